import { cached } from '../base/collections.js'
import { truncate } from '../base/names.js'
import type { Language } from '../language/language.js'
import type { Kind } from './kind.js'
import { Decimal } from './number.js'
import { tolerant } from './odd.js'

export const isCurrencyCode = (text: string): boolean => /^[A-Z]{3}$/.test(text)

/** A stored value as the name of a currency. It is empty for null, and for a value that the user may not read. */
export function currencyName(stored: unknown): string {
  const text = String(stored ?? '').trim()
  // Some payment services store their codes in lower case.
  return /^[a-z]{3}$/i.test(text) ? text.toUpperCase() : text
}

/** A number's kind, as amounts in the currency of an ISO 4217 code. */
export function inCurrency(kind: Kind, currency: string): Kind {
  const { maximumFractionDigits: places = 2 } = new Intl.NumberFormat('en', {
    style: 'currency',
    currency,
  }).resolvedOptions()
  // An amount is padded to the currency's decimal places, and never loses one of its own.
  const amount = (value: Decimal, language: Language, minPlaces: number) =>
    language.money(language.number(value.toFixed(Math.max(value.decimalPlaces() || 0, minPlaces))), currency)
  const minPlaces = kind.name === 'integer' ? 0 : places
  return {
    ...kind,
    unit: currency,
    cell: kind.cell && { ...kind.cell, currencyPlaces: places },
    digits: undefined,
    text: (value, language) => amount(new Decimal(kind.input(value, language)), language, minPlaces),
    figure(value, language, total) {
      if (total === 'avg') return amount(value.toDecimalPlaces(places), language, places)
      return amount(value, language, minPlaces)
    },
  }
}

/** A number's kind, followed by a text that is no currency code, such as "points". */
function inUnit(kind: Kind, name: string): Kind {
  const unit = truncate(name, 20)
  return {
    ...kind,
    unit,
    text: (value, language) => `${kind.text(value, language)} ${unit}`,
    figure: (value, language, total) =>
      `${kind.figure?.(value, language, total) ?? language.number(value.toFixed())} ${unit}`,
  }
}

/** A number's kind, for rows that name their currency in another field. By itself it shows plain numbers. */
export function inRowsCurrency(kind: Kind, field: string): Kind {
  const byCode = new Map<string, Kind>()
  function kindFor(name: string): Kind {
    if (name === '') return kind
    if (!isCurrencyCode(name)) return inUnit(kind, name)
    return cached(byCode, name, () => tolerant(inCurrency(kind, name)))
  }
  return { ...kind, digits: undefined, currency: { field, kindFor } }
}

/** The kind that shows an amount in a stored currency. Any other kind stays as it is. */
export const kindFor = (kind: Kind, currency: unknown): Kind => kind.currency?.kindFor(currencyName(currency)) ?? kind

/** The kind that shows a value of this row. The row must be masked already, since an amount shows its currency. */
export function kindIn(kind: Kind, row: Readonly<Record<string, unknown>> | null | undefined): Kind {
  return kind.currency ? kindFor(kind, row?.[kind.currency.field]) : kind
}
