// The footer of a form's children. It adds up the lines as they are now, so it also follows a live form.

import type { AnyRow } from '../../access/context.js'
import type { Field } from '../../config/model/resource.js'
import { Figures } from '../../data/query/figures.js'
import { isShown, type Fieldset } from '../../ui/inputs/fieldset.js'
import { totalText } from '../list/totals.js'
import type { ChildGroup } from './children.js'

export interface ChildTotal {
  field: Field
  /** The name of its `<output>`, by which a live answer finds it. */
  name: string
  value: string
}

/** Undefined for a line that is blank, or not filled in far enough to have this value. */
function valuesToAdd({ projected, row, workedOut }: Fieldset, field: Field): AnyRow | undefined {
  if (workedOut.get(field) === '') return undefined
  return projected ?? row
}

function sumText({ door }: ChildGroup, field: Field, lines: readonly Fieldset[]): string {
  const figures = new Figures()
  for (const line of lines) figures.add(valuesToAdd(line, field)?.[field.name])
  return totalText(field, figures.totals(field), 'sum', door.language)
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
