import { Invalid } from '../../base/errors.js'
import type { Field } from '../../config/model/resource.js'
import { wallClock } from '../../fields/calendar.js'
import { formatsFor, inputText } from '../../formats/read/notations.js'
import type { Cell, Table } from '../../formats/read/table.js'
import { unguard } from '../../formats/write/csv.js'
import type { Language } from '../../language/language.js'

export const withLineFeeds = (text: string): string => text.replace(/\r\n?/g, '\n')

/** A cell as the file has it. */
export function rawText(cell: Cell = ''): string {
  if (typeof cell === 'string') return cell
  return 'number' in cell ? cell.number : 'date' in cell ? cell.date : String(cell.boolean)
}

/** Only text files are guarded against formulas; a workbook says which cells are text. */
export function cellAt(cells: readonly Cell[], index: number, workbook: boolean): Cell {
  const cell = cells[index] ?? ''
  return typeof cell === 'string' && !workbook ? unguard(cell) : cell
}

/** Whether a cell is what an export of the stored value holds. Parsing it could lose what the export could not say. */
export function isAsExported(cell: Cell, exported: string, stored: unknown, field: Field, language: Language): boolean {
  if (withLineFeeds(rawText(cell)) === withLineFeeds(exported)) return true
  if (typeof cell === 'string' || !('date' in cell) || !(stored instanceof Date) || !field.kind.zoneOf) return false
  const instant = (text: string) => Date.parse(text.includes(':') ? `${text.replace(' ', 'T')}Z` : text)
  const apart = Math.abs(instant(cell.date) - instant(wallClock(stored, field.kind.zoneOf(language)).toString()))
  return apart < (cell.date.includes('.') ? 1 : 1000)
}

/** A cell whose meaning hangs on a question that has no answer yet. */
export class Unanswered extends Error {}

/** Reads one column's cells in the format that all of its values, or else the user, decided on. */
export class ColumnFormat {
  readonly formats: { id: string; label: string }[]
  readonly answer: string | undefined
  /** The first cell that was needed, and that the formats read differently. */
  example: string | undefined

  constructor(
    private readonly field: Field,
    cells: Table['rows'][number]['cells'],
    answer: string | undefined,
    private readonly language: Language,
  ) {
    this.formats = formatsFor(field.kind, cells, language)
    this.answer = this.formats.find(({ id }) => id === answer)?.id
  }

  /** The text that the field's input would hold. */
  read(cell: Cell): string {
    const { formats, field, language } = this
    const as = (id: string) => inputText(field.kind, cell, id, language)
    if (formats.length < 2) return as(formats[0]?.id ?? '')
    const readings = formats.map(({ id }) => {
      try {
        return as(id)
      } catch (error) {
        if (error instanceof Invalid) return undefined
        throw error
      }
    })
    if (new Set(readings).size === 1) return as(formats[0]?.id ?? '')
    this.example ??= rawText(cell)
    if (this.answer === undefined) throw new Unanswered()
    return as(this.answer)
  }
}
