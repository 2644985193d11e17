import { pipeline } from 'node:stream/promises'
import { setImmediate } from 'node:timers/promises'
import { Invalid, Refusal } from '../../base/errors.js'
import { pacer } from '../../base/pace.js'
import type { Language } from '../../language/language.js'
import { unguard } from '../write/csv.js'
import { isBlank, plainText } from './cell.js'
import { FileRows, findHeader, grid, headerRows, tooMany, type FileRow } from './rows.js'

const delimiters = [',', ';', '\t', '|']
const chunkBytes = 64 * 1024
const [cr, lf] = [13, 10]

/** The rows of CSV or TSV text. Cells that were `pasted` have tabs between them, unless a header shows otherwise. */
export async function readDelimited(
  utf8: Buffer,
  known: (header: string) => boolean,
  language: Language,
  pasted = false,
): Promise<FileRows> {
  const declared = /^"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])/i.exec(utf8.toString('utf8', 0, 20_000))
  // The line end stays, so that lines keep their numbers.
  const bytes = utf8.subarray(Buffer.byteLength(declared?.[0] ?? ''))
  const found = declared ? undefined : await findDelimiter(bytes.subarray(0, chunkBytes), known, language)
  const isBare = pasted && !found?.names
  const rows = new FileRows(language)
  await split(bytes, declared?.[1] ?? (isBare ? '\t' : (found?.delimiter ?? ',')), rows, language)
  // Cells past the header mean that a separator was not quoted, which has moved the cells before them too.
  const { index } = findHeader(rows.top, known)
  const header = rows.top[index]
  const stray = rows.lastFilled.slice(header?.cells.length).find((position) => position > index)
  if (stray === undefined || isBare) return rows
  let first = index
  for (const pace = pacer(); fits(rows.get(first), header); first++) await pace()
  throw new Invalid(language.t('file.cells', { line: String(rows.get(first).line) }))
}

const fits = (row: FileRow, header: FileRow | undefined): boolean =>
  row.cells.slice(header?.cells.length).every(isBlank)

async function findDelimiter(sample: Buffer, known: (header: string) => boolean, language: Language) {
  const trials = []
  for (const delimiter of delimiters) {
    const found = new FileRows(language)
    const rows = found.top
    // The sample may end inside a cell. A real fault is reported when the whole file is read.
    const fault: unknown = await split(sample, delimiter, found, language, 2 * headerRows).catch(
      (error: unknown) => error,
    )
    const { index, names } = findHeader(rows, known)
    const header = rows[index]
    const width = header?.cells.length ?? (fault instanceof Refusal ? grid.columns : 0)
    const strays = rows.slice(index).filter((row) => !fits(row, header)).length
    // Where the header is typed as "a, b, c", the space belongs to the separator and not to the cell.
    const spaced = width > 1 && header?.cells.slice(1).every((cell) => /^ \S/.test(plainText(cell)))
    trials.push({ delimiter: spaced ? `${delimiter} ` : delimiter, names, width, strays })
  }
  trials.sort(
    (a, b) =>
      b.names - a.names || Math.min(b.width, 2) - Math.min(a.width, 2) || a.strays - b.strays || b.width - a.width,
  )
  return trials[0]
}

async function split(bytes: Buffer, delimiter: string, rows: FileRows, language: Language, most?: number) {
  const { parse, CsvError } = await import('csv-parse')
  // The parser's own count of lines is of where a record ends, and takes CRLF inside quotes for two.
  let [at, line, records] = [0, 1, 0]
  const step = () => {
    if (bytes[at] === lf || (bytes[at] === cr && bytes[at + 1] !== lf)) line++
    at++
  }
  const skipEmptyLines = () => {
    while (bytes[at] === cr || bytes[at] === lf) step()
  }
  const unclosed = () => new Invalid(language.t('file.quote', { line: String(line) }))

  const parser = parse({
    delimiter: [...new Set([delimiter, delimiter.charAt(0)])],
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    ignore_last_delimiters: grid.columns + 1,
    on_record(cells: string[], { bytes: end }) {
      skipEmptyLines()
      if (++records > grid.rows) throw tooMany('rows', language)
      if (most && rows.length >= most) throw new RangeError('The sample is complete')
      if (ranOn(cells, delimiter.charAt(0), () => bytes.toString('utf8', at, end))) throw unclosed()
      rows.add({ line, cells: cells.map(unguard) })
      while (at < end) step()
      return null
    },
  })
  try {
    await pipeline(chunks(bytes), parser.resume())
  } catch (error) {
    skipEmptyLines()
    throw error instanceof CsvError ? unclosed() : error
  }
}

/** A stray quote, as in `5" disk`, is text. One that opens a cell and swallows its neighbours is a fault. */
function ranOn(cells: string[], delimiter: string, source: () => string): boolean {
  const suspects = cells.filter((cell) => cell[0] === '"' && (cell.includes(delimiter) || /[\r\n]/.test(cell)))
  if (suspects.length === 0) return false
  const written = source()
  let from = 0
  return suspects.some((cell) => (from = written.indexOf(`"${cell.replaceAll('"', '""')}"`, from)) < 0)
}

/** Lets other requests be served while a large file is read. */
async function* chunks(bytes: Buffer) {
  for (let start = 0; start < bytes.length; start += chunkBytes) {
    yield bytes.subarray(start, start + chunkBytes)
    await setImmediate()
  }
}
