import { html } from '../base/html.js'
import type { Column } from '../schema/model.js'
import { dayRange, readDay, startOfDay } from './calendar.js'
import { dateCoding } from './exact-date.js'
import type { Kind } from './kind.js'

const iso = (value: Date): string => value.toISOString().slice(0, -14)

/** A calendar day, which no time zone moves. Prisma gives it as midnight in UTC. */
export function dateKind(column: Column): Kind<Date> {
  return {
    name: 'date',
    cell: { type: 'date', whole: true, invalid: 'invalid.date' },
    widget: 'text',
    attributes: { type: 'date', max: '9999-12-31' },
    compact: true,
    sortable: true,
    seekable: true,
    totals: 'extremes',
    filter: dayRange(() => 'UTC'),
    dayOf: iso,
    ...dateCoding(column),
    text: (value, language) => language.date(value),
    show: (value, language) => html`<time datetime="${iso(value)}">${language.date(value)}</time>`,
    json: iso,
    input: iso,
    parse: (text, language) => startOfDay(readDay(text, language), 'UTC'),
  }
}
