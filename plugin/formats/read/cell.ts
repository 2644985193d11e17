import { Decimal } from '../../fields/number.js'

/** A workbook's number: its exact digits, the code of its number format, and whether a formula gave it. */
export interface NumberCell {
  number: string
  format?: string
  formula?: true
}

/**
 * Typed only from a workbook. A date is ISO wall-clock text without a zone. A value is `missing` where the cell shows an
 * error, which is its text, or where a merged cell covers it.
 */
export type SheetCell = string | NumberCell | { date: string } | { boolean: boolean } | { missing: string }

/** What spreadsheets show, in several languages, in place of a value. */
export const isErrorText = (text: string): boolean =>
  text[0] === '#' &&
  /^#(N\/[AD]|NV|(DIV\/0|¡DIV\/0|VALUE|REF|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL|VALEUR|NOMBRE|¡VALOR|¡REF)!|(NAME|NOM|¿NOMBRE)\?|#{6,})$/.test(
    text,
  )

const dayZero = '1899-12-30'

export const isNumberCell = (cell: SheetCell): cell is NumberCell => typeof cell !== 'string' && 'number' in cell

export const isDateCell = (cell: SheetCell): cell is { date: string } => typeof cell !== 'string' && 'date' in cell

export const isMissing = (cell: SheetCell): cell is { missing: string } => typeof cell !== 'string' && 'missing' in cell

export function isBlank(cell: SheetCell): boolean {
  if (typeof cell === 'string') return cell.trim() === ''
  return isMissing(cell) && cell.missing === ''
}

/** A cell as a person would have typed it. */
export function plainText(cell: SheetCell): string {
  if (typeof cell === 'string') return cell
  if ('missing' in cell) return cell.missing
  if ('boolean' in cell) return String(cell.boolean)
  if ('number' in cell) return withoutNoise(cell)
  const isTimeAlone = cell.date.startsWith(`${dayZero}T`)
  if (isTimeAlone) return cell.date.slice(11)
  return cell.date.replace(/T00:00:00$/, '')
}

/** A formula leaves 0.30000000000000004 where the spreadsheet, which shows 15 digits, says 0.3. */
function withoutNoise({ number: digits, formula }: NumberCell): string {
  if (digits.length < 17 || !digits.includes('.') || digits.includes('e')) return digits
  const exact = new Decimal(digits)
  // A difference of two close numbers loses more: 100.1 - 100 is 0.09999999999999432.
  const rough = exact.toSignificantDigits(11)
  if (formula && rough.precision(true) <= 7) return rough.toFixed()
  const shown = exact.toSignificantDigits(15)
  const isNoise = exact.precision() <= 17 && shown.precision(true) <= 12
  return formula || isNoise ? shown.toFixed() : digits
}

/** The wall clock that Excel's count of days stands for. A time alone falls on day zero. */
export function fromSerial(days: number): string | undefined {
  // Excel counts a 29 February 1900, which never was.
  const elapsed = days >= 1 && days < 60 ? days + 1 : days
  const date = new Date(Date.parse(dayZero) + Math.round(elapsed * 86_400_000))
  if (Number.isNaN(date.getTime())) return undefined
  return date.toISOString().replace(/(\.000)?Z$/, '')
}

/** A count of days as hours, minutes and seconds, such as `25:30:00`. */
export function durationText(days: number): string {
  const milliseconds = Math.round(Math.abs(days) * 86_400_000)
  const hours = String(Math.floor(milliseconds / 3_600_000)).padStart(2, '0')
  const rest = new Date(milliseconds % 3_600_000)
    .toISOString()
    .slice(14)
    .replace(/(\.000)?Z$/, '')
  return `${days < 0 ? '-' : ''}${hours}:${rest}`
}

/** Text without what only typesetting adds: direction marks, special spaces and the digits of other scripts. */
export function tidy(text: string): string {
  return text
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .replace(/[٠-٩۰-۹]/g, (digit) => String(digit.charCodeAt(0) % 16))
    .replace(/[\u2010-\u2013\u2212]/g, '-')
    .replace(/\s+/g, ' ')
    .trim()
}

/** A word without case, accents or full stops, for looking it up. */
export const fold = (word: string): string =>
  word
    .normalize('NFD')
    .replace(/[\p{M}.]/gu, '')
    .toLowerCase()
