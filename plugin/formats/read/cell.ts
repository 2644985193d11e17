import { Decimal } from '../../fields/number.js'
import type { Cell } from './table.js'

const dayZero = '1899-12-30'

export const isBlank = (cell: Cell): boolean => typeof cell === 'string' && cell.trim() === ''

/** A cell as a person would have typed it. */
export function plainText(cell: Cell): string {
  if (typeof cell === 'string') return cell
  if ('boolean' in cell) return String(cell.boolean)
  if ('number' in cell) return withoutNoise(cell.number)
  return cell.date.startsWith(`${dayZero}T`) ? cell.date.slice(11) : cell.date.replace(/T00:00:00$/, '')
}

/** A formula leaves 0.30000000000000004 where the spreadsheet, which shows 15 digits, says 0.3. */
function withoutNoise(digits: string): string {
  if (digits.length < 17 || !digits.includes('.') || digits.includes('e')) return digits
  const exact = new Decimal(digits)
  const shown = exact.toSignificantDigits(15)
  return exact.precision() <= 17 && shown.precision(true) <= 12 ? shown.toFixed() : digits
}

/** The wall clock that Excel's count of days stands for. A time alone falls on day zero. */
export function fromSerial(days: number): string | undefined {
  // Excel counts a 29 February 1900, which never was.
  const elapsed = days >= 1 && days < 60 ? days + 1 : days
  const date = new Date(Date.parse(dayZero) + Math.round(elapsed * 86_400_000))
  return Number.isNaN(date.getTime()) ? undefined : date.toISOString().replace(/(\.000)?Z$/, '')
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
