import { Decimal } from '../../fields/number.js'
import { plainText, type NumberCell } from './cell.js'

/** The part of a format that is for positive numbers, without colours and spacing. */
const positivePart = (format = ''): string => (format.split(';')[0] ?? '').replace(/\[[^\]]*\]|[_*]./g, '')

const withoutLiterals = (format: string | undefined): string => positivePart(format).replace(/"[^"]*"|\\./g, '')

export const isPercent = ({ format }: NumberCell): boolean => withoutLiterals(format).includes('%')

/** A number as a text field should get it: with the zeros and marks of a format such as `00000` or `000-0000`. */
export function textAsShown(cell: NumberCell): string {
  const digits = plainText(cell)
  const code = positivePart(cell.format).replace(/["\\]/g, '')
  const places = /^0\.(0+)$/.exec(code)?.[1]?.length
  if (places && new Decimal(digits).decimalPlaces() <= places) return new Decimal(digits).toFixed(places)
  const isMask = /^[0#\s()+/-]*0[0#\s()+/-]*$/.test(code)
  if (!isMask || !/^\d+$/.test(digits)) return digits
  return fillMask(code, digits)
}

/** Puts digits in a mask's placeholders, from the right. Without a digit, a `0` stays and a `#` goes. */
function fillMask(mask: string, digits: string): string {
  const left = [...digits]
  const firstPlaceholder = mask.search(/[0#]/)
  let text = ''
  for (let at = mask.length - 1; at >= 0; at--) {
    const mark = mask.charAt(at)
    let taken = ''
    if (at === firstPlaceholder) taken = left.join('')
    else if (mark === '0' || mark === '#') taken = left.pop() ?? ''
    text = (taken || mark.replace('#', '')) + text
  }
  return text
}
