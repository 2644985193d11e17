import { cached } from '../base/collections.js'
import { Invalid } from '../base/errors.js'
import type { Language } from '../language/language.js'
import type { Kind } from './kind.js'

/** How a locale writes numbers. */
interface Notation {
  decimalMark: string
  /** Matches a number with thousands separators, and captures its whole part and its fraction. */
  grouped: RegExp
  groupsByPoint: boolean
  /** The locale's own digits, from 0 to 9. */
  digits: string[]
}

const notations = new WeakMap<Language, Notation>()

function notationOf({ locale, number }: Language): Notation {
  const parts = new Intl.NumberFormat(locale).formatToParts(1234567.5)
  const group = parts.find(({ type }) => type === 'group')?.value ?? ','
  const decimalMark = parts.find(({ type }) => type === 'decimal')?.value ?? '.'
  const separator = `[ ${group.trim().replace(/['’]/, "'’")}]`
  // India groups by twos above the first thousand: 12,34,567.
  const groupsByTwos = parts.filter(({ type }) => type === 'integer')[1]?.value.length === 2
  const middleDigits = groupsByTwos ? '2,3' : '3'
  const whole = `[+-]?[1-9]\\d{0,2}(?:${separator}\\d{${middleDigits}})*${separator}\\d{3}`
  return {
    decimalMark,
    grouped: new RegExp(`^(${whole})((?:[${decimalMark}]\\d*)?)$`),
    groupsByPoint: group === '.',
    digits: Array.from({ length: 10 }, (_, digit) => number(digit)),
  }
}

/** Text with ASCII digits and minus signs, and without direction marks. */
function inAscii(typed: string, { digits }: Notation): string {
  const text = typed
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .replace(/\u2212/g, '-')
    .trim()
  return [...text]
    .map((character) => (digits.includes(character) ? digits.indexOf(character) : character))
    .join('')
    .replace(/[٠-٩۰-۹]/g, (digit) => String(digit.charCodeAt(0) % 16))
}

function withoutSeparators(text: string, { grouped }: Notation): string {
  const [, whole, fraction] = grouped.exec(text) ?? []
  if (!whole) return text
  return whole.replace(/[^\d+-]/g, '') + fraction
}

/** Plain digits for a number as a locale writes it. A point is taken too. Any other text is left for `parse` to refuse. */
function read(typed: string, language: Language): string {
  if (typed.length > 1000) return typed
  const notation = cached(notations, language, () => notationOf(language))
  const text = inAscii(typed, notation)
  // In German, 1.234 is a whole number, but the user may have meant a decimal point.
  const isAmbiguous = notation.groupsByPoint && /^[+-]?[1-9]\d{0,2}\.\d{3}$/.test(text)
  if (isAmbiguous) {
    const meanings = { whole: text.replace('.', ''), fraction: text.replace('.', notation.decimalMark) }
    throw new Invalid(language.t('invalid.ambiguous', meanings))
  }
  return withoutSeparators(text, notation).replace(notation.decimalMark, '.').replace('٫', '.')
}

export const localNumber: NonNullable<Kind['local']> = { read, write: (text, language) => language.number(text, false) }

/** An input's text in the user's notation. */
export const toLocal = (kind: Kind, text: string, language: Language): string =>
  kind.local?.write(text, language) ?? text

/** The reverse of `toLocal`. Throws `Invalid`. */
export const fromLocal = (kind: Kind, typed: string, language: Language): string =>
  kind.local?.read(typed, language) ?? typed
