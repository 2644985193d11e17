import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Upload } from '../../base/storage.js'
import type { Language } from '../../language/language.js'
import { plainText, type SheetCell } from './cell.js'
import { readDelimited } from './delimited.js'
import { decode, type Encoding } from './encoding.js'
import { findExtras, type Extra } from './extras.js'
import { findHeader, headerRows, tooMany, type FileRow, type FileRows, type Merge } from './rows.js'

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
  /** For a workbook: the sheet that was read, and all that have rows. */
  sheet?: { chosen: string; all: string[] }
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
    const { rows, sheet } = await (await import('./workbook.js')).readWorkbook(bytes, known, options.sheet, language)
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
      if (open.length < limits.importColumns)
        open.push({ ...next, value: (next.top === line && cells[next.left]) || '' })
    }
    open = open.filter(({ bottom }) => bottom >= line)
    for (const { left, right, value } of open) {
      cells[left] = value
      for (let column = left + 1; column <= Math.min(right, limits.importColumns); column++)
        cells[column] = { missing: '' }
    }
  }
}

async function tabulate(
  all: FileRows,
  { known, keepsExtras, pasted }: TableOptions,
  language: Language,
): Promise<Sheet> {
  if (all.length === 0) throw new Invalid(language.t('file.empty'))
  const { index, names } = findHeader(all.top, known)
  const at = pasted && names === 0 ? -1 : index
  const header = all.get(at)
  const extras = at < 0 ? new Map<number, Extra>() : await findExtras(all, at)
  const skips = (position: number) => !keepsExtras && extras.has(position)
  const size = all.length - at - 1 - (keepsExtras ? 0 : extras.size)
  if (size > limits.importRows) throw tooMany('rows', language)
  const columns = all.lastFilled.flatMap((position, column) => (position >= at ? column : []))
  function* rows(): Generator<FileRow> {
    const unmerge = unmerger(all.merges.filter(({ top }) => top > header.line))
    for (let position = at + 1; position < all.length; position++) {
      const row = all.get(position)
      unmerge(row)
      if (!skips(position)) yield { line: row.line, cells: columns.map((column) => row.cells[column] ?? '') }
    }
  }
  const sample: FileRow[] = []
  for (const row of rows()) if (sample.push(row) === headerRows) break
  return {
    headers: columns.map((column) => plainText(header.cells[column] ?? '').trim()),
    size,
    sample,
    rows,
    extras: [...extras]
      .sort(([a], [b]) => a - b)
      .slice(0, 1000)
      .map(([position, is]) => ({ line: all.get(position).line, is })),
    hidden: all.hidden.filter((position) => position > at && !skips(position)).length,
  }
}
