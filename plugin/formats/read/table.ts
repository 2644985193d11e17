import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Upload } from '../../base/storage.js'
import type { Language } from '../../language/language.js'
import { isBlank, plainText } from './cell.js'
import { readDelimited } from './delimited.js'
import { decode } from './encoding.js'
import { findHeader, tooMany, type FileRow } from './rows.js'

/** Typed only from a workbook. A number is its exact digits, and a date is ISO wall-clock text without a zone. */
export type Cell = string | { number: string } | { date: string } | { boolean: boolean }

export interface Table {
  headers: string[]
  /** Each has as many cells as there are headers. `line` is the line or sheet row where it starts. */
  rows: { line: number; cells: Cell[] }[]
  /** Only where the file does not say which legacy code page it is in. */
  encoding?: { chosen: string; others: string[] }
}

/** A workbook is a ZIP archive. */
export const isWorkbook = ({ content }: Upload): boolean =>
  String.fromCharCode(...content.subarray(0, 4)) === 'PK\x03\x04'

/** Reads CSV, TSV or XLSX, told by content. Throws `Invalid`, or a 413 `Refusal` past a limit. */
export async function readTable(
  upload: Upload,
  options: { known(header: string): boolean; encoding?: string },
  language: Language,
): Promise<Table> {
  const { buffer, byteOffset, byteLength } = upload.content
  if (upload.truncated || byteLength > limits.importBytes)
    throw new Refusal(413, language.t('file.bytes', { max: limits.importBytes / 1e6 }))
  const bytes = Buffer.from(buffer, byteOffset, byteLength)
  // No header is this long, and folding a huge cell again and again would be slow.
  const known = (header: string) => header.length < 500 && options.known(header.trim())

  if (isWorkbook(upload))
    return tabulate(await (await import('./workbook.js')).readWorkbook(bytes, known, language), known, language)
  const { text, encoding } = await decode(bytes, options.encoding, known, language)
  return { ...tabulate(await readDelimited(text, known, language), known, language), ...(encoding && { encoding }) }
}

/** Folds case, accents, spacing and punctuation: "Billing City", "billing_city" and "billingCity" are equal. */
export function headerKey(text: string): string {
  return text
    .normalize('NFKD')
    .toUpperCase()
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]|[\u0300-\u036f]/gu, '')
}

function tabulate(all: FileRow[], known: (header: string) => boolean, language: Language): Table {
  const [header, ...rows] = all.slice(findHeader(all, known).index)
  if (!header) throw new Invalid(language.t('file.empty'))
  if (rows.length > limits.importRows) throw tooMany('rows', language)

  const width = rows.reduce((most, row) => Math.max(most, row.cells.length), header.cells.length)
  const columns = Array.from({ length: width }, (_, column) => column).filter((column) =>
    [[header], rows].some((part) => part.some((row) => !isBlank(row.cells[column] ?? ''))),
  )
  const cellsOf = (row: FileRow) => columns.map((column) => row.cells[column] ?? '')
  return {
    headers: cellsOf(header).map((cell) => plainText(cell).trim()),
    rows: rows.map((row) => ({ line: row.line, cells: cellsOf(row) })),
  }
}
