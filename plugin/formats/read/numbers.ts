import { cached } from '../../base/collections.js'
import { Decimal } from '../../fields/number.js'

/** Matches a number without its sign, and captures its whole part, its thousands separator, its fraction and its exponent. */
const numberPattern = (decimal: string, thousands: string) =>
  new RegExp(
    `^(\\d*|[1-9]\\d{0,2}([${thousands} '’٬])(?:\\d{3}\\2)*\\d{3}|[1-9]\\d?(?:,\\d\\d)+,\\d{3})(?:[${decimal}٫](\\d*))?(e[+-]?\\d{1,3})?$`,
    'i',
  )
const patterns = { point: numberPattern('.', ','), comma: numberPattern(',', '.') }
const currencies = new Set(Intl.supportedValuesOf('currency'))
const currencySigns =
  /^((US|CA?|AU?|NZ|HK|MX|R)?\p{Sc}|zł|Kč|kr\.?|Ft|lei|S?Fr\.?|kn|лв\.?|руб\.?|грн\.?|TL|Rs\.?|Rp|RM|円|元|[Ee]uros?)$/u

const isUnit = (unit: string): boolean => unit === '%' || currencies.has(unit) || currencySigns.test(unit)

/** Takes the sign and the unit off a number. Undefined where it has two signs, or an unknown unit. */
function splitAmount(text: string): { sign: string; amount: string; unit: string } | undefined {
  // A dash stands for no cents, and accountants put a negative amount in brackets, or its sign last.
  const signed = text.replace(/(?<=\d[.,])[-—]{1,2}(?!\d)/, '00').replace(/^\((.*)\)$|^(.*)-$/, '-$1$2')
  // The sign may be on either side of a currency: -$5 or $-5.
  const [, outerSign = '', prefix = '', innerSign = '', rest = ''] =
    /^([+-]?) ?(\p{L}+\. ?|[^\d.,+-]*)([+-]?)(.*)$/u.exec(signed) ?? []
  if (outerSign && innerSign) return undefined
  const [, amount = '', suffix = ''] = /^(.*\d[.,]?)(\D*)$/.exec(rest) ?? []
  const unit = (prefix + suffix).trim()
  if (unit && !isUnit(unit)) return undefined
  return { sign: (outerSign + innerSign).replace('+', ''), amount, unit }
}

/** Plain digits for a number written with the given decimal mark, or undefined where it is not one. */
export function readDigits(text: string, mark: 'point' | 'comma'): string | undefined {
  const split = splitAmount(text)
  if (!split) return undefined
  const [, whole = '', , fraction = '', exponent = ''] = patterns[mark].exec(split.amount) ?? []
  if (!whole && !fraction) return undefined
  // The pattern also takes India's 12,34,567, which never goes with a decimal comma.
  if (mark === 'comma' && whole.includes(',')) return undefined
  const digits = split.sign + (whole.replace(/\D/g, '') || '0') + (fraction && `.${fraction}`) + exponent
  return split.unit === '%' ? new Decimal(digits).div(100).toFixed() : digits
}

const signOf = (currency: string): string | undefined =>
  new Intl.NumberFormat('en', { style: 'currency', currency, currencyDisplay: 'narrowSymbol' })
    .formatToParts(1)
    .find(({ type }) => type === 'currency')?.value

const signs = new Map<string, string | undefined>()

/** The code or the sign beside an amount, where that cannot stand for this currency. `$` can stand for many. */
export function otherCurrencyIn(text: string, currency: string): string | undefined {
  const unit = splitAmount(text)?.unit ?? ''
  if (currencies.has(unit)) return unit === currency ? undefined : unit
  const [sign] = /\p{Sc}/u.exec(unit) ?? []
  if (!sign || !currencies.has(currency)) return undefined
  return cached(signs, currency, () => signOf(currency))?.includes(sign) ? undefined : unit
}
