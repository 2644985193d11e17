import { cached } from '../base/collections.js'

function inThrees(digits: string, separator: string): string {
  let text = digits.slice(0, digits.length % 3 || 3)
  for (let at = text.length; at < digits.length; at += 3) text += separator + digits.slice(at, at + 3)
  return text
}

/** `Intl` shows at most 20 decimals on Node 20, so it formats the whole part and the decimals are appended. */
export function numberFormat(locale: string): (value: number | bigint | string, grouped?: boolean) => string {
  const grouping = new Intl.NumberFormat(locale)
  const plain = new Intl.NumberFormat(locale, { useGrouping: false })
  const decimalMark = plain.formatToParts(0.5).find((part) => part.type === 'decimal')?.value ?? '.'
  const digits = Array.from({ length: 10 }, (_, digit) => plain.format(digit))
  const hasAsciiDigits = digits[0] === '0'
  const separator = grouping.format(1000).slice(1, -3)
  const groupsInThrees =
    hasAsciiDigits && separator !== '' && grouping.format(1e9) === inThrees('1000000000', separator)

  function formatWhole(whole: string, grouped: boolean): string {
    // This runs for every number in a table, and the simple cases are much quicker without `Intl`.
    if (hasAsciiDigits && whole[0] !== '-') {
      if (whole.length < 4) return whole
      if (groupsInThrees) return grouped ? inThrees(whole, separator) : whole
    }
    const value = whole.length < 16 ? Number(whole) : BigInt(whole)
    return (grouped ? grouping : plain).format(value)
  }

  function formatFraction(fraction: string): string {
    if (hasAsciiDigits) return fraction
    return fraction.replace(/\d/g, (digit) => digits[Number(digit)] ?? digit)
  }

  return (value, grouped = true) => {
    const text = String(value)
    if (Number.isSafeInteger(value)) return formatWhole(text, grouped)
    const parts = /^(-?\d+)(?:\.(\d+))?$/.exec(text)
    if (!parts) return text
    const [, whole = '', fraction] = parts
    if (!fraction) return formatWhole(whole, grouped)
    return formatWhole(whole, grouped) + decimalMark + formatFraction(fraction)
  }
}

/** Gives a function that puts a currency's sign beside an amount that is formatted already. */
export function moneyFormat(locale: string): (amount: string, currency: string) => string {
  const patterns = new Map<string, string>()
  /** Such as `$#` or `# €`. */
  const patternOf = (currency: string) =>
    new Intl.NumberFormat(locale, { style: 'currency', currency, maximumFractionDigits: 0 })
      .formatToParts(1)
      .map(({ type, value }) => (type === 'integer' ? '#' : value))
      .join('')

  return (amount, currency) => {
    const pattern = cached(patterns, currency, () => patternOf(currency))
    if (amount.startsWith('-')) return `-${pattern.replace('#', amount.slice(1))}`
    return pattern.replace('#', amount)
  }
}
