import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Language } from '../../language/language.js'
import { isBlank } from './cell.js'
import type { Cell } from './table.js'

export interface FileRow {
  line: number
  cells: Cell[]
}

/** The header is among this many rows at the top, empty ones aside. */
export const headerRows = 30
/** The size of a spreadsheet's grid, all of which it may save as empty cells. */
export const grid = { rows: 1_048_576, columns: 16_384 }

export const tooMany = (what: 'rows' | 'columns', { t }: Language): Refusal =>
  new Refusal(413, t(`file.${what}`, { max: what === 'rows' ? limits.importRows : limits.importColumns }))

/** Keeps a row unless it is empty, and stops the reading as soon as a limit is passed. */
export function addRow(rows: FileRow[], row: FileRow, language: Language): void {
  const last = row.cells.findLastIndex((cell) => !isBlank(cell))
  if (last < 0) return
  if (last >= limits.importColumns) throw tooMany('columns', language)
  if (rows.length >= limits.importRows + headerRows) throw tooMany('rows', language)
  rows.push({ line: row.line, cells: row.cells.slice(0, limits.importColumns) })
}

/** The row at the top that names most fields, or else the first that is about as wide as the table. */
export function findHeader(rows: FileRow[], known: (header: string) => boolean): { index: number; names: number } {
  const top = rows.slice(0, headerRows).map(({ cells }) => cells.filter((cell) => !isBlank(cell)))
  const usual = top.map((cells) => cells.length).sort((a, b) => a - b)[top.length >> 1] ?? 0
  const firstWide = top.findIndex((cells) => cells.length * 2 > usual)
  let best = { index: Math.max(firstWide, 0), names: 0 }
  for (const [index, cells] of top.entries()) {
    const names = new Set(cells.filter((cell) => typeof cell === 'string' && known(cell))).size
    // One value that happens to be a field's name, such as "Total", must not turn the rows above it into a title.
    if (names > best.names && (index <= firstWide || names > 1)) best = { index, names }
  }
  return best
}
