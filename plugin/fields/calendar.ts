import { Temporal } from 'temporal-polyfill'
import { Invalid } from '../base/errors.js'
import type { Language, MessageId } from '../language/language.js'

/** Prisma's adapters read the years before 1000 wrongly, and MySQL does not hold them. */
export const earliest = new Date('1000-01-01T00:00:00.000Z')
export const latest = new Date('9999-12-31T23:59:59.999Z')

/** Temporal accepts more spellings than an input sends, and throws its own errors. */
export function readTemporal<T>(
  text: string,
  shape: RegExp,
  read: (text: string) => T,
  { t }: Language,
  message: MessageId,
): T {
  try {
    if (shape.test(text.trim())) return read(text.trim())
  } catch (error) {
    if (!(error instanceof RangeError)) throw error
  }
  throw new Invalid(t(message))
}

export const readDay = (text: string, language: Language): Temporal.PlainDate =>
  readTemporal(text, /^[1-9]\d{3}-\d\d-\d\d$/, (day) => Temporal.PlainDate.from(day), language, 'invalid.date')

export const startOfDay = (day: Temporal.PlainDate, timeZone: string): Date =>
  new Date(day.toZonedDateTime(timeZone).epochMilliseconds)

export const wallClock = (value: Date, timeZone: string): Temporal.PlainDateTime =>
  Temporal.Instant.fromEpochMilliseconds(value.getTime()).toZonedDateTimeISO(timeZone).toPlainDateTime()

/** The range filter of dates and timestamps: whole days in a time zone, both ends included. */
export function dayRange(zoneOf: (language: Language) => string) {
  return {
    control: 'range' as const,
    attributes: { type: 'date' },
    bound(text: string, end: 'min' | 'max', language: Language) {
      const day = readDay(text, language)
      if (end === 'min') return { gte: startOfDay(day, zoneOf(language)) }
      const next = startOfDay(day.add({ days: 1 }), zoneOf(language))
      return next > latest ? { lte: latest } : { lt: next }
    },
    describe: (text: string, language: Language) => language.date(startOfDay(readDay(text, language), 'UTC')),
  }
}

/** Browsers drop the seconds of a time when they are zero. */
export const withoutZeroSeconds = (text: string): string => text.replace(/(\d\d:\d\d):00(\.0+)?$/, '$1')
