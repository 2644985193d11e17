import { Temporal } from 'temporal-polyfill'
import { Invalid } from '../base/errors.js'
import { html } from '../base/html.js'
import { aDay } from '../base/queue.js'
import type { Language } from '../language/language.js'
import type { Column } from '../schema/model.js'
import { dayRange, earliest, latest, readTemporal, wallClock, withoutZeroSeconds } from './calendar.js'
import { dateCoding, withFinerDigits } from './exact-date.js'
import type { Kind } from './kind.js'

const shape = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:[0-5]\d(\.\d{1,9})?)?(Z|[+-]\d\d:\d\d)?)?$/

/** In an hour that the clocks repeat, a time keeps the offset of the value that it replaces. */
function fromWallClock(text: string, timeZone: string, { t }: Language, stored: Date | undefined): Date {
  const typed = Temporal.PlainDateTime.from(text)
  const storedOffset = stored && Temporal.Instant.fromEpochMilliseconds(+stored).toZonedDateTimeISO(timeZone).offset
  const later = typed.toZonedDateTime(timeZone, { disambiguation: 'later' })
  const zoned = later.offset === storedOffset ? later : typed.toZonedDateTime(timeZone)
  const isSkippedByClocks = text.includes(':') && !zoned.toPlainDateTime().equals(typed)
  if (isSkippedByClocks) throw new Invalid(t('invalid.gap', { zone: timeZone }))
  return new Date(zoned.epochMilliseconds)
}

function rangeOf({ provider, native }: Column): [Date, Date] {
  // MySQL's TIMESTAMP counts seconds since 1970 in 32 bits.
  if (provider === 'mysql' && native === 'Timestamp') return [new Date(1000), new Date((2 ** 31 - 1) * 1000)]
  return [earliest, latest]
}

/** How many decimal places of a second a column holds. */
function precisionOf({ provider, native, nativeArguments }: Column): number {
  if (nativeArguments[0] !== undefined) return nativeArguments[0]
  return native && provider === 'postgresql' ? 6 : 3
}

/** The digits that were typed past the milliseconds. Throws `Invalid` where the column would round them. */
function finerDigitsTyped(typed: string, column: Column, { t }: Language): string {
  const digits = /\.\d{3}(\d+)/.exec(typed)?.[1] ?? ''
  const room = column.provider === 'sqlite' ? 6 : Math.max(precisionOf(column) - 3, 0)
  if (Number(digits.slice(room)) > 0) throw new Invalid(t('invalid.timestamp'))
  return digits
}

/** An instant, shown and typed in the view's time zone. */
export function timestampKind(column: Column): Kind<Date> {
  const [min, max] = rangeOf(column)
  // SQLite has no date type, but a column declared as DATE is meant to hold days, and no time zone moves a day.
  const zoneOf = ({ timeZone }: Language): string => (column.facts.holdsDays ? 'UTC' : timeZone)

  function text(value: Date, language: Language): string {
    if (column.facts.holdsDays && +value % aDay === 0) return language.date(value)
    return language.timestamp(value)
  }

  function read(typed: string, language: Language, stored: Date | undefined): Date {
    const hasOffset = /:.*[Z+-]/.test(typed)
    if (hasOffset) return new Date(Temporal.Instant.from(typed).epochMilliseconds)
    if (language.unknownZone !== undefined && !column.facts.holdsDays)
      throw new Invalid(language.t('invalid.zone', { zone: language.unknownZone }))
    return fromWallClock(typed, zoneOf(language), language, stored)
  }

  return {
    name: 'timestamp',
    cell: { type: 'date', invalid: 'invalid.timestamp' },
    widget: 'text',
    attributes: { type: 'datetime-local', step: 1, max: '9999-12-31T23:59:59' },
    compact: true,
    sortable: true,
    // A Date drops microseconds, and SQLite compares whichever format the writer chose.
    seekable: precisionOf(column) <= 3 && column.provider !== 'sqlite',
    totals: 'extremes',
    filter: dayRange(zoneOf),
    zoneOf,
    dayOf: (value, language) => wallClock(value, zoneOf(language)).toPlainDate().toString(),
    ...dateCoding(column),
    text,
    show: (value, language) => html`<time datetime="${value.toISOString()}">${text(value, language)}</time>`,
    input: (value, language) => wallClock(value, zoneOf(language)).toString({ smallestUnit: 'second' }),
    normalise: withoutZeroSeconds,
    parse(typed, language, stored) {
      const known = stored instanceof Date ? stored : undefined
      const value = readTemporal(typed, shape, (each) => read(each, language, known), language, 'invalid.timestamp')
      if (value < min || value > max)
        throw new Invalid(language.t('invalid.range', { min: language.date(min), max: language.date(max) }))
      return withFinerDigits(column, value, finerDigitsTyped(typed, column, language))
    },
  }
}
