import type { AnyRow } from '../../access/context.js'
import { filterAsync } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { isGivenIn } from '../../config/model/inputs.js'
import { mergeNeeds, wholeRow, type Needs } from '../../config/model/needs.js'
import type { Property } from '../../config/model/property.js'
import { blocksOf, fieldsOf, type Block } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import type { Row } from '../../data/core/row.js'
import { keyOf } from '../../data/core/row.js'
import { keysInScope, requireRow } from '../../data/read/find.js'
import { requireAvailable } from '../../data/read/restrictions.js'
import { mayShow } from '../../data/read/visibility.js'
import { fieldsetNeeds, openFieldset, type Fieldset } from '../../ui/inputs/fieldset.js'
import type { Visit } from '../../web/visit.js'
import { assignedByTab } from '../detail/open-tab.js'
import { openChildren, type Child, type ChildGroup } from './children.js'
import { originalRow } from './duplicate.js'
import { prefill } from './prefill.js'
import { applyPresets } from './presets.js'

/** A create, edit or inline form, with all that it was loaded with. */
export interface Form {
  operation: 'create' | 'update' | 'inline'
  layout: readonly Block[]
  fieldset: Fieldset
  /** The values that are only there to be read. */
  values: readonly Property[]
  groups: ChildGroup[]
  /** The columns that a record's tab gives the new row. They have no input. */
  assigned: AnyRow
  /** What a duplicate lacks of its original. */
  notice?: string
}

export const childrenOf = ({ groups }: Form): Child[] => groups.flatMap((group) => group.children)

export const fieldsetsOf = (form: Form): Fieldset[] => [
  form.fieldset,
  ...childrenOf(form).map((child) => child.fieldset),
]

/** The key of a singleton's row. Undefined where there is none yet. */
export async function singleKey(door: Door): Promise<string | undefined> {
  const keys = await keysInScope(door, 2)
  if (keys.length > 1) throw new Refusal(409, door.language.t('error.notSingle', { name: door.resource.name.one }))
  return keys[0]
}

type RowLoader = (needs: Needs) => Promise<Row | undefined>

const noRow: RowLoader = async () => undefined

function rowLoader({ door, resource }: Visit, operation: Form['operation'], key = ''): RowLoader {
  if (operation === 'create') return noRow
  const by = resource.singleton ? undefined : resource.lookup
  return (needs) => requireRow(door, operation, key, needs, { by })
}

async function requireOffered({ door, resource, t }: Visit, operation: Form['operation']): Promise<void> {
  if (await door.offers(operation)) return
  const name = resource.name.one
  if (operation === 'create') throw new Refusal(404, t('error.notFound', { name }))
  throw new Refusal(403, t('error.forbidden', { name }))
}

async function layoutOf({ door, resource }: Visit, operation: Form['operation'], load: RowLoader) {
  const { form, list } = resource
  if (operation === 'inline') return list.inline.map((field): Block => ({ is: 'field', field, disabled: false }))
  if (operation === 'create') return form.layout({ ...door.context, row: undefined })
  const row = form.varies && (await load(wholeRow(resource)))
  return form.layout({ ...door.context, row: row || {} })
}

async function openGroups(fieldset: Fieldset, layout: readonly Block[], original?: Row): Promise<ChildGroup[]> {
  const shown = blocksOf(layout, 'children').map(({ name }) => name)
  const plans = fieldset.door.resource.form.children.filter(({ field }) => shown.includes(field.name))
  const groups = await Promise.all(plans.map((plan) => openChildren(fieldset, plan, plan.owned ? original : undefined)))
  return groups.filter((group) => group !== undefined)
}

/** `readable` is false where the row has gone or the database is down, and the form is made from the post alone. */
export async function openForm(visit: Visit, asked: Form['operation'], readable = true): Promise<Form> {
  const { door, resource, params, body } = visit
  let operation = asked
  let key = params.key
  if (resource.singleton && readable) {
    key = await singleKey(door)
    if (key === undefined) operation = 'create'
  }
  await requireOffered(visit, operation)

  const load = readable ? rowLoader(visit, operation, key) : noRow
  const layout = await layoutOf(visit, operation, load)
  const blocks = blocksOf(layout, 'field')
  const properties = blocksOf(layout, 'value').map(({ property }) => property)
  const values = await filterAsync(properties, (property) => mayShow(door, property))
  const shownFields = blocks.map(({ field }) => field)
  const needs = mergeNeeds(resource, fieldsetNeeds(resource, shownFields), ...values.map((value) => value.needs))
  const row = await load(needs)
  if (row) await requireAvailable(door, operation, keyOf(row))
  const assigned = await assignedByTab(visit)
  const fieldset = await openFieldset(door, {
    fields: fieldsOf(layout).filter((field) => !isGivenIn(field, assigned)),
    disabled: blocks.filter(({ disabled, field }) => disabled && !isGivenIn(field, assigned)).map(({ field }) => field),
    assigned,
    creating: operation === 'create',
    row,
    body,
  })
  const form = { operation, layout, fieldset, values, assigned }
  const isUntouchedNewForm = fieldset.creating && !body
  if (!isUntouchedNewForm) return { ...form, groups: await openGroups(fieldset, layout) }

  const original = await originalRow(visit, fieldset)
  const notice = await prefill(visit, fieldset, original)
  await applyPresets(visit, fieldset)
  return { ...form, notice, groups: await openGroups(fieldset, layout, original) }
}
