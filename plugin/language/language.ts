// Messages, numbers and dates in the user's locale and time zone. Each language's messages have a file here, and
// `en.ts` defines their ids.
import { LRUCache } from 'lru-cache'
import { Temporal } from 'temporal-polyfill'
import { once, own, cached } from '../base/collections.js'
import { ar } from './ar.js'
import type { Catalogue, Message, MessageId, Overrides, Translate } from './catalogue.js'
import { de } from './de.js'
import { en } from './en.js'
import { es } from './es.js'
import { fr } from './fr.js'
import { moneyFormat, numberFormat } from './numbers.js'

export type { Catalogue, Message, MessageId, Overrides, Translate }

/** Words, numbers and dates for one locale and time zone. */
export interface Language {
  locale: string
  direction: 'ltr' | 'rtl'
  timeZone: string
  /** The zone that was asked for, where there is none of that name. Times are then shown in UTC, and cannot be typed. */
  unknownZone?: string
  t: Translate
  /** Takes plain decimal digits too, so that nothing passes through a float. */
  number(value: number | bigint | string, grouped?: boolean): string
  /** Puts a currency's sign where it belongs, beside an amount that is formatted already. */
  money(amount: string, currency: string): string
  date(value: Date): string
  time(value: Date): string
  timestamp(value: Date): string
  /** The calendar that its dates are shown in, as `Intl` names it, and the day that its weeks start on (Monday is 1). */
  calendar: string
  weekStart: number
  compare(a: string, b: string): number
}

const catalogues: Record<string, Catalogue> = { en, de, fr, es, ar }
const rightToLeft = /^(Arab|Hebr|Thaa|Syrc|Nkoo|Adlm)$/
const noOverrides = {}
const languages = new WeakMap<Overrides, LRUCache<string, Language>>()

export const messageIds = Object.keys(en) as MessageId[]

/** Throws a RangeError for a locale or time zone that `Intl` does not know. */
export function languageFor(locale: string, timeZone: string, overrides: Overrides = noOverrides): Language {
  const made = cached(languages, overrides, () => new LRUCache<string, Language>({ max: 200 }))
  return cached(made, `${locale} ${timeZone}`, () => create(locale, timeZone, overrides))
}

export function isKnown(locale: string, timeZone: string): boolean {
  try {
    return Boolean(languageFor(locale, timeZone))
  } catch {
    return false
  }
}

function weekStartOf(locale: string): number {
  type Week = { firstDay: number }
  const facts = new Intl.Locale(locale) as { weekInfo?: Week; getWeekInfo?(): Week }
  return (facts.getWeekInfo?.() ?? facts.weekInfo)?.firstDay ?? 1
}

/** `Intl` also knows abbreviations such as `PST`, which Temporal refuses. They get the name of the zone that `Intl` means. */
function standardZone(timeZone: string): string {
  try {
    Temporal.Now.zonedDateTimeISO(timeZone)
    return timeZone
  } catch {
    return new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone
  }
}

function translator(locale: string, messages: Catalogue, number: Language['number']): Translate {
  const plurals = new Intl.PluralRules(locale)
  const splitTexts = new Map<string, string[]>()

  function textOf(message: Message, count: unknown): string {
    if (typeof message === 'string') return message
    return message[plurals.select(Number(count))] ?? message.other
  }

  return (id, values) => {
    const text = textOf(messages[id], values?.count)
    if (!values) return text
    const pieces = cached(splitTexts, text, () => text.split(/\{(\w+)\}/))
    const filled = pieces.map((piece, index) => {
      // Every second piece is the name of a placeholder.
      if (index % 2 === 0) return piece
      const value = values[piece]
      if (typeof value === 'number') return number(value)
      return value ?? `{${piece}}`
    })
    return filled.join('')
  }
}

function create(locale: string, givenZone: string, overrides: Overrides): Language {
  const timeZone = standardZone(givenZone)
  const { language, script = '' } = new Intl.Locale(locale).maximize()
  const messages: Catalogue = {
    ...(own(catalogues, language) ?? en),
    ...overrides['*'],
    ...own(overrides, language),
    ...own(overrides, locale),
  }
  const number = numberFormat(locale)
  const inUtc = (options: Intl.DateTimeFormatOptions) =>
    once(() => new Intl.DateTimeFormat(locale, { timeZone: 'UTC', ...options }))
  const timestamp = new Intl.DateTimeFormat(locale, { dateStyle: 'medium', timeStyle: 'short', timeZone })
  const date = inUtc({ dateStyle: 'medium' })
  const minutes = inUtc({ timeStyle: 'short' })
  const seconds = inUtc({ timeStyle: 'medium' })
  const collator = once(() => new Intl.Collator(locale, { numeric: true }))

  return {
    locale,
    direction: rightToLeft.test(script) ? 'rtl' : 'ltr',
    timeZone,
    calendar: timestamp.resolvedOptions().calendar,
    weekStart: weekStartOf(locale),
    number,
    t: translator(locale, messages, number),
    money: moneyFormat(locale),
    date: (value) => date().format(value),
    time: (value) => (value.getUTCSeconds() ? seconds() : minutes()).format(value),
    timestamp: (value) => timestamp.format(value),
    compare: (a, b) => collator().compare(a, b),
  }
}

const forBrowser = new WeakMap<Language, string>()

/** The messages that the browser script shows, as JSON. */
export function browserMessages(language: Language): string {
  const ids = messageIds.filter((id) => id.startsWith('browser.'))
  return cached(forBrowser, language, () =>
    JSON.stringify(Object.fromEntries(ids.map((id) => [id.slice('browser.'.length), language.t(id)]))),
  )
}
