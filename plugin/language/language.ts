import { LRUCache } from 'lru-cache'
import { Temporal } from 'temporal-polyfill'
import { once, own, cached } from '../base/collections.js'
import { ar } from './ar.js'
import { de } from './de.js'
import { en } from './en.js'
import { es } from './es.js'
import { fr } from './fr.js'

export type MessageId = keyof typeof en
/** A text with `{placeholders}`, or one for each plural category of its `{count}`. */
export type Message = string | ({ other: string } & Partial<Record<Intl.LDMLPluralRule, string>>)
/** A whole language. */
export type Catalogue = Record<MessageId, Message>
/** Messages of the app's own, by locale (`de`, `de-CH`) or under `*` for all. */
export type Overrides = Readonly<Record<string, Partial<Catalogue>>>
export type Translate = (id: MessageId, values?: Record<string, string | number>) => string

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

function create(locale: string, givenZone: string, overrides: Overrides): Language {
  const timeZone = standardZone(givenZone)
  const { language, script = '' } = new Intl.Locale(locale).maximize()
  const messages: Catalogue = {
    ...(own(catalogues, language) ?? en),
    ...overrides['*'],
    ...own(overrides, language),
    ...own(overrides, locale),
  }
  const plurals = new Intl.PluralRules(locale)
  const number = numberFormat(locale)
  const dates = (options: Intl.DateTimeFormatOptions) =>
    once(() => new Intl.DateTimeFormat(locale, { timeZone: 'UTC', ...options }))
  const timestamp = new Intl.DateTimeFormat(locale, { dateStyle: 'medium', timeStyle: 'short', timeZone })
  const date = dates({ dateStyle: 'medium' })
  const minutes = dates({ timeStyle: 'short' })
  const seconds = dates({ timeStyle: 'medium' })
  const currencies = new Map<string, string>()
  const pieces = new Map<string, string[]>()
  const collator = once(() => new Intl.Collator(locale, { numeric: true }))

  return {
    locale,
    direction: rightToLeft.test(script) ? 'rtl' : 'ltr',
    timeZone,
    calendar: timestamp.resolvedOptions().calendar,
    weekStart: weekStartOf(locale),
    number,
    t(id, values) {
      const message = messages[id]
      const text =
        typeof message === 'string' ? message : (message[plurals.select(Number(values?.count))] ?? message.other)
      if (!values) return text
      // Every second piece is the name of a value.
      const filled = cached(pieces, text, () => text.split(/\{(\w+)\}/)).map((piece, i) => {
        const value = i % 2 ? values[piece] : piece
        return typeof value === 'number' ? number(value) : (value ?? `{${piece}}`)
      })
      return filled.join('')
    },
    money(amount, currency) {
      const pattern = cached(currencies, currency, () =>
        new Intl.NumberFormat(locale, { style: 'currency', currency, maximumFractionDigits: 0 })
          .formatToParts(1)
          .map(({ type, value }) => (type === 'integer' ? '#' : value))
          .join(''),
      )
      return (amount.startsWith('-') ? '-' : '') + pattern.replace('#', amount.replace(/^-/, ''))
    },
    date: (value) => date().format(value),
    time: (value) => (value.getUTCSeconds() ? seconds() : minutes()).format(value),
    timestamp: (value) => timestamp.format(value),
    compare: (a, b) => collator().compare(a, b),
  }
}

function inGroups(digits: string, mark: string): string {
  let text = digits.slice(0, digits.length % 3 || 3)
  for (let at = text.length; at < digits.length; at += 3) text += mark + digits.slice(at, at + 3)
  return text
}

/** `Intl` shows at most 20 decimals on Node 20, so it formats the whole part and the decimals are appended. */
function numberFormat(locale: string): Language['number'] {
  const grouping = new Intl.NumberFormat(locale)
  const plain = new Intl.NumberFormat(locale, { useGrouping: false })
  const mark = plain.formatToParts(0.5).find((part) => part.type === 'decimal')?.value ?? '.'
  const digits = Array.from({ length: 10 }, (_, digit) => plain.format(digit))
  const latin = digits[0] === '0'

  // Where thousands are marked in plain threes, that is much quicker by hand.
  const group = grouping.format(1000).slice(1, -3)
  const inThrees = latin && group !== '' && grouping.format(1e9) === ['1', '000', '000', '000'].join(group)

  return (value, grouped = true) => {
    const text = String(value)
    if (inThrees && Number.isSafeInteger(value) && text[0] !== '-') return grouped ? inGroups(text, group) : text
    const parts = /^(-?\d+)(?:\.(\d+))?$/.exec(text)
    if (!parts) return text
    const [, whole = ''] = parts
    const simple = whole[0] !== '-' && (inThrees || (latin && whole.length < 4))
    const shown = simple
      ? grouped && whole.length > 3
        ? inGroups(whole, group)
        : whole
      : (grouped ? grouping : plain).format(whole.length < 16 ? Number(whole) : BigInt(whole))
    if (!parts[2]) return shown
    return shown + mark + (latin ? parts[2] : parts[2].replace(/\d/g, (digit) => digits[Number(digit)] ?? digit))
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
