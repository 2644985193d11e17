// Which inputs of a form something else depends on. Only a change to one of those is worth a request.
import { unique } from '../../base/collections.js'
import type { ChildSource, Field, Formula } from '../../config/model/resource.js'
import { currencyInput } from '../../ui/inputs/currency.js'
import { isShown, originalText, type Fieldset } from '../../ui/inputs/fieldset.js'
import type { Form } from './open.js'

/**
 * A stored value is its user's own, so most suggestions leave it alone: a new title keeps its slug. But the price of one
 * product means nothing for another, and a blank has nothing to lose.
 */
export function renewingSources({ field, sources }: Formula, fieldset: Fieldset): Field[] {
  if (fieldset.creating || originalText(fieldset, field) === '') return sources
  return sources.filter(({ relation }) => relation)
}

/** The fields that go into these, directly or through other formulas, and the children that do. */
function readBy(fieldset: Fieldset, wanted: readonly Field[]): { fields: Set<Field>; children: ChildSource[] } {
  const fields = new Set(wanted)
  const children: ChildSource[] = []
  for (const formula of fieldset.door.resource.formulas.toReversed()) {
    if (!fields.has(formula.field) && !isShown(fieldset, formula.field)) continue
    const sources = formula.type === 'derive' ? formula.sources : renewingSources(formula, fieldset)
    for (const source of sources) fields.add(source)
    children.push(...formula.children)
  }
  // An amount that has no input is written out by the server, in the currency that is chosen.
  for (const input of fieldset.locked.flatMap((field) => currencyInput(fieldset, field) ?? [])) fields.add(input)
  return { fields, children }
}

const namesAmong = (fieldset: Fieldset, fields: ReadonlySet<Field>): string[] =>
  fieldset.fields.filter((field) => fields.has(field)).map(({ name }) => name)

/** The names of those inputs. A star stands for the number of any child. */
export function sourceInputs({ fieldset, groups }: Form): string[] {
  const ofRow = readBy(fieldset, [])
  const names = namesAmong(fieldset, ofRow.fields)
  for (const { plan, children } of groups) {
    const group = plan.field.name
    const readByRow = ofRow.children.filter(({ field }) => field === plan.field)
    const wanted = [...readByRow.flatMap((source) => source.fields), ...plan.totals]
    if (readByRow.length + plan.totals.length > 0) names.push(`_delete.${group}.*`)
    for (const child of children) {
      const currencies = plan.totals.flatMap((field) => currencyInput(child.fieldset, field) ?? [])
      const { fields } = readBy(child.fieldset, [...wanted, ...currencies])
      names.push(...namesAmong(child.fieldset, fields).map((name) => `${group}.*.${name}`))
    }
  }
  return unique(names)
}
