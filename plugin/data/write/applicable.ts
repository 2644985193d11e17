// What `visibleWhen` means for a write: a field that does not apply keeps what it holds, and takes no new value.

import type { AnyRow } from '../../access/context.js'
import { filterAsync, jsonText, listOf } from '../../base/collections.js'
import { conditionsOf, isBlankValue, unmetCondition } from '../../config/model/conditions.js'
import { storedIn } from '../../config/model/inputs.js'
import { wholeRow } from '../../config/model/needs.js'
import { setting, type Field } from '../../config/model/resource.js'
import { same } from '../../fields/index.js'
import type { Door } from '../core/door.js'
import { keyOf } from '../core/row.js'
import { loadByKeys } from '../read/load.js'
import { dependencyValue } from '../read/references.js'
import { collecting, refuseIfAny } from './draft.js'
import type { Links } from './links.js'
import { checkedValue } from './parse.js'
import { schemaDefault, valuesOf } from './values.js'

/** Whether giving this value loses nothing if it is left out: it is blank, or the field has it or would start with it. */
function isNothingNew(field: Field, value: unknown, usual: readonly unknown[]): boolean {
  if (field.relation?.list) return (value as Links).add.length === 0
  if (isBlankValue(value)) return true
  if (field.upload || field.secret) return false
  if (field.relation) return usual.some((each) => jsonText(each) === jsonText(dependencyValue(field, value)))
  return [field.kind.blank, ...usual].some((each) => same(field.kind, each, value))
}

export interface Inapplicable {
  /** The fields whose values can be left out without telling the user. */
  dropped: Field[]
  errors: Record<string, string>
}

interface Applying {
  /** The row as it would be with `given`. */
  values: AnyRow
  /** What a field holds, or would start with. */
  usualOf(field: Field): Promise<unknown[]>
  /** The inputs of an action, which conditions may name beside the view's fields. */
  inputs?: readonly Field[]
}

/** Of the values given to fields that do not apply, finds which can be dropped and which are errors. */
export async function findInapplicable(
  { resource, language }: Door,
  given: ReadonlyMap<Field, unknown>,
  { values, usualOf, inputs }: Applying,
): Promise<Inapplicable> {
  const found: Inapplicable = { dropped: [], errors: {} }
  for (const [field, value] of given) {
    if (!field.settings.visibleWhen) continue
    const unmet = unmetCondition(conditionsOf(field, { resource, inputs }), values, language)
    if (!unmet) continue
    if (isNothingNew(field, value, await usualOf(field))) found.dropped.push(field)
    else found.errors[field.name] = language.t('invalid.notApplicable', { label: unmet.field.label })
  }
  return found
}

export const applies = (
  { resource, language }: Door,
  field: Field,
  values: AnyRow,
  inputs?: readonly Field[],
): boolean =>
  !field.settings.visibleWhen || !unmetCondition(conditionsOf(field, { resource, inputs }), values, language)

interface Projected {
  given: ReadonlyMap<Field, unknown>
  values: AnyRow
  before: AnyRow | undefined
}

/** The errors of the required fields that a change makes apply, and leaves blank. */
export function blankThoughRequired(door: Door, { given, values, before }: Projected): Record<string, string> {
  const { resource, language } = door
  const errors: Record<string, string> = {}
  for (const field of resource.fields.values()) {
    const { required, visibleWhen } = field.settings
    const isInValues = storedIn(field).length > 0 && !field.secret && !field.upload
    if (!required || !visibleWhen || !isInValues) continue
    const concerned = [field, ...conditionsOf(field, { resource }).map((condition) => condition.field)]
    const isChanged = (each: Field) => given.has(each) && jsonText(before?.[each.name]) !== jsonText(values[each.name])
    if (before && !concerned.some(isChanged)) continue
    if (isBlankValue(values[field.name]) && applies(door, field, values))
      errors[field.name] = language.t('invalid.required')
  }
  return errors
}

/** What `initial` gives a field of a new row. Undefined where it gives nothing. */
export async function initialValue(door: Door, field: Field): Promise<unknown> {
  const initial: unknown = await setting<unknown>(field.settings.initial)(door.context)
  if (initial === undefined || initial === null || initial === '') return undefined
  const { column, relation, kind } = field
  if (relation?.list || column?.list) return checkedValue(field, listOf(initial), true, door.language)
  if (relation || kind.structured) return checkedValue(field, initial, true, door.language)
  // A date may be given as anything that `new Date` reads, and any other value as its text.
  if (column.type === 'DateTime') {
    const date = new Date(initial as string)
    if (!Number.isNaN(+date)) return checkedValue(field, date, true, door.language)
  }
  return checkedValue(field, String(initial), true, door.language)
}

/** What a field of a new row holds before anyone types. */
export async function startingValues(door: Door, field: Field): Promise<unknown[]> {
  const initial = await collecting({}, () => initialValue(door, field))
  return [dependencyValue(field, initial), field.column && schemaDefault(field)]
}

/** The same checks for an action's inputs, which no save follows. Takes what does not apply out of `given`. */
export async function checkInputs(
  door: Door,
  inputs: readonly Field[],
  given: Map<Field, unknown>,
  row: AnyRow = {},
): Promise<void> {
  if (!inputs.some(({ settings }) => settings.visibleWhen)) return
  const values = await valuesOf(door, row, given)
  const usualOf = (field: Field) => startingValues(door, field)
  const { dropped, errors } = await findInapplicable(door, given, { values, usualOf, inputs })
  for (const field of dropped) given.delete(field)
  for (const field of inputs) {
    const isMissing = field.settings.required && isBlankValue(given.get(field))
    if (isMissing && applies(door, field, values, inputs)) errors[field.name] = door.language.t('invalid.required')
  }
  refuseIfAny(errors)
}

/** Those of these stored rows to which a field applies. */
export async function whereApplies(door: Door, field: Field, keys: ReadonlySet<string>): Promise<ReadonlySet<string>> {
  if (!field.settings.visibleWhen) return keys
  const rows = await loadByKeys(door, [...keys], { where: true, unmasked: true }, wholeRow(door.resource))
  const applying = await filterAsync(rows, async (row) => applies(door, field, await valuesOf(door, row)))
  return new Set(applying.map(keyOf))
}
