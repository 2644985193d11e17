import { isAscii, isUtf8 } from 'node:buffer'
import { groupBy, unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { truncate } from '../../base/names.js'
import { pacer } from '../../base/pace.js'
import type { Language } from '../../language/language.js'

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

/** The code page that a file is read in, and each that gives other text, with a sample of that. */
export interface Encoding {
  chosen: string
  readings: { name: string; sample: string }[]
}

/** The code page that a language's spreadsheets save in, where that is not the Western one. */
const localPages: [RegExp, string][] = [
  [/^(pl|cs|sk|hu|sl|hr|ro|bs|sq)\b/, 'windows-1250'],
  [/^(ru|uk|bg|be|sr|mk|kk)\b/, 'windows-1251'],
  [/^el\b/, 'windows-1253'],
  [/^(tr|az)\b/, 'windows-1254'],
  [/^he\b/, 'windows-1255'],
  [/^(ar|fa|ur)\b/, 'windows-1256'],
  [/^(lt|lv|et)\b/, 'windows-1257'],
  [/^th\b/, 'windows-874'],
  [/^ja\b/, 'shift_jis'],
  [/^zh-(TW|HK|Hant)/, 'big5'],
  [/^zh\b/, 'gb18030'],
  [/^ko\b/, 'euc-kr'],
]

const pieceBytes = 1 << 18

async function toUtf8(bytes: Buffer, name: string): Promise<Buffer> {
  if (name === 'utf-8') return bytes.subarray(bytes.toString('hex', 0, 3) === 'efbbbf' ? 3 : 0)
  const decoder = (await import('iconv-lite')).default.getDecoder(name as 'utf8')
  const [pieces, pace] = [[] as Buffer[], pacer()]
  let rest = ''
  for (let at = 0; at < bytes.length; at += pieceBytes) {
    const text = rest + decoder.write(bytes.subarray(at, at + pieceBytes))
    // Half a pair of surrogates waits for the other.
    rest = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : ''
    pieces.push(Buffer.from(rest ? text.slice(0, -1) : text))
    await pace()
  }
  return Buffer.concat([...pieces, Buffer.from(rest + (decoder.end() ?? ''))])
}

/** A file's text, in UTF-8. `wanted` is the user's answer to an earlier guess, and counts only where the file does not say. */
export async function decode(
  bytes: Buffer,
  wanted: string | undefined,
  known: (header: string) => boolean,
  { t, locale }: Language,
): Promise<{ utf8: Buffer; encoding?: Encoding }> {
  const head = bytes.subarray(0, 4096)
  if (otherFormats.test(head.toString('latin1'))) throw new Invalid(t('file.unreadable'))
  const unicode = markedEncoding(head) ?? (isUtf8(bytes) ? 'utf-8' : undefined)
  const encoding = unicode ? undefined : await guess(bytes, wanted, known, locale)
  const utf8 = await toUtf8(bytes, unicode ?? encoding?.chosen ?? 'utf-8')
  if (/^[^\r\n]{0,4096}\0|^[^]{0,4096}\0\0\0/.test(utf8.toString('utf8', 0, 20_000)))
    throw new Invalid(t('file.unreadable'))
  if (!isUtf8(utf8)) {
    const text = utf8.toString()
    const line = text.slice(0, text.indexOf('\ufffd')).split(/\r\n?|\n/, 1e7).length
    throw new Invalid(t('file.encoding', { line: String(line) }))
  }
  // DOS programs end a file with Ctrl-Z.
  return { utf8: utf8.subarray(-2).toString('latin1') === '\n\x1a' ? utf8.subarray(0, -1) : utf8, encoding }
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
async function guess(bytes: Buffer, wanted: string | undefined, known: (header: string) => boolean, locale: string) {
  const [{ default: iconv }, { analyse }] = await Promise.all([import('iconv-lite'), import('chardet')])
  const sample = await foreignCells(bytes)
  const asUtf8 = sample.toString()
  if (count(asUtf8, /[^\p{ASCII}\ufffd]/gu) > 2 * count(asUtf8, /\ufffd/g)) return undefined

  const detected = analyse(sample)
  const local = localPages.find(([languages]) => languages.test(locale))?.[1]
  const readings = codePages.map((name, rank) => {
    const text = iconv.decode(sample, name)
    const alias = { 'windows-1252': 'iso-8859-1', 'windows-1250': 'iso-8859-2', 'windows-1254': 'iso-8859-9' }[name]
    const confidence = detected.find((match) => [name, alias].includes(match.name.toLowerCase()))?.confidence ?? 0
    const names = text.split('\n', 50).filter(known).length
    // Letter statistics say little about a few names, so the user's own region and Western Europe get a head start.
    return {
      name,
      text,
      faults: count(text, oddities) - 5 * names,
      likelihood: confidence + (name === local ? 60 : 0) + (rank === 0 ? 15 : 0),
    }
  })
  readings.sort((a, b) => a.faults - b.faults || b.likelihood - a.likelihood)
  const chosen = readings.find(({ name }) => name === wanted) ?? readings[0]
  const distinct = [...groupBy(readings, ({ text }) => text).values()]
    .map((alike) => alike.find((each) => each === chosen) ?? alike[0])
    .filter((each) => each === chosen || !each.text.includes('\ufffd'))
    .map(({ name, text }) => ({ name, lines: text.trim().split('\n') }))
  /** The first cell, and those that tell this reading from the others. */
  function telling({ lines }: (typeof distinct)[0]): string {
    const places = distinct.map((other) =>
      Math.max(
        lines.findIndex((line, i) => line !== other.lines[i]),
        0,
      ),
    )
    return unique([0, ...places])
      .slice(0, 4)
      .map((place) => truncate(lines[place] ?? '', 40))
      .join(', ')
  }
  return {
    chosen: chosen?.name ?? 'windows-1252',
    readings: distinct.map((each) => ({ name: each.name, sample: telling(each) })),
  }
}

/** Cells that are not plain ASCII, one to a line. They may first appear far down the file. */
async function foreignCells(bytes: Buffer): Promise<Buffer> {
  const [cells, pace] = [new Set<string>(), pacer()]
  for (let at = 0, seen = 0; at < bytes.length && seen < 500;) {
    const piece = bytes.subarray(at, bytes.indexOf(10, at + pieceBytes) + 1 || undefined)
    at += piece.length
    for (const [cell] of isAscii(piece) ? [] : piece.toString('latin1').matchAll(/[^,;\t\r\n"]{1,200}/g)) {
      if (/[\x80-\xff]/.test(cell) && cells.add(cell) && ++seen === 500) break
    }
    await pace()
  }
  return Buffer.from([...cells, ''].join('\n'), 'latin1')
}
