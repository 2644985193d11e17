import { filterAsync } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { mergeNeeds, wholeRow, type Needs } from '../../config/model/needs.js'
import type { Property } from '../../config/model/property.js'
import { blocksOf, fieldsOf, type Block } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import type { Row } from '../../data/core/row.js'
import { keysInScope, requireRow } from '../../data/read/find.js'
import { mayShow } from '../../data/read/visibility.js'
import { fieldsetNeeds, openFieldset, type Fieldset } from '../../ui/inputs/fieldset.js'
import type { Visit } from '../../web/visit.js'
import { openChildren, type ChildGroup } from './children.js'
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
  /** What a duplicate lacks of its original. */
  notice?: string
}

/** The key of a singleton's row. Undefined where there is none yet. */
export async function singleKey(door: Door): Promise<string | undefined> {
  const keys = await keysInScope(door, 2)
  if (keys.length > 1) throw new Refusal(409, door.language.t('error.notSingle', { name: door.resource.name.one }))
  return keys[0]
}

/** `readable` is false where the row has gone or the database is away, and the form is made from the post alone. */
export async function openForm(visit: Visit, asked: Form['operation'], readable = true): Promise<Form> {
  const { door, resource, params, body } = visit
  const key = resource.singleton && readable ? await singleKey(door) : params.key
  const operation = resource.singleton && readable && key === undefined ? 'create' : asked
  const creating = operation === 'create'

  if (!(await door.offers(operation)))
    throw new Refusal(
      creating ? 404 : 403,
      visit.t(creating ? 'error.notFound' : 'error.forbidden', { name: resource.name.one }),
    )
  const load = async (needs: Needs): Promise<Row | undefined> =>
    readable && !creating
      ? requireRow(door, operation, key ?? '', needs, { by: resource.singleton ? undefined : resource.lookup })
      : undefined

  const edited = creating ? undefined : (resource.form.varies && (await load(wholeRow(resource)))) || {}
  const layout: readonly Block[] =
    operation === 'inline'
      ? resource.list.inline.map((field) => ({ is: 'field', field, disabled: false }))
      : await resource.form.layout({ ...door.context, row: edited })
  const all = blocksOf(layout, 'field')
  const values = await filterAsync(
    blocksOf(layout, 'value').map(({ property }) => property),
    (property) => mayShow(door, property),
  )
  const row = await load(
    mergeNeeds(
      resource,
      fieldsetNeeds(
        resource,
        all.map(({ field }) => field),
      ),
      ...values.map(({ needs }) => needs),
    ),
  )
  const fieldset = await openFieldset(door, {
    fields: fieldsOf(layout),
    disabled: all.flatMap(({ field, disabled }) => (disabled ? field : [])),
    creating,
    row,
    body,
  })
  const isFresh = creating && !body
  const original = isFresh ? await originalRow(visit, fieldset) : undefined
  const notice = isFresh ? await prefill(visit, fieldset, original) : undefined
  if (isFresh) await applyPresets(visit, fieldset)
  const groups = await Promise.all(
    resource.form.children
      .filter(({ field }) => blocksOf(layout, 'children').some(({ name }) => name === field.name))
      .map((plan) => openChildren(fieldset, plan, plan.owned ? original : undefined)),
  )
  return { operation, layout, fieldset, values, notice, groups: groups.filter((group) => group !== undefined) }
}
