import { crc32 } from 'node:zlib'
import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { PackedTexts } from '../../base/packed-texts.js'
import type { Language } from '../../language/language.js'
import { isBlank, type SheetCell } from './cell.js'

export interface FileRow {
  line: number
  cells: SheetCell[]
}

/** The header is among this many rows at the top, empty ones aside. */
export const headerRows = 30
/** The size of a spreadsheet's grid, all of which it may save as empty cells. */
export const grid = { rows: 1_048_576, columns: 16_384 }

export function tooMany(what: 'rows' | 'columns', { t }: Language): Refusal {
  const max = { rows: limits.importRows, columns: limits.importColumns }[what]
  return new Refusal(413, t(`file.${what}`, { max }))
}

/** A range of merged cells. Columns count from 0. */
export interface Merge {
  top: number
  bottom: number
  left: number
  right: number
}

/** The rows of a file that are not empty. They are kept outside the heap, and unpacked as they are read. */
export class FileRows {
  readonly #packed = new PackedTexts()
  /** The first few, among which the header is. */
  readonly top: FileRow[] = []
  /** By column, the position of the last row that has something there. */
  readonly lastFilled: number[] = []
  /** By position, a checksum of the row's first text, for finding a repeated header without unpacking every row. */
  readonly startChecksums: number[] = []
  /** The positions of the rows that start with a word for a total. */
  readonly totalled: number[] = []
  readonly merges: Merge[] = []
  /** The positions of the rows that the sheet hides. */
  readonly hidden: number[] = []

  constructor(private readonly language: Language) {}

  get length(): number {
    return this.#packed.length
  }

  /** Stops the reading as soon as a limit is passed. */
  add({ line, cells }: FileRow, hidden = false): void {
    const position = this.length
    const last = cells.findLastIndex((cell) => !isBlank(cell))
    if (last < 0) return
    if (last >= limits.importColumns) throw tooMany('columns', this.language)
    if (position >= limits.importRows + 2 * headerRows) throw tooMany('rows', this.language)
    const row = { line, cells: cells.slice(0, limits.importColumns) }
    for (let column = 0; column <= last; column++) if (!isBlank(cells[column] ?? '')) this.lastFilled[column] = position
    const first = cells.find((cell) => !isBlank(cell))
    const start = typeof first === 'string' ? first : ''
    this.startChecksums.push(crc32(start.trim()))
    if (start.length < 40 && totalWord.test(start.trim())) this.totalled.push(position)
    if (hidden) this.hidden.push(position)
    if (position < 2 * headerRows) this.top.push(row)
    this.#packed.push(JSON.stringify(row))
  }

  get(position: number): FileRow {
    return JSON.parse(this.#packed.get(position) ?? '{"line":0,"cells":[]}') as FileRow
  }
}

const totalWord =
  /^(grand |sub-?|sous-)?(totals?|sum|summe|gesamt(summe|ergebnis|betrag)?|zwischensumme|ergebnis|somme|suma|totale?s?|totaal|razem|итого|المجموع|الإجمالي|合計|合计)( général| general)?\s*:?$/i

/** The row at the top that names most fields, or else the first that is about as wide as the table. */
export function findHeader(rows: FileRow[], known: (header: string) => boolean): { index: number; names: number } {
  const top = rows.slice(0, headerRows).map(({ cells }) => cells.filter((cell) => !isBlank(cell)))
  const widths = top.map((cells) => cells.length).sort((a, b) => a - b)
  const medianWidth = widths[Math.floor(widths.length / 2)] ?? 0
  const firstWide = top.findIndex((cells) => cells.length * 2 > medianWidth)
  let best = { index: Math.max(firstWide, 0), names: 0 }
  for (const [index, cells] of top.entries()) {
    const names = new Set(cells.filter((cell) => typeof cell === 'string' && known(cell))).size
    // One value that happens to be a field's name, such as "Total", must not turn the rows above it into a title.
    if (names > best.names && (index <= firstWide || names > 1)) best = { index, names }
  }
  return best
}
