// Dates in the `dateFormat` that the app asks for.

import { cached } from '../../base/collections.js'
import { Html, html } from '../../base/html.js'
import type { Field, Property } from '../../config/model/resource.js'
import { wallClock } from '../../fields/calendar.js'
import type { Language } from '../../language/language.js'

type DateFormat = NonNullable<Property['dateFormat']>

const formats = new WeakMap<Language, Map<string, Intl.DateTimeFormat>>()

/** Making a format is slow, so each is kept. */
function intlFormat(language: Language, options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat {
  const known = cached(formats, language, () => new Map<string, Intl.DateTimeFormat>())
  return cached(known, JSON.stringify(options), () => new Intl.DateTimeFormat(language.locale, options))
}

/** `zone` is undefined for a calendar day, which has no time and which no time zone moves. */
function dateText(format: DateFormat, language: Language, zone: string | undefined): (value: Date) => string {
  if (format === 'iso' && !zone) return (value) => wallClock(value, 'UTC').toPlainDate().toString()
  if (format === 'iso')
    return (value) =>
      wallClock(value, zone ?? 'UTC')
        .toString({ smallestUnit: 'minute' })
        .replace('T', ' ')
  const options: Intl.DateTimeFormatOptions = typeof format === 'string' ? { dateStyle: format } : { ...format }
  if (zone && typeof format === 'string') options.timeStyle = 'short'
  options.timeZone = zone ? (options.timeZone ?? zone) : 'UTC'
  const intl = intlFormat(language, options)
  return (value) => intl.format(value)
}

/** Without a field, it is for the dates of a computed value. */
export function dateRenderer(format: DateFormat, language: Language, field?: Field): (value: unknown) => Html {
  const isDay = field?.kind.name === 'date' || field?.column?.facts.holdsDays
  const textOf = dateText(format, language, isDay ? undefined : language.timeZone)
  return (value) => {
    const instant = (value as Date).toISOString()
    return html`<time datetime="${isDay ? instant.replace(/T.*/, '') : instant}">${textOf(value as Date)}</time>`
  }
}
