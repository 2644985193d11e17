import { pacer } from '../../base/pace.js'
import { isBlank, isMissing, isNumberCell, tidy, type SheetCell } from './cell.js'
import { readDigits } from './numbers.js'
import type { FileRow, FileRows } from './rows.js'

/** Why a row below the header is no record. */
export type Extra = 'header' | 'totals' | 'note'

const filled = ({ cells }: FileRow): SheetCell[] => cells.filter((cell) => !isBlank(cell))

const decimalMarks = ['point', 'comma'] as const
type DecimalMark = (typeof decimalMarks)[number]

/** NaN for a cell that is no number. */
function numberIn(cell: SheetCell = '', mark: DecimalMark): number {
  if (isNumberCell(cell)) return Number(cell.number)
  if (typeof cell !== 'string' || cell.length >= 60) return NaN
  return Number(readDigits(tidy(cell), mark))
}

const isNumber = (cell: SheetCell | undefined): boolean =>
  decimalMarks.some((mark) => !Number.isNaN(numberIn(cell, mark)))

const noteStart =
  /^\s*([*†¹]|```|\(?\d\)|(notes?|sources?|quelle|hinweis|remarque|fuente|nota)\s*:|(exported|generated|printed|report generated)\b)/i

/** Whether a row is a lone sentence under a table whose rows are wider. */
function isNote(row: FileRow, above: FileRow, firstRecord: FileRow): boolean {
  const [text] = row.cells
  if (typeof text !== 'string' || isBlank(text) || isNumber(text)) return false
  if (filled(row).length > 1 || filled(firstRecord).length < 2) return false
  if (noteStart.test(text)) return true
  const words = text.trim().split(/\s+/).length
  const aboveSpansLines = above.cells.some((cell) => typeof cell === 'string' && cell.includes('\n'))
  const followsEmptyLine = row.line > above.line + 1 && !aboveSpansLines
  if (followsEmptyLine && words > 2) return true
  return words > 1 && isNumber(firstRecord.cells[0])
}

/** The running sums of a column, read with one decimal mark: of all rows, and of those since the last subtotal. */
interface Sum {
  column: number
  mark: DecimalMark
  total: number
  subtotal: number
}

function isSum(cells: SheetCell[], { column, mark, total, subtotal }: Sum): boolean {
  const value = numberIn(cells[column], mark)
  // A total may be off by a cent, from rounding.
  return value !== 0 && [total, subtotal].some((sum) => Math.abs(sum - value) < 0.011)
}

/** The positions of those candidates in which some number is the sum of the rows above. */
async function addingUp(rows: FileRows, from: number, candidates: Map<number, FileRow>): Promise<number[]> {
  const numeric = [...candidates.values()].flatMap(({ cells }) => [...cells.keys()].filter((i) => isNumber(cells[i])))
  const sums: Sum[] = [...new Set(numeric)]
    .slice(-4)
    .flatMap((column) => decimalMarks.map((mark) => ({ column, mark, total: 0, subtotal: 0 })))
  if (sums.length === 0) return []
  const found = []
  const pace = pacer()
  for (let position = from; position < rows.length; position++) {
    const { cells } = rows.get(position)
    if (candidates.has(position) && sums.some((sum) => isSum(cells, sum))) {
      found.push(position)
      for (const sum of sums) sum.subtotal = 0
    } else {
      for (const sum of sums) {
        const value = numberIn(cells[sum.column], sum.mark) || 0
        sum.total += value
        sum.subtotal += value
      }
    }
    await pace()
  }
  return found
}

async function repeatedHeaders(rows: FileRows, header: number): Promise<number[]> {
  // With one column, a value may well be the same as its heading.
  if (filled(rows.get(header)).length < 2) return []
  const textsAt = (position: number) =>
    JSON.stringify(filled(rows.get(position)).map((cell) => (typeof cell === 'string' ? cell.trim() : cell)))
  const names = textsAt(header)
  const nextAlike = (after: number) => rows.startChecksums.indexOf(rows.startChecksums[header] ?? 0, after + 1)
  const found = []
  const pace = pacer()
  for (let position = nextAlike(header); position >= 0; position = nextAlike(position)) {
    if (textsAt(position) === names) found.push(position)
    await pace()
  }
  return found
}

/** The position at which the notes under the table start, or the number of rows where there are none. */
function startOfNotes(rows: FileRows, first: number): number {
  let start = rows.length
  for (let position = rows.length - 1; position > first && position > rows.length - 10; position--) {
    const row = rows.get(position)
    if (filled(row).length > 1) break
    if (isNote(row, rows.get(position - 1), rows.get(first))) start = position
  }
  return start
}

/** The positions of the totals and subtotals among the rows from `first` to `last`. */
async function totalRows(rows: FileRows, first: number, last: number): Promise<number[]> {
  const firstRecord = rows.get(first)
  const certain = []
  // A record may be called "Total" too, so these count only if they add up.
  const candidates = new Map<number, FileRow>()
  for (const position of rows.totalled.filter((each) => each > first).slice(-2000)) {
    const row = rows.get(position)
    const [label = '', ...figures] = filled(row)
    if (figures.length === 0 || !figures.every((cell) => isNumber(cell) || isMissing(cell))) continue
    const isUnlikeRecord =
      isNumber(firstRecord.cells[row.cells.indexOf(label)]) || filled(row).length < filled(firstRecord).length
    if (position === last && isUnlikeRecord) certain.push(position)
    else candidates.set(position, row)
  }
  const bottom = rows.get(last)
  const isUnlabelledFigures = isBlank(bottom.cells[0] ?? '') && filled(bottom).every(isNumber)
  if (last > first + 1 && isUnlabelledFigures && !filled(firstRecord).every(isNumber)) candidates.set(last, bottom)
  return [...certain, ...(await addingUp(rows, first, candidates))]
}

/** By position, the rows below the header that are no records: the header again, totals, and notes at the end. */
export async function findExtras(rows: FileRows, header: number): Promise<Map<number, Extra>> {
  const extras = new Map<number, Extra>()
  if (header < 0) return extras
  for (const position of await repeatedHeaders(rows, header)) extras.set(position, 'header')
  const notesAt = startOfNotes(rows, header + 1)
  for (let position = notesAt; position < rows.length; position++) extras.set(position, 'note')
  for (const position of await totalRows(rows, header + 1, notesAt - 1)) extras.set(position, 'totals')
  return extras
}
