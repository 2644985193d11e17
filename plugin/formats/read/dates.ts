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

/** Splits off the time that ends a text. Its `time` is empty where there is none, or it is impossible. */
function splitClock(text: string): { rest: string; time: string; zone: string } {
  const found = clock.exec(text)
  const [, hours, minutes, seconds = '00', fraction = '', latin, arabic, offset = ''] = found ?? []
  const half = latin?.toLowerCase() ?? (arabic && (arabic === 'م' ? 'p' : 'a'))
  if (!found || !(minutes || half) || Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59)
    return { rest: text, time: '', zone: '' }
  const hour = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours)
  const shift = /([+-])(\d\d?):?(\d\d)?$/.exec(offset.replace(/([+-])(\d{3})$/, '$10$2'))
  return {
    rest: text.slice(0, found.index),
    time: `${two(hour)}:${minutes ?? '00'}:${seconds}${fraction && `.${fraction.slice(0, 3)}`}`,
    zone: shift ? `${shift[1]}${two(shift[2] ?? 0)}:${shift[3] ?? '00'}` : offset && 'Z',
  }
}

/** Excel's count of days. A number of four digits is more likely a year, so it is not one. */
const serial = (text: string): string | undefined =>
  /^(\d{5}([.,]\d+)?|0[.,]\d+)$/.test(text) ? fromSerial(Number(text.replace(',', '.'))) : undefined

export function readTime(text: string): string | undefined {
  if (/^0([.,]\d+)?$/.test(text)) return fromSerial(Number(text.replace(',', '.')))?.slice(11)
  const { rest, time, zone } = splitClock(text.replace(/^(\d\d?) ?h ?(\d\d)$/i, '$1:$2'))
  // Programs without a type for times put them on their first day.
  return time && !zone && /^(1899-12-3[01]|1970-01-01|)$/.test(rest) ? time : undefined
}

/** ISO text of a day, with the time and offset that it has. */
export function readMoment(text: string, order: Order): string | undefined {
  const { rest, time, zone } = splitClock((text[0] !== '0' && serial(text)) || text)
  const day = readDay(rest, order)
  return day && (time ? `${day}T${time}${zone}` : day)
}

function readDay(text: string, order: Order): string | undefined {
  const first = /^(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日,]?$/.exec(text) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(text)
  if (first) return isoDay(...(first.slice(1) as [string, string, string]))
  const numeric = /^(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d\d|\d{4})[.,،]?$/.exec(text)
  if (!numeric) return readNamedDay(text)
  const [a, mark, b, c] = numeric.slice(1) as [string, string, string, string]
  if (order === 'dmy') return isoDay(c, b, a)
  if (order === 'mdy') return isoDay(c, a, b)
  return order === 'ymd' && mark !== '.' && a.length === 2 && c.length === 2 ? isoDay(a, b, c) : undefined
}

function readNamedDay(text: string): string | undefined {
  const { months, fillers } = names()
  const bare = text.replace(/(?<=\d)(st|nd|rd|th|er)\b/gi, '')
  const words = (bare.match(/[\p{L}\p{M}]+(-feira)?/gu) ?? []).map(fold)
  // "mar" is March, and also a Tuesday that stands before the month.
  const month = words.findLast((word) => months.has(word))
  const number = months.get(month ?? '') ?? 0
  const [a, b, ...more] = bare.match(/\d+/g) ?? []
  if (!month || !a || !b || more.length > 0 || words.some((word) => word !== month && !fillers.has(word)))
    return undefined
  return a.length === 4 ? isoDay(a, number, b) : isoDay(b, number, a)
}

function isoDay(year: string, month: string | number, day: string): string | undefined {
  // Two digits mean 1930 to 2029, as they do in Excel.
  const full = year.length === 2 ? (Number(year) < 30 ? '20' : '19') + year : year
  const iso = `${full}-${two(month)}-${two(day)}`
  return iso.length === 10 && new Date(iso).getUTCDate() === Number(day) ? iso : undefined
}
