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
function onClock(text: string, timeZone: string, { t }: Language, stored: Date | null | undefined): Date {
  const typed = Temporal.PlainDateTime.from(text)
  const offset = stored && Temporal.Instant.fromEpochMilliseconds(+stored).toZonedDateTimeISO(timeZone).offset
  const later = typed.toZonedDateTime(timeZone, { disambiguation: 'later' })
  const zoned = later.offset === offset ? later : typed.toZonedDateTime(timeZone)
  if (text.includes(':') && !zoned.toPlainDateTime().equals(typed))
    throw new Invalid(t('invalid.gap', { zone: timeZone }))
  return new Date(zoned.epochMilliseconds)
}

/** An instant, shown and typed in the view's time zone. */
export function timestampKind(column: Column): Kind<Date> {
  const epochBased = column.provider === 'mysql' && column.native === 'Timestamp'
  const [min, max] = epochBased ? [new Date(1000), new Date((2 ** 31 - 1) * 1000)] : [earliest, latest]
  const precision = column.nativeArguments[0] ?? (column.native && column.provider === 'postgresql' ? 6 : 3)
  // SQLite has no column of days, but one that is declared so is meant as one, and no time zone moves a day.
  const zoneOf = ({ timeZone }: Language): string => (column.facts.holdsDays ? 'UTC' : timeZone)
  const text = (value: Date, language: Language): string =>
    column.facts.holdsDays && +value % aDay === 0 ? language.date(value) : language.timestamp(value)

  function read(typed: string, language: Language, stored: Date | null | undefined): Date {
    if (/:.*[Z+-]/.test(typed)) return new Date(Temporal.Instant.from(typed).epochMilliseconds)
    if (language.unknownZone !== undefined && !column.facts.holdsDays)
      throw new Invalid(language.t('invalid.zone', { zone: language.unknownZone }))
    return onClock(typed, zoneOf(language), language, stored)
  }

  return {
    name: 'timestamp',
    cell: { type: 'date', invalid: 'invalid.timestamp' },
    widget: 'text',
    attributes: { type: 'datetime-local', step: 1, max: '9999-12-31T23:59:59' },
    compact: true,
    sortable: true,
    // A Date drops microseconds, and SQLite compares whichever spelling the writer chose.
    seekable: precision <= 3 && column.provider !== 'sqlite',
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
      const digits = /\.\d{3}(\d+)/.exec(typed)?.[1] ?? ''
      if (Number(digits.slice(column.provider === 'sqlite' ? 6 : Math.max(precision - 3, 0))) > 0)
        throw new Invalid(language.t('invalid.timestamp'))
      return withFinerDigits(column, value, digits)
    },
  }
}
