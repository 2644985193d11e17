const spelling = (decimal: string, thousands: string) =>
  new RegExp(
    `^(\\d*|[1-9]\\d{0,2}([${thousands} '’٬])(?:\\d{3}\\2)*\\d{3}|[1-9]\\d?(?:,\\d\\d)+,\\d{3})(?:[${decimal}٫](\\d*))?(e[+-]?\\d{1,3})?$`,
    'i',
  )
const spellings = { point: spelling('.', ','), comma: spelling(',', '.') }
const currency = /(?:US|CA?|AU?|R)?\p{Sc}|EUR|USD|GBP|CHF/u

/** Plain digits for a number written with the given decimal mark, or undefined where it is not one. */
export function readDigits(text: string, mark: 'point' | 'comma'): string | undefined {
  // Accountants put a negative amount in brackets, or its sign last.
  const signed = text.replace(/^\((.*)\)$|^(.*)-$/, '-$1$2')
  const [, before = '', symbol = '', after = '', rest = ''] = /^([+-]?) ?([^\d.,+-]*)([+-]?)(.*)$/.exec(signed) ?? []
  const [, amount = '', unit = ''] = /^(.*[\d.,])([^\d.,]*)$/.exec(rest) ?? []
  if ((before && after) || (symbol + unit).replace(currency, '').trim()) return undefined
  const parts = spellings[mark].exec(amount)
  const [, whole = '', , fraction, exponent = ''] = parts ?? []
  if (!(whole || fraction) || (mark === 'comma' && whole.includes(','))) return undefined
  const sign = before + after === '-' ? '-' : ''
  return sign + (whole.replace(/\D/g, '') || '0') + (fraction ? `.${fraction}` : '') + exponent
}
