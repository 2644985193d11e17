import { once } from '../../base/collections.js'
import { fold, fromSerial } from './cell.js'

/** The order of a day written in numbers. `plain` reads only what needs none. */
export type Order = 'plain' | 'dmy' | 'mdy' | 'ymd'

const clock =
  /(?:^|[T ])(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?)? ?(?:([ap])\.? ?m\.?|(ص|م)|uhr)? ?(Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?)?$/i
const two = (value: number | string): string => String(value).padStart(2, '0')

const names = once(() => {
  const months = new Map([
    ['sept', 9],
    ['sep', 9],
    ['mrz', 3],
  ])
  const fillers = new Set(['de', 'del', 'of', 'at', 'um', 'a', 'le', 'den'])
  for (const locale of ['ar', 'nl', 'pt', 'it', 'es', 'fr', 'de', 'en']) {
    for (const length of ['long', 'short'] as const) {
      const month = new Intl.DateTimeFormat(locale, { month: length, timeZone: 'UTC' })
      const weekday = new Intl.DateTimeFormat(locale, { weekday: length, timeZone: 'UTC' })
      for (let i = 0; i < 12; i++) months.set(fold(month.format(Date.UTC(2001, i))), i + 1)
      for (let i = 1; i <= 7; i++) fillers.add(fold(weekday.format(Date.UTC(2001, 0, i))))
    }
  }
  return { months, fillers }
})

const isPm: Record<string, boolean> = { a: false, p: true, ص: false, م: true }

/** The hour from 0 to 23, or undefined where there is no such hour. `half` is the letter for AM or PM. */
function hourOf(hours: number, half: string | undefined): number | undefined {
  if (!half) return hours <= 23 ? hours : undefined
  if (hours > 12) return undefined
  if (isPm[half.toLowerCase()]) return (hours % 12) + 12
  return hours % 12
}

/** An offset such as `GMT+2` or `-530` in its ISO form. */
function isoOffset(offset: string): string {
  if (offset === '') return ''
  const padded = offset.replace(/([+-])(\d{3})$/, '$10$2')
  const [, sign, hours = 0, minutes = '00'] = /([+-])(\d\d?):?(\d\d)?$/.exec(padded) ?? []
  if (!sign) return 'Z'
  return `${sign}${two(hours)}:${minutes}`
}

/** Splits off the time that ends a text. Its `time` is empty where there is none, or it is impossible. */
function splitClock(text: string): { rest: string; time: string; zone: string } {
  const none = { rest: text, time: '', zone: '' }
  const found = clock.exec(text)
  if (!found) return none
  const [, hours, minutes, seconds = '00', fraction = '', latinHalf, arabicHalf, offset = ''] = found
  const half = latinHalf ?? arabicHalf
  // A lone number is more likely a day or a year.
  if (!minutes && !half) return none
  const hour = hourOf(Number(hours), half)
  if (hour === undefined || Number(minutes) > 59 || Number(seconds) > 59) return none
  return {
    rest: text.slice(0, found.index),
    time: `${two(hour)}:${minutes ?? '00'}:${seconds}${fraction && `.${fraction.slice(0, 3)}`}`,
    zone: isoOffset(offset),
  }
}

/** Reads Excel's count of days. A number of four digits is more likely a year, so it takes five. */
function readSerial(text: string): string | undefined {
  if (!/^[1-9]\d{4}([.,]\d+)?$/.test(text)) return undefined
  return fromSerial(Number(text.replace(',', '.')))
}

export function readTime(text: string): string | undefined {
  const isFractionOfDay = /^0([.,]\d+)?$/.test(text)
  if (isFractionOfDay) return fromSerial(Number(text.replace(',', '.')))?.slice(11)
  const { rest, time, zone } = splitClock(text.replace(/^(\d\d?) ?h ?(\d\d)$/i, '$1:$2'))
  // Programs without a type for times put them on their first day.
  const hasRealDay = !/^(1899-12-3[01]|1970-01-01|)$/.test(rest)
  if (!time || zone || hasRealDay) return undefined
  return time
}

/** ISO text of a day, with the time and offset that it has. */
export function readMoment(text: string, order: Order): string | undefined {
  const { rest, time, zone } = splitClock(readSerial(text) ?? text)
  const day = readDay(rest, order)
  if (!day || !time) return day
  return `${day}T${time}${zone}`
}

function readDay(text: string, order: Order): string | undefined {
  const yearFirst = /^(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日,]?$/.exec(text) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(text)
  if (yearFirst) return isoDay(...(yearFirst.slice(1) as [string, string, string]))
  const numeric = /^(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d\d|\d{4})[.,،]?$/.exec(text)
  if (!numeric) return readNamedDay(text)
  const [first, mark, second, third] = numeric.slice(1) as [string, string, string, string]
  if (order === 'dmy') return isoDay(third, second, first)
  if (order === 'mdy') return isoDay(third, first, second)
  const mayStartWithYear = mark !== '.' && first.length === 2 && third.length === 2
  if (order === 'ymd' && mayStartWithYear) return isoDay(first, second, third)
  return undefined
}

function readNamedDay(text: string): string | undefined {
  const { months, fillers } = names()
  const bare = text.replace(/(?<=\d)(st|nd|rd|th|er)\b/gi, '')
  const words = (bare.match(/[\p{L}\p{M}]+(-feira)?/gu) ?? []).map(fold)
  // "mar" is March, and also a Tuesday that stands before the month.
  const month = words.findLast((word) => months.has(word))
  const number = months.get(month ?? '') ?? 0
  const [first, second, ...more] = bare.match(/\d+/g) ?? []
  if (!month || !first || !second || more.length > 0) return undefined
  const hasUnknownWord = words.some((word) => word !== month && !fillers.has(word))
  if (hasUnknownWord) return undefined
  if (first.length === 4) return isoDay(first, number, second)
  return isoDay(second, number, first)
}

/** Two digits mean 1930 to 2029, as they do in Excel. */
function fullYear(year: string): string {
  if (year.length !== 2) return year
  return Number(year) < 30 ? `20${year}` : `19${year}`
}

function isoDay(year: string, month: string | number, day: string): string | undefined {
  const iso = `${fullYear(year)}-${two(month)}-${two(day)}`
  // `Date` turns 30 February into a day in March.
  if (iso.length !== 10 || new Date(iso).getUTCDate() !== Number(day)) return undefined
  return iso
}
