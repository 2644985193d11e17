import type { AnyRow } from '../../access/context.js'
import { negate } from '../../access/negate.js'
import { allOf, reachedFrom, related, type Condition } from '../../access/where.js'
import { listOf } from '../../base/collections.js'
import { unfilled } from '../../config/model/inputs.js'
import { farSideOf } from '../../config/model/join.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Field, RelationField } from '../../config/model/resource.js'
import type { Children } from '../../config/screens/children.js'
import { fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import { among, havingKeys, orderedKeys } from '../../data/core/keys.js'
import { forbidden, notFound } from '../../data/core/refusals.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { findRows } from '../../data/read/find.js'
import { linkedTo } from '../../data/read/links.js'
import type { Links } from '../../data/write/links.js'
import { remove } from '../../data/write/remove.js'
import { save } from '../../data/write/save.js'
import type { Visit } from '../../web/visit.js'

/** Ties existing rows to a record, and unties them. Each is an ordinary save, with its rules, hooks and history. */
interface Linker {
  /** The relation whose choices are offered, as its own view has it, and those of them that can be attached. */
  door: Door
  field: RelationField
  where: Condition
  change(inside: Door, keys: readonly string[], attach: boolean): Promise<void>
}

const hasInput = async (door: Door, field: Field | undefined, row: AnyRow | undefined): Promise<boolean> =>
  field !== undefined &&
  fieldsOf(await door.resource.form.layout({ ...door.context, row })).includes(field) &&
  (await door.writable(field)) !== false

/** Undefined unless the user may change this record, and has a form in which they could set the link anyway. */
export async function linkerFor(
  { door }: Visit,
  child: Visit,
  children: Children,
  row: Row,
): Promise<Linker | undefined> {
  const { field, resource, back } = children
  const key = keyOf(row)
  const allowed = allOf(await door.permit('update'), await door.writable(field))
  if (!resource.keyed || !(await door.offers('update')) || (await among(door, [key], allowed)).size === 0)
    return undefined
  const [backField, far] = [resource.fields.get(back.name), farSideOf(resource, back)]
  const linked = linkedTo(door.resource, field, key)
  const each =
    (values: (key: string) => [Field | undefined, unknown][], existing: boolean) =>
    async (inside: Door, keys: readonly string[]) => {
      for (const other of keys) {
        const given = values(other).flatMap(([name, value]) => (name ? [[name, value] as const] : []))
        await save(await inside.to(resource), {
          key: existing ? other : undefined,
          values: new Map(given),
          mode: 'form',
        })
      }
    }
  if (far) {
    const fills = unfilled(resource, [far, ...listOf(backField)]).length === 0
    if (
      !fills ||
      !(await child.door.offers('create')) ||
      !(await hasInput(child.door, far, undefined)) ||
      !(await hasInput(child.door, backField, undefined))
    )
      return undefined
    const attach = each(
      (other) => [
        [backField, key],
        [far, other],
      ],
      false,
    )
    return {
      door: child.door,
      field: far,
      where: negate(far.relation.target, reachedFrom(far.relation, linked)),
      change: (inside, keys, adds) => (adds ? attach(inside, keys) : unjoin(inside, children, far, linked, keys)),
    }
  }
  const unlinked = negate(resource.model, linked)
  const links = (keys: readonly string[], adds: boolean): Links => ({ add: adds ? keys : [], remove: adds ? [] : keys })
  const [stored] = door.resource.form.varies ? await findRows(door, 'update', [key], wholeRow(door.resource)) : [row]
  if (back.list && (await hasInput(door, field, stored)))
    return {
      door,
      field,
      where: unlinked,
      change: async (inside, keys, adds) =>
        void (await save(inside, { key, values: new Map([[field, links(keys, adds)]]), mode: 'form' })),
    }
  // A form that differs from row to row is a rule that cannot be asked of many.
  const isEditable =
    !resource.form.varies && (await child.door.offers('update')) && (await hasInput(child.door, backField, {}))
  if (!isEditable || !(back.list || back.nullable)) return undefined
  const value = (adds: boolean) => (back.list ? links([key], adds) : adds ? key : null)
  const where = allOf(unlinked, await child.door.permit('update'))
  return {
    door,
    field,
    where,
    change: (inside, keys, adds) => each(() => [[backField, value(adds)]], true)(inside, keys),
  }
}

/** Deletes the rows of a join model that lead to these rows. */
async function unjoin(
  inside: Door,
  { resource }: Children,
  far: RelationField,
  linked: Condition,
  keys: readonly string[],
) {
  const door = await inside.to(resource)
  const leading = related(far.relation, havingKeys(resource.related(far.relation), keys))
  const found = await orderedKeys(door, allOf(await door.permit('list'), linked, leading), { orderBy: [] })
  if (found.length < keys.length) throw notFound(door)
  if (!(await door.offers('delete'))) throw forbidden(door)
  for (const key of found) await remove(door, key, 'form')
}
