import { Refusal } from '../../base/errors.js'
import { wallClock } from '../../fields/calendar.js'
import type { CellType } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import { isOdd } from '../../fields/odd.js'
import type { Language } from '../../language/language.js'

/** Excel keeps this many digits of a number. */
const excelDigits = 15

/** Excel miscounts the days before March 1900. */
const firstExcelDay = Date.UTC(1900, 2)

const longestExcelText = 32_767

function numberCell(text: string, { approximate }: CellType): object | undefined {
  if (!/\d$/.test(text) || new Decimal(text).precision(true) > excelDigits) return undefined
  if (approximate) return { type: Number, value: Number(text) }
  const places = text.split('.')[1]?.length ?? 0
  return { type: Number, value: Number(text), format: (0).toFixed(places) }
}

function dateCell(value: unknown, { whole }: CellType, timeZone: string): object | undefined {
  const fits = value instanceof Date && value.getTime() >= firstExcelDay
  if (!fits) return undefined
  // A workbook has no time zones, so it gets the time on the user's clock.
  const clock = timeZone === 'UTC' ? value : new Date(`${wallClock(value, timeZone).toString()}Z`)
  return { type: Date, value: clock, format: whole ? 'yyyy-mm-dd' : 'yyyy-mm-dd hh:mm:ss' }
}

const escapeCodeUnit = (unit: string): string => `_x${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`

function textCell(text: string, { t }: Language): object {
  if (text.length > longestExcelText) throw new Refusal(413, t('export.textTooLong', { count: longestExcelText }))
  // A workbook escapes what XML cannot hold as `_x000D_`. The library would drop those characters, and U+FFFD too.
  const escaped = text.replace(/_(?=x[\da-f]{4}_)|[^\P{Cc}\t\n]|[\ufffd\p{Noncharacter_Code_Point}]/giu, (found) =>
    found.split('').map(escapeCodeUnit).join(''),
  )
  return { type: String, value: escaped, format: '@' }
}

/** A cell for `write-excel-file`. A value that Excel cannot hold exactly is written as text. */
export function typedCell(
  language: Language,
  cellType: CellType | undefined,
  text: string,
  value: unknown,
  timeZone = 'UTC',
): object | null {
  if (text === '') return null
  if (isOdd(value)) return textCell(text, language)
  switch (cellType?.type) {
    case 'boolean':
      return { type: Boolean, value: text === 'true' }
    case 'number':
      return numberCell(text, cellType) ?? textCell(text, language)
    case 'date':
      return dateCell(value, cellType, timeZone) ?? textCell(text, language)
    default:
      return textCell(text, language)
  }
}

/** Ends a list of related rows that a cell has no room for. */
export const truncationMark = '\n…'

/** As many whole lines as fit in a cell. */
export function fittingCell(lines: string): string {
  if (lines.length <= longestExcelText) return lines
  const end = lines.lastIndexOf('\n', longestExcelText - truncationMark.length)
  return lines.slice(0, Math.max(end, 0)) + truncationMark
}
