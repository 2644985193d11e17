import { cached } from '../base/collections.js'
import { Invalid } from '../base/errors.js'
import type { Language } from '../language/language.js'
import type { Kind } from './kind.js'

interface Notation {
  mark: string
  /** A whole number with this locale's marks between its thousands, and what follows it. */
  grouped: RegExp
  groupsByPoint: boolean
  digits: string[]
}

const notations = new WeakMap<Language, Notation>()

function notationOf({ locale, number }: Language): Notation {
  const parts = new Intl.NumberFormat(locale).formatToParts(1234567.5)
  const [group = ',', mark = '.'] = ['group', 'decimal'].map((type) => parts.find((part) => part.type === type)?.value)
  const sign = `[ ${/['’]/.test(group) ? "'’" : group.trim()}]`
  // India marks hundreds above the first thousand.
  const middle = parts.filter(({ type }) => type === 'integer')[1]?.value.length === 2 ? '2,3' : '3'
  return {
    mark,
    grouped: new RegExp(`^([+-]?[1-9]\\d{0,2}(?:${sign}\\d{${middle}})*${sign}\\d{3})((?:[${mark}]\\d*)?)$`),
    groupsByPoint: group === '.',
    digits: Array.from({ length: 10 }, (_, digit) => number(digit)),
  }
}

/** Plain digits for a number as a locale writes it. A point is taken too. Any other text is left for `parse` to refuse. */
function read(typed: string, language: Language): string {
  if (typed.length > 1000) return typed
  const { mark, grouped, groupsByPoint, digits } = cached(notations, language, () => notationOf(language))
  const text = [
    ...typed
      .normalize('NFKC')
      .replace(/\p{Cf}/gu, '')
      .replace(/\u2212/g, '-')
      .trim(),
  ]
    .map((each) => (digits.includes(each) ? digits.indexOf(each) : each))
    .join('')
    .replace(/[٠-٩۰-۹]/g, (digit) => String(digit.charCodeAt(0) % 16))
  if (groupsByPoint && /^[+-]?[1-9]\d{0,2}\.\d{3}$/.test(text))
    throw new Invalid(
      language.t('invalid.ambiguous', { whole: text.replace('.', ''), fraction: text.replace('.', mark) }),
    )
  const [, whole, fraction] = grouped.exec(text) ?? []
  return (whole ? whole.replace(/[^\d+-]/g, '') + fraction : text).replace(mark, '.').replace('٫', '.')
}

export const localNumber: NonNullable<Kind['local']> = { read, write: (text, language) => language.number(text, false) }

/** An input's text as a user reads it, and back. The second throws `Invalid`. */
export const toLocal = (kind: Kind, text: string, language: Language): string =>
  kind.local?.write(text, language) ?? text
export const fromLocal = (kind: Kind, typed: string, language: Language): string =>
  kind.local?.read(typed, language) ?? typed
