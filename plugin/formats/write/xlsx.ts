import { Refusal } from '../../base/errors.js'
import { wallClock } from '../../fields/calendar.js'
import type { CellType } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import { isOdd } from '../../fields/odd.js'
import type { Language } from '../../language/language.js'

/** Excel keeps this many digits, and cannot count the days before March 1900. */
const excelDigits = 15

const firstExcelDay = Date.UTC(1900, 2)

const longestExcelText = 32_767

export function typedCell(
  language: Language,
  typed: CellType | undefined,
  text: string,
  value: unknown,
  timeZone = 'UTC',
): object | null {
  if (text === '') return null
  const { type, whole, approximate } = (isOdd(value) ? undefined : typed) ?? {}
  if (type === 'boolean') return { type: Boolean, value: text === 'true' }
  if (type === 'number' && /\d$/.test(text) && new Decimal(text).precision(true) <= excelDigits) {
    const places = text.split('.')[1]?.length ?? 0
    return { type: Number, value: Number(text), format: approximate ? undefined : (0).toFixed(places) }
  }
  if (type === 'date' && value instanceof Date && value.getTime() >= firstExcelDay) {
    const clock = timeZone === 'UTC' ? value : new Date(`${wallClock(value, timeZone).toString()}Z`)
    return { type: Date, value: clock, format: whole ? 'yyyy-mm-dd' : 'yyyy-mm-dd hh:mm:ss' }
  }
  if (text.length > longestExcelText)
    throw new Refusal(413, language.t('export.textTooLong', { count: longestExcelText }))
  // A workbook spells control characters as `_x000D_`, which the library leaves to us.
  const escaped = text.replace(
    /_(?=x[\da-f]{4}_)|[^\P{Cc}\t\n]/giu,
    (found) => `_x${found.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`,
  )
  return { type: String, value: escaped, format: '@' }
}

/** Ends a list of related rows that a cell has no room for. */
export const truncationMark = '\n…'

export const fittingCell = (lines: string): string =>
  lines.length > longestExcelText
    ? lines.slice(0, Math.max(lines.lastIndexOf('\n', longestExcelText - 2), 0)) + truncationMark
    : lines
