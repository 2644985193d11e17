// The currency of a line's amounts, where that differs by row.

import { currencyField } from '../../config/model/currency.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import type { Row } from '../../data/core/row.js'
import { currencyName } from '../../fields/money.js'
import type { Settings } from './settings.js'

/** What a new row takes where its line gives no currency. Undefined where only a callback knows, or a rule guards it. */
function startingCurrency({ resource }: Door, { name, column, readable, settings }: Field): unknown {
  const { initial = column?.default, suggest, derive } = settings
  const isWorkedOut = suggest ?? derive ?? (typeof initial === 'function' || resource.assign.has(name))
  return isWorkedOut || readable ? undefined : initial
}

/** The currency that an amount will have once its line is written. Empty where it has none that the user may know. */
export function currencyAfter(door: Door, amount: Field, settings: Settings, row: Row | undefined): string {
  const currency = currencyField(door.resource, amount)
  if (!currency) return ''
  for (const [field, { value }] of settings) {
    if (field === currency) return currencyName(value)
    // A related row is set by its key, which need not be its code.
    if (field.relation?.from.some(({ name }) => name === currency.name)) return ''
  }
  return currencyName(row ? row[currency.name] : startingCurrency(door, currency))
}
