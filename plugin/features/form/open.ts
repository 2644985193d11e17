import { filterAsync } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { blocksOf, fieldsOf, type Block } from '../../config/layout.js'
import { mergeNeeds, wholeRow, type Needs } from '../../config/needs.js'
import type { Shown } from '../../config/shown.js'
import type { Door } from '../../data/door.js'
import { keysInScope, requireRow } from '../../data/find.js'
import { mayShow } from '../../data/visibility.js'
import type { Row } from '../../data/row.js'
import type { Visit } from '../../web/visit.js'
import { openChildren, type ChildGroup } from './children.js'
import { openSheet, sheetNeeds, type Sheet } from './sheet.js'

/** A create, edit or inline form, with all that it was loaded with. */
export interface Form {
  operation: 'create' | 'update' | 'inline'
  layout: readonly Block[]
  sheet: Sheet
  /** The values that are only there to be read. */
  values: readonly Shown[]
  groups: ChildGroup[]
}

/** The key of a singleton's row. Undefined where there is none yet. */
export async function singleKey(door: Door): Promise<string | undefined> {
  const keys = await keysInScope(door, 2)
  if (keys.length > 1) throw new Refusal(409, door.language.t('error.notSingle', { name: door.resource.name.one }))
  return keys[0]
}

/** `readable` is false where the row has gone or the database is away, and the form is made from the post alone. */
export async function openForm(visit: Visit, asked: Form['operation'], readable = true): Promise<Form> {
  const { door, resource, params, body, query } = visit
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
      ? requireRow(door, operation, key!, needs, { by: resource.singleton ? undefined : resource.lookup })
      : undefined

  const edited = creating ? undefined : (resource.form.varies && (await load(wholeRow(resource)))) || {}
  const layout: readonly Block[] =
    operation === 'inline'
      ? resource.list.inline.map((field) => ({ is: 'field', field, disabled: false }))
      : await resource.form.layout({ ...door.context, row: edited })
  const all = blocksOf(layout, 'field')
  const values = await filterAsync(
    blocksOf(layout, 'value').map(({ shown }) => shown),
    (shown) => mayShow(door, shown),
  )
  const row = await load(
    mergeNeeds(
      resource,
      sheetNeeds(
        resource,
        all.map(({ field }) => field),
      ),
      ...values.map(({ needs }) => needs),
    ),
  )
  const sheet = await openSheet(door, {
    fields: fieldsOf(layout),
    disabled: all.flatMap(({ field, disabled }) => (disabled ? field : [])),
    creating,
    row,
    body,
  })
  for (const field of creating && !body ? sheet.fields : []) {
    if (query.has(field.name))
      sheet.original.set(field, field.kind.multiple ? query.getAll(field.name).join('\n') : query.get(field.name)!)
  }
  const groups = await Promise.all(
    (operation === 'inline' ? [] : resource.form.children).map((plan) => openChildren(sheet, plan)),
  )
  return { operation, layout, sheet, values, groups: groups.filter((group) => group !== undefined) }
}
