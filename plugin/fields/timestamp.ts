import { Temporal } from 'temporal-polyfill'
import { Invalid } from '../base/errors.js'
import { html } from '../base/html.js'
import type { Language } from '../language/language.js'
import type { Column } from '../schema/model.js'
import {
  dayRange,
  decodeInstant,
  earliest,
  encodeInstant,
  latest,
  readTemporal,
  wallClock,
  withoutZeroSeconds,
} from './calendar.js'
import type { Kind } from './kind.js'

const shape = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:[0-5]\d(\.\d{1,3})?)?(Z|[+-]\d\d:\d\d)?)?$/

function read(text: string, { timeZone, t }: Language): Date {
  if (/:.*[Z+-]/.test(text)) return new Date(Temporal.Instant.from(text).epochMilliseconds)
  const typed = Temporal.PlainDateTime.from(text)
  const zoned = typed.toZonedDateTime(timeZone)
  if (text.includes(':') && !zoned.toPlainDateTime().equals(typed))
    throw new Invalid(t('invalid.gap', { zone: timeZone }))
  return new Date(zoned.epochMilliseconds)
}

/** An instant, shown and typed in the view's time zone. */
export function timestampKind(column: Column): Kind<Date> {
  const epochBased = column.provider === 'mysql' && column.native === 'Timestamp'
  const [min, max] = epochBased ? [new Date(1000), new Date((2 ** 31 - 1) * 1000)] : [earliest, latest]
  const precision = column.nativeArguments[0] ?? (column.native && column.provider === 'postgresql' ? 6 : 3)

  return {
    name: 'timestamp',
    widget: 'text',
    attributes: { type: 'datetime-local', step: 1, max: '9999-12-31T23:59:59' },
    compact: true,
    sortable: true,
    // A Date drops microseconds, and SQLite compares whichever spelling the writer chose.
    seekable: precision <= 3 && column.provider !== 'sqlite',
    totals: 'extremes',
    filter: dayRange((language) => language.timeZone),
    dayOf: (value, language) => wallClock(value, language.timeZone).toPlainDate().toString(),
    encode: encodeInstant,
    decode: decodeInstant,
    text: (value, language) => language.timestamp(value),
    show: (value, language) => html`<time datetime="${value.toISOString()}">${language.timestamp(value)}</time>`,
    input: (value, language) => wallClock(value, language.timeZone).toString({ smallestUnit: 'second' }),
    normalise: withoutZeroSeconds,
    parse(text, language) {
      const value = readTemporal(text, shape, (typed) => read(typed, language), language, 'invalid.timestamp')
      if (value < min || value > max)
        throw new Invalid(language.t('invalid.range', { min: language.date(min), max: language.date(max) }))
      return value
    },
  }
}
