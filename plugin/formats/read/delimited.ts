import { pipeline } from 'node:stream/promises'
import { setImmediate } from 'node:timers/promises'
import { Invalid, Refusal } from '../../base/errors.js'
import { pacer } from '../../base/pace.js'
import type { Language } from '../../language/language.js'
import { unguard } from '../write/csv.js'
import { isBlank, plainText } from './cell.js'
import { clipboardAsTsv } from './clipboard.js'
import { FileRows, findHeader, grid, headerRows, tooMany, type FileRow } from './rows.js'

const delimiters = [',', ';', '\t', '|']
const chunkBytes = 64 * 1024
const cr = 13
const lf = 10

/** The rows of CSV or TSV text. Cells that were `pasted` have tabs between them, unless a header shows otherwise. */
export async function readDelimited(
  utf8: Buffer,
  known: (header: string) => boolean,
  language: Language,
  pasted = false,
): Promise<FileRows> {
  // Excel lets a first line such as `sep=;` declare the delimiter.
  const [declaration = '', declared] =
    /^"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])/i.exec(utf8.toString('utf8', 0, 20_000)) ?? []
  // The line end stays, so that lines keep their numbers.
  const bytes = utf8.subarray(Buffer.byteLength(declaration))
  const found = declared ? undefined : await findDelimiter(bytes.subarray(0, chunkBytes), known, language)
  const rows = new FileRows(language)
  const isHeaderless = pasted && !found?.names
  const isCopiedCells = pasted && !declared && (isHeaderless || found?.width === 1 || found?.delimiter[0] === '\t')
  if (isCopiedCells) await split(Buffer.from(clipboardAsTsv(bytes.toString())), '\t', rows, language)
  else await split(bytes, declared ?? found?.delimiter ?? ',', rows, language)
  if (!isHeaderless) await refuseExtraCells(rows, known, language)
  return rows
}

const fits = (row: FileRow, header: FileRow | undefined): boolean =>
  row.cells.slice(header?.cells.length).every(isBlank)

/** Cells past the header mean that a delimiter was not quoted, which has moved the cells before them too. */
async function refuseExtraCells(rows: FileRows, known: (header: string) => boolean, { t }: Language): Promise<void> {
  const { index } = findHeader(rows.top, known)
  const header = rows.top[index]
  const hasExtraCells = rows.lastFilled.slice(header?.cells.length).some((position) => position > index)
  if (!hasExtraCells) return
  const pace = pacer()
  for (let position = index; position < rows.length; position++) {
    const row = rows.get(position)
    if (!fits(row, header)) throw new Invalid(t('file.cells', { line: String(row.line) }))
    await pace()
  }
}

/** What a sample looks like when split at a delimiter: how many fields its header names, and how many rows overrun it. */
async function tryDelimiter(delimiter: string, sample: Buffer, known: (header: string) => boolean, language: Language) {
  const rows = new FileRows(language)
  let widthIfUnread = 0
  try {
    await split(sample, delimiter, rows, language, 2 * headerRows)
  } catch (error) {
    // The sample may end inside a cell. A real fault, such as too many columns, is reported when the whole file is read.
    if (error instanceof Refusal) widthIfUnread = grid.columns
  }
  const { index, names } = findHeader(rows.top, known)
  const header = rows.top[index]
  const width = header?.cells.length ?? widthIfUnread
  const overruns = rows.top.slice(index).filter((row) => !fits(row, header)).length
  // Where the header is typed as "a, b, c", the space belongs to the delimiter and not to the cell.
  const isSpaced = width > 1 && header?.cells.slice(1).every((cell) => /^ \S/.test(plainText(cell)))
  return { delimiter: isSpaced ? `${delimiter} ` : delimiter, names, width, overruns }
}

async function findDelimiter(sample: Buffer, known: (header: string) => boolean, language: Language) {
  const trials = []
  for (const delimiter of delimiters) trials.push(await tryDelimiter(delimiter, sample, known, language))
  // The best names most fields, then splits the header at all, then has fewest overruns, and then most columns.
  trials.sort(
    (a, b) =>
      b.names - a.names || Math.min(b.width, 2) - Math.min(a.width, 2) || a.overruns - b.overruns || b.width - a.width,
  )
  return trials[0]
}

/** The parser's own line number is that of a record's end, and it counts CRLF inside quotes as two lines. */
class LineCounter {
  offset = 0
  line = 1

  constructor(private readonly bytes: Buffer) {}

  moveTo(end: number): void {
    const { bytes } = this
    for (let at = this.offset; at < end; at++) {
      if (bytes[at] === lf || (bytes[at] === cr && bytes[at + 1] !== lf)) this.line++
    }
    this.offset = Math.max(this.offset, end)
  }

  skipEmptyLines(): void {
    while (this.bytes[this.offset] === cr || this.bytes[this.offset] === lf) this.moveTo(this.offset + 1)
  }
}

async function split(bytes: Buffer, delimiter: string, rows: FileRows, language: Language, most = Infinity) {
  const { parse, CsvError } = await import('csv-parse')
  const counter = new LineCounter(bytes)
  const unclosed = () => new Invalid(language.t('file.quote', { line: String(counter.line) }))
  let records = 0

  const parser = parse({
    delimiter: [...new Set([delimiter, delimiter.charAt(0)])],
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    ignore_last_delimiters: grid.columns + 1,
    on_record(cells: string[], { bytes: end }) {
      counter.skipEmptyLines()
      records++
      if (records > grid.rows) throw tooMany('rows', language)
      if (rows.length >= most) throw new RangeError('The sample is complete')
      const source = () => bytes.toString('utf8', counter.offset, end)
      if (hasUnclosedQuote(cells, delimiter.charAt(0), source)) throw unclosed()
      rows.add({ line: counter.line, cells: cells.map(unguard) })
      counter.moveTo(end)
      return null
    },
  })
  try {
    await pipeline(chunks(bytes), parser.resume())
  } catch (error) {
    if (!(error instanceof CsvError)) throw error
    counter.skipEmptyLines()
    throw unclosed()
  }
}

/** A stray quote, as in `5" disk`, is text. One that opens a cell and swallows its neighbours is a fault. */
function hasUnclosedQuote(cells: string[], delimiter: string, source: () => string): boolean {
  const suspects = cells.filter((cell) => cell[0] === '"' && (cell.includes(delimiter) || /[\r\n]/.test(cell)))
  if (suspects.length === 0) return false
  const written = source()
  let from = 0
  for (const cell of suspects) {
    // A cell that really starts with a quote is in the file with its quotes doubled.
    from = written.indexOf(`"${cell.replaceAll('"', '""')}"`, from)
    if (from < 0) return true
  }
  return false
}

/** Lets other requests be served while a large file is read. */
async function* chunks(bytes: Buffer) {
  for (let start = 0; start < bytes.length; start += chunkBytes) {
    yield bytes.subarray(start, start + chunkBytes)
    await setImmediate()
  }
}
