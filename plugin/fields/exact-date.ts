import type { Column } from '../schema/model.js'

/**
 * A date that Prisma would not write back as it is stored: one with microseconds or, on SQLite, one in another format.
 * It reads as any `Date`, and in a query it stands for exactly that stored value.
 */
export class ExactDate extends Date {
  constructor(
    time: number,
    readonly stored: string | number,
  ) {
    super(time)
  }
}

export const isExactDate = (value: unknown): value is ExactDate => value instanceof ExactDate

export const isTimeOfDay = ({ native }: Column): boolean => native === 'Time' || native === 'Timetz'

const storedFormat = /^(\d{4}-\d\d-\d\d)?[T ]?(?:(\d\d:\d\d)(:\d\d)?(\.\d+)? ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/

/** The parts of a date as databases store it. Each is empty where it is left out. */
export function partsOf(text: string) {
  const [whole, day = '', clock = '', seconds = '', fraction = '', zone = ''] = storedFormat.exec(text) ?? []
  if (!whole) return undefined
  return { day, clock, seconds, fraction, zone }
}

/** Milliseconds ahead of UTC. */
export function offsetOf(zone: string): number {
  const digits = zone.replace(/\D/g, '')
  const minutes = Number(digits.slice(0, 2)) * 60 + Number(digits.slice(2))
  return (zone.startsWith('-') ? -minutes : minutes) * 60_000
}

/** The instant of a stored value, truncated to milliseconds as Prisma does. NaN where it is not a date. */
export function instantOf(stored: string | number): number {
  if (typeof stored === 'number') return Math.trunc(stored)
  const parts = partsOf(stored)
  if (!parts) return Number.NaN
  const { day, clock, seconds, fraction, zone } = parts
  const local = `${day || '1970-01-01'}T${clock || '00:00'}${seconds || ':00'}${fraction.slice(0, 4)}Z`
  return Date.parse(local) - offsetOf(zone)
}

/** The digits of a stored date past its milliseconds. */
export function finerDigits(stored: string | number): string {
  if (typeof stored !== 'string') return ''
  const digits = /\.\d{3}(\d+)/.exec(stored)?.[1] ?? ''
  return digits.replace(/0+$/, '')
}

/** An instant in UTC with all of its digits. */
export function instantText(value: Date): string {
  const iso = new Date(value).toISOString()
  if (!isExactDate(value)) return iso
  return iso.replace('Z', `${finerDigits(value.stored)}Z`)
}

/** An instant with digits past its milliseconds, as PostgreSQL and MySQL take it. */
export function withFinerDigits(column: Column, value: Date, digits: string): Date {
  if (Number(digits) === 0) return value
  const text = value.toISOString().slice(0, -1).replace('T', ' ') + digits
  return new ExactDate(value.getTime(), isTimeOfDay(column) ? text.slice(11) : text)
}

/** On SQLite, where one instant can be stored in several formats, the stored value follows the instant. */
function encodeDate(column: Column, value: Date): string {
  const instant = instantText(value)
  if (column.provider === 'sqlite' && isExactDate(value)) return `${instant} ${JSON.stringify(value.stored)}`
  return instant
}

function decodeDate(column: Column, text: string): Date | undefined {
  const [, start, digits = '', storedText, storedNumber] =
    /^(\d{4}-[^Z]{18})(\d{0,9})Z(?: "([^"]+)"| (-?[\d.]+))?$/.exec(text) ?? []
  const plain = new Date(`${start}Z`)
  if (Number.isNaN(plain.getTime())) return undefined

  const stored = storedNumber === undefined ? storedText : Number(storedNumber)
  const value = stored === undefined ? withFinerDigits(column, plain, digits) : new ExactDate(instantOf(stored), stored)
  // The text may come from a URL, so only what `encodeDate` would give is accepted.
  if (value.getTime() !== plain.getTime() || encodeDate(column, value) !== text) return undefined
  return value
}

/** Prisma may have truncated an exact date to a plain `Date`, so that equals every date in its millisecond. */
function sameDate(a: Date, b: Date): boolean {
  if (isExactDate(a) && isExactDate(b)) return instantText(a) === instantText(b)
  return new Date(a).getTime() === new Date(b).getTime()
}

/** `encode`, `decode` and `same` of the date kinds. */
export const dateCoding = (column: Column) => ({
  encode: (value: Date) => encodeDate(column, value),
  decode: (text: string) => decodeDate(column, text),
  same: sameDate,
})
