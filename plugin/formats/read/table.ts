// Reads an uploaded CSV, TSV or XLSX file into headers and rows. The other files here each deal with one thing that
// spreadsheets do in many ways: encodings, delimiters, numbers, dates, and rows that are no records.
import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Upload } from '../../base/storage.js'
import type { Language } from '../../language/language.js'
import { plainText, type SheetCell } from './cell.js'
import type { Encoding } from './code-page.js'
import { readDelimited } from './delimited.js'
import { decode } from './encoding.js'
import { findExtras, type Extra } from './extras.js'
import { findHeader, headerRows, tooMany, type FileRow, type FileRows, type Merge } from './rows.js'
import type { SheetNames } from './workbook.js'

export interface Sheet {
  headers: string[]
  /** How many rows it has, and the first few. */
  size: number
  sample: FileRow[]
  /** Each has as many cells as there are headers. `line` is the line or sheet row where it starts. */
  rows(): Generator<FileRow>
  /** The lines that look like no record. They are among the rows only where that was asked for. */
  extras: { line: number; is: Extra }[]
  /** How many of its rows the sheet hides. */
  hidden: number
  /** Only for a workbook. */
  sheet?: SheetNames
  /** Only where the file does not say which legacy code page it is in. */
  encoding?: Encoding
}

/** What is known of the view, and what the user has answered. */
export interface TableOptions {
  known(header: string): boolean
  encoding?: string
  sheet?: string
  keepsExtras?: boolean
  /** Whether it is cells from the clipboard, which may come without their header. */
  pasted?: boolean
}

/** A workbook is a ZIP archive. */
const isWorkbook = ({ content }: Upload): boolean => String.fromCharCode(...content.subarray(0, 4)) === 'PK\x03\x04'

/** Reads CSV, TSV or XLSX, told by content. Throws `Invalid`, or a 413 `Refusal` past a limit. */
export async function readTable(upload: Upload, options: TableOptions, language: Language): Promise<Sheet> {
  const { buffer, byteOffset, byteLength } = upload.content
  if (upload.truncated || byteLength > limits.importBytes)
    throw new Refusal(413, language.t('file.bytes', { max: limits.importBytes / 1e6 }))
  const bytes = Buffer.from(buffer, byteOffset, byteLength)
  // No header is this long, and folding a huge cell again and again would be slow.
  const known = (header: string) => header.length < 500 && options.known(header.trim())

  if (isWorkbook(upload)) {
    const { readWorkbook } = await import('./workbook.js')
    const { rows, sheet } = await readWorkbook(bytes, known, options.sheet, language)
    return { ...(await tabulate(rows, { ...options, known }, language)), sheet }
  }
  const { utf8, encoding } = await decode(bytes, options.encoding, known, language)
  const rows = await readDelimited(utf8, known, language, options.pasted)
  return { ...(await tabulate(rows, { ...options, known }, language)), encoding }
}

/** Folds case, accents, spacing and punctuation: "Billing City", "billing_city" and "billingCity" are equal. */
export function headerKey(text: string): string {
  return text
    .normalize('NFKD')
    .toUpperCase()
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]|[\u0300-\u036f]/gu, '')
}

/** Gives a function that fills in the merged cells of each row in turn. A range's value goes down its first column. */
function unmerger(merges: readonly Merge[]): (row: FileRow) => void {
  const waiting = merges.toSorted((a, b) => b.top - a.top)
  let open: (Merge & { value: SheetCell })[] = []
  return ({ line, cells }) => {
    for (let next = waiting.at(-1); next && next.top <= line; next = waiting.at(-1)) {
      waiting.pop()
      // A range that starts in an empty row has no value.
      const value = next.top === line ? (cells[next.left] ?? '') : ''
      if (open.length < limits.importColumns) open.push({ ...next, value })
    }
    open = open.filter(({ bottom }) => bottom >= line)
    for (const { left, right, value } of open) {
      cells[left] = value
      for (let column = left + 1; column <= Math.min(right, limits.importColumns); column++)
        cells[column] = { missing: '' }
    }
  }
}

/** The header's position, or -1 for pasted cells that came without one. */
function headerPosition(all: FileRows, { known, pasted }: TableOptions): number {
  const { index, names } = findHeader(all.top, known)
  return pasted && names === 0 ? -1 : index
}

function firstRows(rows: Iterable<FileRow>): FileRow[] {
  const sample = []
  for (const row of rows) {
    sample.push(row)
    if (sample.length === headerRows) break
  }
  return sample
}

async function tabulate(all: FileRows, options: TableOptions, language: Language): Promise<Sheet> {
  if (all.length === 0) throw new Invalid(language.t('file.empty'))
  const headerAt = headerPosition(all, options)
  const header = all.get(headerAt)
  const extras = await findExtras(all, headerAt)
  const skipped = new Set(options.keepsExtras ? [] : extras.keys())
  const size = all.length - headerAt - 1 - skipped.size
  if (size > limits.importRows) throw tooMany('rows', language)
  // A column that only a title above the header uses is left out.
  const columns = [...all.lastFilled.keys()].filter((column) => (all.lastFilled[column] ?? -Infinity) >= headerAt)

  function* rows(): Generator<FileRow> {
    const unmerge = unmerger(all.merges.filter(({ top }) => top > header.line))
    for (let position = headerAt + 1; position < all.length; position++) {
      const row = all.get(position)
      unmerge(row)
      if (!skipped.has(position)) yield { line: row.line, cells: columns.map((column) => row.cells[column] ?? '') }
    }
  }

  return {
    headers: columns.map((column) => plainText(header.cells[column] ?? '').trim()),
    size,
    sample: firstRows(rows()),
    rows,
    extras: [...extras]
      .sort(([a], [b]) => a - b)
      .slice(0, 1000)
      .map(([position, is]) => ({ line: all.get(position).line, is })),
    hidden: all.hidden.filter((position) => position > headerAt && !skipped.has(position)).length,
  }
}
