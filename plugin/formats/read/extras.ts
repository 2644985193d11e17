import { pacer } from '../../base/pace.js'
import { isBlank, tidy, type SheetCell } from './cell.js'
import { readDigits } from './numbers.js'
import type { FileRow, FileRows } from './rows.js'

/** Why a row below the header is no record. */
export type Extra = 'header' | 'totals' | 'note'

const filled = ({ cells }: FileRow): SheetCell[] => cells.filter((cell) => !isBlank(cell))

/** A cell's number with a decimal point, and with a decimal comma. */
function readings(cell: SheetCell = ''): number[] {
  if (typeof cell !== 'string') return 'number' in cell ? [Number(cell.number), Number(cell.number)] : [NaN, NaN]
  return (['point', 'comma'] as const).map((mark) => (cell.length < 60 ? Number(readDigits(tidy(cell), mark)) : NaN))
}

const isNumber = (cell: SheetCell | undefined): boolean => readings(cell).some((each) => !Number.isNaN(each))

/** A lone sentence under a table whose rows are wider. */
function isNote(row: FileRow, above: FileRow, usual: FileRow): boolean {
  const [text, ...others] = filled(row)
  if (others.length > 0 || typeof text !== 'string' || filled(usual).length < 2 || isNumber(text)) return false
  const column = row.cells.indexOf(text)
  const isMarked =
    /^\s*([*†¹]|```|\(?\d\)|(notes?|sources?|quelle|hinweis|remarque|fuente|nota)\s*:|(exported|generated|printed|report generated)\b)/i.test(
      text,
    )
  const isApart =
    row.line > above.line + 1 && !above.cells.some((cell) => typeof cell === 'string' && cell.includes('\n'))
  const words = text.trim().split(/\s+/).length
  return column === 0 && (isMarked || (isApart && words > 2) || (words > 1 && isNumber(usual.cells[0])))
}

/** Those of these rows in which some number is the sum of its column: of all rows above, or since the last such row. */
async function addingUp(rows: FileRows, from: number, candidates: Map<number, FileRow>): Promise<Set<number>> {
  const numeric = [...candidates.values()].flatMap(({ cells }) => cells.flatMap((cell, i) => (isNumber(cell) ? i : [])))
  const sums = [...new Set(numeric)]
    .slice(-4)
    .flatMap((column) => [0, 1].map((mark) => ({ column, mark, all: 0, since: 0 })))
  const [found, pace] = [new Set<number>(), pacer()]
  for (let position = from; position < rows.length && sums.length > 0; position++) {
    const { cells } = rows.get(position)
    const valueOf = ({ column, mark }: (typeof sums)[0]) => readings(cells[column])[mark] || 0
    const adds = (sum: (typeof sums)[0]) =>
      valueOf(sum) !== 0 && [sum.all, sum.since].some((each) => Math.abs(each - valueOf(sum)) < 0.011)
    if (candidates.has(position) && sums.some(adds)) found.add(position)
    for (const sum of sums)
      if (found.has(position)) sum.since = 0
      else [sum.all, sum.since] = [sum.all + valueOf(sum), sum.since + valueOf(sum)]
    await pace()
  }
  return found
}

/** By position, the rows below the header that are no records: the header again, totals, and notes at the end. */
export async function findExtras(rows: FileRows, header: number): Promise<Map<number, Extra>> {
  const extras = new Map<number, Extra>()
  const [first, pace] = [header + 1, pacer()]
  const texts = (row: FileRow) =>
    JSON.stringify(filled(row).map((cell) => (typeof cell === 'string' ? cell.trim() : cell)))
  const [names, usual] = [texts(rows.get(header)), rows.get(first)]
  // With one column, a value may well be the same as its heading.
  for (let position = first; position < rows.length && filled(rows.get(header)).length > 1; position++) {
    position = rows.starts.indexOf(rows.starts[header] ?? 0, position)
    if (position < 0) break
    if (texts(rows.get(position)) === names) extras.set(position, 'header')
    await pace()
  }
  let last = rows.length - 1
  for (let position = last; position > first && position > rows.length - 10; position--) {
    if (filled(rows.get(position)).length > 1) break
    // The lines after a note's first go with it.
    if (isNote(rows.get(position), rows.get(position - 1), usual)) while (last >= position) extras.set(last--, 'note')
  }

  const candidates = new Map<number, FileRow>()
  for (const position of rows.totalled.filter((each) => each > first).slice(-2000)) {
    const row = rows.get(position)
    const [label, ...figures] = filled(row)
    const isOutOfPlace =
      isNumber(usual.cells[row.cells.indexOf(label ?? '')]) || figures.length + 1 < filled(usual).length
    const isFigure = (cell: SheetCell) => isNumber(cell) || (typeof cell !== 'string' && 'missing' in cell)
    if (figures.length === 0 || !figures.every(isFigure)) continue
    if (position === last && isOutOfPlace) extras.set(position, 'totals')
    else candidates.set(position, row)
  }
  const bottom = rows.get(last)
  if (
    last > first + 1 &&
    isBlank(bottom.cells[0] ?? '') &&
    filled(bottom).every(isNumber) &&
    !filled(usual).every(isNumber)
  )
    candidates.set(last, bottom)
  for (const position of await addingUp(rows, first, candidates)) extras.set(position, 'totals')
  return extras
}
