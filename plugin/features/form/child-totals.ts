// The footer of a form's children. It adds up the lines as they are now, so it also follows a live form.

import type { AnyRow } from '../../access/context.js'
import { cached } from '../../base/collections.js'
import type { Field } from '../../config/model/resource.js'
import { Figures } from '../../data/query/figures.js'
import { isTypedValue } from '../../fields/index.js'
import { currencyName } from '../../fields/money.js'
import { currencyInForm } from '../../ui/inputs/currency.js'
import { isShown, type Fieldset } from '../../ui/inputs/fieldset.js'
import { totalText } from '../list/totals.js'
import type { ChildGroup } from './children.js'

export interface ChildTotal {
  field: Field
  /** The name of its `<output>`, by which a live answer finds it. */
  name: string
  value: string
}

const noTotal = '—'

/** Undefined for a line that is blank, or not filled in far enough to have this value. */
function valuesToAdd({ projected, row, workedOut }: Fieldset, field: Field): AnyRow | undefined {
  if (workedOut.get(field) === '') return undefined
  return projected ?? row
}

/** One sum for each currency, each on a line of its own. */
function sumText({ door }: ChildGroup, field: Field, lines: readonly Fieldset[]): string {
  const byCurrency = new Map<string, Figures>()
  for (const line of lines) {
    const value: unknown = valuesToAdd(line, field)?.[field.name]
    if (!isTypedValue(value)) continue
    const currency = currencyInForm(line, field)
    // Amounts whose currencies the user may not know could be in any two.
    if (field.kind.currency && currency === undefined) return noTotal
    cached(byCurrency, currencyName(currency), () => new Figures()).add(value)
  }
  const sums = [...byCurrency]
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([currency, figures]) => totalText(field, figures.totals(field, currency), 'sum', door.language))
  return sums.join('\n') || noTotal
}

/** There is no total of only some lines: not where the form holds fewer than there are, or hides a value on one. */
export function childTotals(group: ChildGroup): ChildTotal[] {
  const { plan, children, more } = group
  if (more || children.length === 0) return []
  const lines = children.filter(({ removed }) => !removed).map(({ fieldset }) => fieldset)
  return plan.totals
    .filter((field) => children.every(({ fieldset }) => isShown(fieldset, field)))
    .map((field) => ({ field, name: `_total.${plan.field.name}.${field.name}`, value: sumText(group, field, lines) }))
}
