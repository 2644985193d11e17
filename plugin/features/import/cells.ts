import { Invalid } from '../../base/errors.js'
import { truncate } from '../../base/names.js'
import type { Field } from '../../config/model/resource.js'
import { wallClock } from '../../fields/calendar.js'
import type { CellType } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import { isDateCell, isNumberCell, plainText, type SheetCell } from '../../formats/read/cell.js'
import { inputText, refuseRoundedCode } from '../../formats/read/notations.js'
import type { Verdict } from '../../formats/read/survey.js'
import type { Language } from '../../language/language.js'
import { withLineFeeds } from '../export/stamp.js'

/** A cell as the file has it. */
export function rawText(cell: SheetCell = ''): string {
  if (typeof cell === 'string') return cell
  if ('number' in cell) return cell.number
  if ('date' in cell) return cell.date
  return plainText(cell)
}

/** Whether a cell is what an export of the stored value holds. Parsing it could lose what the export could not say. */
export function isAsExported(
  cell: SheetCell,
  exported: string,
  stored: unknown,
  field: Field,
  language: Language,
): boolean {
  if (withLineFeeds(rawText(cell)) === withLineFeeds(exported)) return true
  if (!isDateCell(cell) || !(stored instanceof Date) || !field.kind.zoneOf) return false
  const storedClock = wallClock(stored, field.kind.zoneOf(language)).toString()
  const apart = Math.abs(inUtc(cell.date) - inUtc(storedClock))
  const hasMilliseconds = cell.date.includes('.')
  return apart < (hasMilliseconds ? 1 : 1000)
}

/** A time without a zone, read as UTC. `Date.parse` does that by itself only for a day. */
const inUtc = (text: string): number => Date.parse(text.includes(':') ? `${text.replace(' ', 'T')}Z` : text)

/** Whether a time differs from the stored one only by what it leaves out: its milliseconds, or its seconds. */
export function isCoarser(cell: SheetCell, value: unknown, stored: unknown): boolean {
  if (!(value instanceof Date && stored instanceof Date)) return false
  const [clock, seconds, fraction] = /\d:\d\d(:\d\d)?([.,]\d+)?/.exec(rawText(cell)) ?? []
  const apart = +stored - +value
  if (!clock || fraction) return false
  if (seconds) return Math.abs(apart) < 1000
  return apart >= 0 && apart < 60_000
}

/** Whether a cell is what a spreadsheet makes of an exported text that it takes for a number. */
export function isDamaged(cell: SheetCell, exported: string, { kind }: Field): boolean {
  if (exported.length > 100 || !/^[+-]?\d+(\.\d+)?$/.test(exported)) return false
  const text = rawText(cell).replace(',', '.')
  if (text.length > 100 || !/^-?\d+(\.\d+)?(e\+?\d{1,2})?$/i.test(text)) return false
  const original = new Decimal(exported)
  const found = new Decimal(text)
  // A spreadsheet saves a long number as it shows it: 4.00638E+12.
  if (/E\+\d\d$/.test(text)) {
    const isSameNumber = original.eq(found) && !kind.textual
    return !isSameNumber && original.toSignificantDigits(Math.max(found.precision(), 6)).eq(found)
  }
  // Otherwise it keeps 15 digits, and no zero or plus sign in front.
  const roundings = [Decimal.ROUND_DOWN, Decimal.ROUND_HALF_UP]
  if (!roundings.some((rounding) => original.toSignificantDigits(15, rounding).eq(found))) return false
  const lostPrefix = kind.textual === true && /^(\+|0\d)/.test(exported) && !/^0\d/.test(text)
  return original.precision() > 15 || lostPrefix
}

/**
 * A workbook's number, of which `text` is the digits, rounded to the places of its column or its currency. A typed
 * number stays as it is if the column has room for it, and also where it should have been whole.
 */
export function roundedToFit(cell: SheetCell, text: string, type: CellType | undefined): string {
  if (!isNumberCell(cell) || type?.type !== 'number') return text
  const { whole, places = Infinity, currencyPlaces = Infinity } = type
  const value = new Decimal(text)
  if (!cell.formula && value.decimalPlaces() <= places) return text
  const kept = whole ? 0 : Math.min(places, currencyPlaces)
  if (value.decimalPlaces() <= kept) return text
  return value.toDecimalPlaces(kept).toFixed()
}

/** Thrown for a cell that cannot be read until the user has said which format its column has. */
export class Unanswered extends Error {}

/** Reads one column's cells in the format that its values, its neighbours or else the user decided on. */
export class ColumnFormat {
  readonly answer: string | undefined
  /** The first cell that was needed, and that the formats read differently. */
  example: string | undefined
  /** The first number that was rounded, and the first text that was trimmed, for the preview to mention. */
  rounded: { value: string; rounded: string } | undefined
  trimmed: string | undefined

  constructor(
    private readonly field: Field,
    readonly formats: Verdict['formats'],
    answer: string | undefined,
    private readonly language: Language,
    private readonly isInWorkbook: boolean,
  ) {
    if (formats.length > 1) this.answer = formats.find(({ id }) => id === answer)?.id
  }

  /** What the preview says of how the column was read. */
  notes(column: string): string[] {
    const { formats, rounded, trimmed, language } = this
    const notes = []
    const reading = formats.length === 1 && formats[0]?.label
    if (reading) notes.push(`${column}: ${reading}`)
    if (rounded) notes.push(language.t('import.rounded', { column, ...rounded }))
    if (trimmed) notes.push(language.t('import.trimmed', { column, text: truncate(trimmed, 40) }))
    return notes
  }

  /** The text that the field's input would hold. */
  read(cell: SheetCell): string {
    const { formats, field, language } = this
    if (field.kind.textual && !this.isInWorkbook) refuseRoundedCode(rawText(cell), language)
    if (formats.length < 2) return inputText(field.kind, cell, formats[0]?.id ?? '', language)
    const as = (id: string) => inputText(field.kind, cell, id, language)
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
