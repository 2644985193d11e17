import { Decimal } from '../../fields/number.js'
import { plainText, type NumberCell } from './cell.js'

/** The part of a format that is for positive numbers, without colours and spacing. */
const positivePart = (format = ''): string => (format.split(';')[0] ?? '').replace(/\[[^\]]*\]|[_*]./g, '')

const withoutLiterals = (format: string | undefined): string => positivePart(format).replace(/"[^"]*"|\\./g, '')

export const isPercent = ({ format }: NumberCell): boolean => withoutLiterals(format).includes('%')

/** The number, rounded to the places that its format shows. Undefined where the format fixes none. */
export function roundedAsShown(cell: NumberCell): string | undefined {
  const code = withoutLiterals(cell.format)
  if (!code.includes('0') || /[e/?]|,(?![0#])/i.test(code)) return undefined
  const places = /\.([0#]*)/.exec(code)?.[1]?.length ?? 0
  return new Decimal(plainText(cell)).toDecimalPlaces(places + (isPercent(cell) ? 2 : 0)).toFixed()
}

/** A number as a text field should get it: with the zeros and marks of a format such as `00000` or `000-0000`. */
export function textAsShown(cell: NumberCell): string {
  const digits = plainText(cell)
  const code = positivePart(cell.format).replace(/["\\]/g, '')
  const places = /^0\.(0+)$/.exec(code)?.[1]?.length
  if (places && new Decimal(digits).decimalPlaces() <= places) return new Decimal(digits).toFixed(places)
  if (!/^\d+$/.test(digits) || !/^[0#\s()+/-]*0[0#\s()+/-]*$/.test(code)) return digits
  const rest = [...digits]
  const first = code.search(/[0#]/)
  const filled = [...code].reverse().map((mark, fromEnd) => {
    if (!/[0#]/.test(mark)) return mark
    const taken = fromEnd === code.length - 1 - first ? rest.splice(0).join('') : rest.pop()
    return taken || mark.replace('#', '')
  })
  return filled.reverse().join('')
}
