import type { Column } from '../schema/model.js'

/**
 * A date whose stored form Prisma would not write: one with microseconds or, on SQLite, one in another spelling.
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

const spelling = /^(\d{4}-\d\d-\d\d)?[T ]?(?:(\d\d:\d\d)(:\d\d)?(\.\d+)? ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/

/** The parts of a date as databases spell it. Each is empty where it is left out. */
export function partsOf(text: string) {
  const [whole, day = '', clock = '', seconds = '', fraction = '', zone = ''] = spelling.exec(text) ?? []
  return whole ? { day, clock, seconds, fraction, zone } : undefined
}

/** Milliseconds ahead of UTC. */
export function offsetOf(zone: string): number {
  const digits = zone.replace(/\D/g, '')
  return (zone.startsWith('-') ? -1 : 1) * (Number(digits.slice(0, 2)) * 60 + Number(digits.slice(2))) * 60_000
}

/** The instant of a stored value, cut to milliseconds as Prisma cuts it. NaN where it is not a date. */
export function instantOf(stored: string | number): number {
  if (typeof stored === 'number') return Math.trunc(stored)
  const parts = partsOf(stored)
  if (!parts) return Number.NaN
  const { day, clock, seconds, fraction, zone } = parts
  const local = `${day || '1970-01-01'}T${clock || '00:00'}${seconds || ':00'}${fraction.slice(0, 4)}Z`
  return Date.parse(local) - offsetOf(zone)
}

/** The digits of a stored date past its milliseconds. */
export const finerDigits = (stored: string | number): string =>
  (/\.\d{3}(\d+)/.exec(typeof stored === 'string' ? stored : '')?.[1] ?? '').replace(/0+$/, '')

/** An instant in UTC with all of its digits. */
export const instantText = (value: Date): string =>
  new Date(value).toISOString().replace('Z', `${isExactDate(value) ? finerDigits(value.stored) : ''}Z`)

/** An instant with digits past its milliseconds, as PostgreSQL and MySQL take it. */
export function withFinerDigits(column: Column, value: Date, digits: string): Date {
  if (Number(digits) === 0) return value
  const text = value.toISOString().slice(0, -1).replace('T', ' ') + digits
  return new ExactDate(value.getTime(), /^Time(tz)?$/.test(column.native ?? '') ? text.slice(11) : text)
}

/** `encode`, `decode` and `same` of the date kinds. On SQLite the stored spelling follows the instant. */
export function dateCoding(column: Column) {
  const spelled = column.provider === 'sqlite'
  const encode = (value: Date): string =>
    instantText(value) + (spelled && isExactDate(value) ? ` ${JSON.stringify(value.stored)}` : '')

  function decode(text: string): Date | undefined {
    const [, start, digits = '', quoted, number] =
      /^(\d{4}-[^Z]{18})(\d{0,9})Z(?: "([^"]+)"| (-?[\d.]+))?$/.exec(text) ?? []
    const plain = new Date(`${start}Z`)
    if (Number.isNaN(plain.getTime())) return undefined
    const stored = quoted ?? (number === undefined ? undefined : Number(number))
    const value =
      stored === undefined ? withFinerDigits(column, plain, digits) : new ExactDate(instantOf(stored), stored)
    return value.getTime() === plain.getTime() && encode(value) === text ? value : undefined
  }

  /** A plain `Date` may be what Prisma made of an exact one, so it is the same as all in its millisecond. */
  const same = (a: Date, b: Date): boolean =>
    isExactDate(a) && isExactDate(b) ? instantText(a) === instantText(b) : +new Date(a) === +new Date(b)

  return { encode, decode, same }
}
