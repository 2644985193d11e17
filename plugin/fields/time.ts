import { Temporal } from 'temporal-polyfill'
import type { Language } from '../language/language.js'
import type { Column } from '../schema/model.js'
import { readTemporal, withoutZeroSeconds } from './calendar.js'
import { dateCoding } from './exact-date.js'
import type { Kind } from './kind.js'
import { inclusive } from './number.js'

function parse(text: string, language: Language): Date {
  const time = readTemporal(
    text,
    /^\d\d:\d\d(:[0-5]\d(\.\d{1,3})?)?$/,
    (clock) => Temporal.PlainTime.from(clock),
    language,
    'invalid.time',
  )
  return new Date(Date.UTC(1970, 0, 1, time.hour, time.minute, time.second, time.millisecond))
}

/** A time of day, which no time zone moves. Prisma gives it on 1 January 1970 in UTC. */
export function timeKind(column: Column): Kind<Date> {
  return {
    name: 'time',
    cell: { type: 'time', invalid: 'invalid.time' },
    widget: 'text',
    attributes: { type: 'time', step: 1 },
    compact: true,
    sortable: true,
    seekable: column.native === 'Time' && (column.nativeArguments[0] ?? 6) <= 3,
    totals: 'extremes',
    filter: {
      control: 'range',
      attributes: { type: 'time' },
      bound: (text, end, language) => inclusive(end, parse(text, language)),
      describe: (text, language) => language.time(parse(text, language)),
    },
    ...dateCoding(column),
    text: (value, language) => language.time(value),
    json: (value) => value.toISOString().slice(11, 23),
    input: (value) => value.toISOString().slice(11, 19),
    normalise: withoutZeroSeconds,
    parse,
  }
}
