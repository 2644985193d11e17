import { isUtf8 } from 'node:buffer'
import { Invalid } from '../../base/errors.js'
import { pacer } from '../../base/pace.js'
import type { Language } from '../../language/language.js'
import { guessCodePage, type Encoding } from './code-page.js'

const byteOrderMarks = {
  fffe0000: 'utf-32le',
  '0000feff': 'utf-32be',
  efbbbf: 'utf-8',
  fffe: 'utf-16le',
  feff: 'utf-16be',
}
/** Old or encrypted Excel files, PDF, and the web pages and XML that some programs save as ".xls". */
const otherFormats = /^(\xd0\xcf.\xe0\xa1\xb1|%PDF-|(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table))/i

const pieceBytes = 256 * 1024

function withoutByteOrderMark(utf8: Buffer): Buffer {
  return utf8.toString('hex', 0, 3) === 'efbbbf' ? utf8.subarray(3) : utf8
}

/** DOS programs end a file with Ctrl-Z. */
function withoutEndMark(utf8: Buffer): Buffer {
  return utf8.subarray(-2).toString('latin1') === '\n\x1a' ? utf8.subarray(0, -1) : utf8
}

async function toUtf8(bytes: Buffer, name: string): Promise<Buffer> {
  if (name === 'utf-8') return withoutByteOrderMark(bytes)
  const { default: iconv } = await import('iconv-lite')
  const decoder = iconv.getDecoder(name as 'utf8')
  const pieces: Buffer[] = []
  const pace = pacer()
  let rest = ''
  for (let at = 0; at < bytes.length; at += pieceBytes) {
    const text = rest + decoder.write(bytes.subarray(at, at + pieceBytes))
    // Half a surrogate pair at the end waits for its other half in the next piece.
    rest = /[\ud800-\udbff]/.exec(text.slice(-1))?.[0] ?? ''
    pieces.push(Buffer.from(text.slice(0, text.length - rest.length)))
    await pace()
  }
  return Buffer.concat([...pieces, Buffer.from(rest + (decoder.end() ?? ''))])
}

/** Throws `Invalid` for a binary file, and for one with bytes that are no characters. */
function requireText(utf8: Buffer, { t }: Language): void {
  const isBinary = /^[^\r\n]{0,4096}\0|^[^]{0,4096}\0\0\0/.test(utf8.toString('utf8', 0, 20_000))
  if (isBinary) throw new Invalid(t('file.unreadable'))
  if (isUtf8(utf8)) return
  const text = utf8.toString()
  const line = text.slice(0, text.indexOf('\ufffd')).split(/\r\n?|\n/, 1e7).length
  throw new Invalid(t('file.encoding', { line: String(line) }))
}

/** A file's text, in UTF-8. `wanted` is the user's answer to an earlier guess, and counts only where the file does not say. */
export async function decode(
  bytes: Buffer,
  wanted: string | undefined,
  known: (header: string) => boolean,
  language: Language,
): Promise<{ utf8: Buffer; encoding?: Encoding }> {
  const head = bytes.subarray(0, 4096)
  if (otherFormats.test(head.toString('latin1'))) throw new Invalid(language.t('file.unreadable'))
  const marked = markedEncoding(head)
  const isUnicode = marked !== undefined || isUtf8(bytes)
  const encoding = isUnicode ? undefined : await guessCodePage(bytes, wanted, known, language.locale)
  const utf8 = await toUtf8(bytes, marked ?? encoding?.chosen ?? 'utf-8')
  requireText(utf8, language)
  return { utf8: withoutEndMark(utf8), encoding }
}

/** Without a byte-order mark, UTF-16 shows in the zero byte of each separator, digit and Latin letter. */
function markedEncoding(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4)
  const marked = Object.entries(byteOrderMarks).find(([mark]) => start.startsWith(mark))
  if (marked) return marked[1]
  const zeros = (parity: number) => head.filter((byte, at) => byte === 0 && at % 2 === parity).length
  const even = zeros(0)
  const odd = zeros(1)
  const enough = Math.max(2, head.length / 50, 3 * Math.min(even, odd))
  if (Math.max(even, odd) < enough) return undefined
  return odd > even ? 'utf-16le' : 'utf-16be'
}
