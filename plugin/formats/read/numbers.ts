import { Decimal } from '../../fields/number.js'

const spelling = (decimal: string, thousands: string) =>
  new RegExp(
    `^(\\d*|[1-9]\\d{0,2}([${thousands} '’٬])(?:\\d{3}\\2)*\\d{3}|[1-9]\\d?(?:,\\d\\d)+,\\d{3})(?:[${decimal}٫](\\d*))?(e[+-]?\\d{1,3})?$`,
    'i',
  )
const spellings = { point: spelling('.', ','), comma: spelling(',', '.') }
const currencies = new Set(Intl.supportedValuesOf('currency'))
const signs =
  /^((US|CA?|AU?|NZ|HK|MX|R)?\p{Sc}|zł|Kč|kr\.?|Ft|lei|S?Fr\.?|kn|лв\.?|руб\.?|грн\.?|TL|Rs\.?|Rp|RM|円|元|[Ee]uros?)$/u

/** Plain digits for a number written with the given decimal mark, or undefined where it is not one. */
export function readDigits(text: string, mark: 'point' | 'comma'): string | undefined {
  // A dash stands for no cents, and accountants put a negative amount in brackets, or its sign last.
  const signed = text.replace(/(?<=\d[.,])[-—]{1,2}(?!\d)/, '00').replace(/^\((.*)\)$|^(.*)-$/, '-$1$2')
  const [, before = '', symbol = '', after = '', rest = ''] =
    /^([+-]?) ?(\p{L}+\. ?|[^\d.,+-]*)([+-]?)(.*)$/u.exec(signed) ?? []
  const [, amount = '', ending = ''] = /^(.*\d[.,]?)(\D*)$/.exec(rest) ?? []
  const unit = (symbol + ending).trim()
  if ((before && after) || (unit && unit !== '%' && !currencies.has(unit) && !signs.test(unit))) return undefined
  const parts = spellings[mark].exec(amount)
  const [, whole = '', , fraction, exponent = ''] = parts ?? []
  if (!(whole || fraction) || (mark === 'comma' && whole.includes(','))) return undefined
  const sign = before + after === '-' ? '-' : ''
  const digits = sign + (whole.replace(/\D/g, '') || '0') + (fraction ? `.${fraction}` : '') + exponent
  return unit === '%' ? new Decimal(digits).div(100).toFixed() : digits
}
