import { isUtf8 } from 'node:buffer'
import { Invalid } from '../../base/errors.js'
import type { Language } from '../../language/language.js'
import type { Table } from './table.js'

/** The commonest first, which settles a tie. */
const codePages = [
  ...[1252, 1250, 1251, 1254, 1256, 1253, 1255, 1257, 874].map((page) => `windows-${page}`),
  ...['macintosh', 'cp850', 'cp866', 'iso-8859-2', 'iso-8859-15', 'koi8-r', 'shift_jis', 'gb18030', 'big5', 'euc-kr'],
]
const byteOrderMarks = {
  fffe0000: 'utf-32le',
  '0000feff': 'utf-32be',
  efbbbf: 'utf-8',
  fffe: 'utf-16le',
  feff: 'utf-16be',
}
/** Old or encrypted Excel files, PDF, and the web pages and XML that some programs save as ".xls". */
const otherFormats = /^(\xd0\xcf.\xe0\xa1\xb1|%PDF-|(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table))/i
/** What a wrong code page makes: symbols inside words, mixed scripts, and capitals after small letters. */
const oddities =
  /[\ufffd\x80-\x9f\p{Co}\u2500-\u259f\uff61-\uff9f]|(?<=\p{L})[^\p{L}\p{M}\p{ASCII}\s’´–—…°®™\u3000-\u303f](?=\p{L})|[‡†‰ˆ˜¸˛ˇ˘¨¯¤¦¬ƒ‚]|\p{Ll}(?=\p{Lu})|[a-zA-Z](?=[^\P{L}\p{sc=Latin}ºª])|[^\P{L}\p{sc=Latin}](?=[a-zA-Z])|[À-ž]{4}/gu

const count = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0

/** A file's text. `wanted` is the user's answer to an earlier guess, and counts only where the file does not say. */
export async function decode(
  bytes: Buffer,
  wanted: string | undefined,
  known: (header: string) => boolean,
  { t }: Language,
): Promise<{ text: string; encoding?: Table['encoding'] }> {
  const { default: iconv } = await import('iconv-lite')
  const head = bytes.subarray(0, 4096)
  if (otherFormats.test(head.toString('latin1'))) throw new Invalid(t('file.unreadable'))

  const unicode = markedEncoding(head) ?? (isUtf8(bytes) ? 'utf-8' : undefined)
  const encoding = unicode ? undefined : await guess(bytes, wanted, known)
  const name = unicode ?? encoding?.chosen ?? 'utf-8'
  const text = iconv.decode(bytes, name)
  if (/^[^\r\n]{0,4096}\0|^[^]{0,4096}\0\0\0/.test(text)) throw new Invalid(t('file.unreadable'))
  if (name === 'utf-8' && !isUtf8(bytes)) {
    const line = text.slice(0, text.indexOf('\ufffd')).split(/\r\n?|\n/, 1e7).length
    throw new Invalid(t('file.encoding', { line: String(line) }))
  }
  // DOS programs end a file with Ctrl-Z.
  return { text: text.endsWith('\n\x1a') ? text.slice(0, -1) : text, encoding }
}

/** Without a byte-order mark, UTF-16 shows in the zero byte of each separator, digit and Latin letter. */
function markedEncoding(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4)
  const marked = Object.entries(byteOrderMarks).find(([mark]) => start.startsWith(mark))
  if (marked) return marked[1]
  const zeros = (parity: number) => head.filter((byte, at) => byte === 0 && at % 2 === parity).length
  const [even, odd] = [zeros(0), zeros(1)]
  if (Math.max(even, odd) < Math.max(2, head.length / 50, 3 * Math.min(even, odd))) return undefined
  return odd > even ? 'utf-16le' : 'utf-16be'
}

/** Undefined for UTF-8 with a few damaged bytes, which every code page would garble. */
async function guess(bytes: Buffer, wanted: string | undefined, known: (header: string) => boolean) {
  const [{ default: iconv }, { analyse }] = await Promise.all([import('iconv-lite'), import('chardet')])
  const sample = foreignCells(bytes)
  const asUtf8 = sample.toString()
  if (count(asUtf8, /[^\p{ASCII}\ufffd]/gu) > 2 * count(asUtf8, /\ufffd/g)) return undefined

  const detected = analyse(sample)
  const readings = codePages.map((name, rank) => {
    const text = iconv.decode(sample, name)
    const alias = { 'windows-1252': 'iso-8859-1', 'windows-1250': 'iso-8859-2', 'windows-1254': 'iso-8859-9' }[name]
    const confidence = detected.find((match) => [name, alias].includes(match.name.toLowerCase()))?.confidence ?? 0
    const names = text.split('\n', 50).filter(known).length
    // Letter statistics say little about a few names, so Western Europe gets a head start.
    return { name, text, faults: count(text, oddities) - 5 * names, likelihood: confidence + (rank === 0 ? 15 : 0) }
  })
  readings.sort((a, b) => a.faults - b.faults || b.likelihood - a.likelihood)
  const chosen = readings.find(({ name }) => name === wanted) ?? readings[0]
  const others = readings.filter((each) => each !== chosen && !each.text.includes('\ufffd'))
  return { chosen: chosen?.name ?? 'windows-1252', others: others.map(({ name }) => name) }
}

/** Cells that are not plain ASCII, one to a line. They may first appear far down the file. */
function foreignCells(bytes: Buffer): Buffer {
  const cells = new Set<string>()
  let seen = 0
  for (const [cell] of bytes.toString('latin1').matchAll(/[^,;\t\r\n"]{1,200}/g)) {
    if (!/[\x80-\xff]/.test(cell)) continue
    cells.add(cell)
    if (++seen === 500) break
  }
  return Buffer.from([...cells, ''].join('\n'), 'latin1')
}
