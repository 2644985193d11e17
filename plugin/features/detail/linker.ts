import type { AnyRow } from '../../access/context.js'
import { negate } from '../../access/negate.js'
import { allOf, reachedFrom, related, type Condition } from '../../access/where.js'
import { unfilled } from '../../config/model/inputs.js'
import { farSideOf } from '../../config/model/join.js'
import { wholeRow } from '../../config/model/needs.js'
import { isRelation, type Field, type RelationField } from '../../config/model/resource.js'
import type { Children } from '../../config/screens/children.js'
import { fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import { among, havingKeys, orderedKeys } from '../../data/core/keys.js'
import { forbidden, notFound } from '../../data/core/refusals.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { findRows } from '../../data/read/find.js'
import { linkedTo } from '../../data/read/links.js'
import { acceptsChildren, acceptsJoined, type Acceptor } from '../../data/write/linkable.js'
import type { Links } from '../../data/write/links.js'
import { remove, restore } from '../../data/write/remove.js'
import { save } from '../../data/write/save.js'
import type { Visit } from '../../web/visit.js'

/** Connects existing rows to a record, and disconnects them. Each is an ordinary save, with its rules, hooks and history. */
export interface Linker {
  /** The relation whose choices are offered, as its own view has it. */
  door: Door
  field: RelationField
  /** The values that the save will have, on which those choices may depend. */
  given?: ReadonlyMap<Field, unknown>
  /** The choices that are attached now, and those that can be. */
  attached: Condition
  attachable: Condition
  /** Narrows `attachable` by what only each row can tell. */
  accepts?: Acceptor
  /** Where a row has one parent, which attaching replaces: its relation to that parent. */
  parentField?: RelationField
  attach(inside: Door, keys: readonly string[]): Promise<void>
  detach(inside: Door, keys: readonly string[]): Promise<void>
}

const hasInput = async (door: Door, field: Field, row: AnyRow | undefined): Promise<boolean> =>
  fieldsOf(await door.resource.form.layout({ ...door.context, row })).includes(field) &&
  (await door.writable(field)) !== false

/** Undefined unless the user may change this record, and has a form in which they could set the link anyway. */
export async function linkerFor(
  { door }: Visit,
  child: Visit,
  { field, resource, back }: Children,
  row: Row,
): Promise<Linker | undefined> {
  const key = keyOf(row)
  const allowed = allOf(await door.permit('update'), await door.writable(field))
  if (!resource.keyed || !(await door.offers('update')) || (await among(door, [key], allowed)).size === 0)
    return undefined

  const backField = resource.fields.get(back.name)
  const far = farSideOf(resource, back)
  const parent = { door, field, key, linked: linkedTo(door.resource, field, key) }
  if (!far && back.list && (await hasInput(door, field, await rowForForm(door, row)))) return throughParent(parent)
  if (!isRelation(backField)) return undefined
  if (far) return throughJoinRows(parent, child.door, backField, far)
  return throughChildren(parent, child.door, backField)
}

/** A form that differs from row to row may look at any of a row's columns. */
async function rowForForm(door: Door, row: Row): Promise<Row | undefined> {
  if (!door.resource.form.varies) return row
  const [whole] = await findRows(door, 'update', [keyOf(row)], wholeRow(door.resource))
  return whole
}

/** The record, its relation, and the rows that the relation leads to. */
interface Parent {
  door: Door
  field: RelationField
  key: string
  linked: Condition
}

/** A many-to-many relation that the record's own form has. */
function throughParent({ door, field, key, linked }: Parent): Linker {
  async function change(inside: Door, links: Links): Promise<void> {
    await save(inside, { key, values: new Map([[field, links]]), mode: 'form' })
  }
  return {
    door,
    field,
    attached: linked,
    attachable: negate(field.relation.target, linked),
    attach: (inside, keys) => change(inside, { add: keys, remove: [] }),
    detach: (inside, keys) => change(inside, { add: [], remove: keys }),
  }
}

/** A relation that is set in the form of each related row. */
async function throughChildren(parent: Parent, child: Door, back: RelationField): Promise<Linker | undefined> {
  const { door, field, key, linked } = parent
  const { resource } = child
  const { list, nullable } = back.relation
  // Where the form differs from row to row, no query can tell which rows have this input.
  const isEditable = !resource.form.varies && (await child.offers('update')) && (await hasInput(child, back, {}))
  if (!isEditable || !(list || nullable)) return undefined

  async function change(inside: Door, keys: readonly string[], value: Links | string | null): Promise<void> {
    // A row that gets a new parent joins the end of that parent's list.
    const draft = { values: new Map([[back, value]]), mode: 'form' as const, goesLast: typeof value === 'string' }
    for (const each of keys) await save(await inside.to(resource), { ...draft, key: each })
  }
  const attachable = allOf(negate(resource.model, linked), await child.permit('update'), await child.writable(back))
  const common = { door, field, attached: linked, attachable, accepts: acceptsChildren(child, back, key) }
  if (list) {
    return {
      ...common,
      attach: (inside, keys) => change(inside, keys, { add: [key], remove: [] }),
      detach: (inside, keys) => change(inside, keys, { add: [], remove: [key] }),
    }
  }
  return {
    ...common,
    parentField: back,
    attach: (inside, keys) => change(inside, keys, key),
    detach: (inside, keys) => change(inside, keys, null),
  }
}

/** Whether the user may create a row of a join model from its two relations alone. */
async function mayJoin(join: Door, back: RelationField, far: RelationField): Promise<boolean> {
  if (unfilled(join.resource, [far, back]).length > 0 || !(await join.offers('create'))) return false
  return (await hasInput(join, far, undefined)) && hasInput(join, back, undefined)
}

/** A join model, whose rows are made and deleted. One that is in the trash is restored, since it keeps its pair. */
async function throughJoinRows(
  { key, linked }: Parent,
  join: Door,
  back: RelationField,
  far: RelationField,
): Promise<Linker | undefined> {
  const { resource } = join
  const { model, softDelete, trashOperation } = resource
  if (!(await mayJoin(join, back, far))) return undefined

  const trashed = softDelete !== undefined && (await join.scope('trashed'))
  const restorable = (await join.offers(trashOperation)) && (await join.permit(trashOperation))
  const joinedBy = (rows: Condition) => reachedFrom(far.relation, allOf(linked, rows))
  function joinKeys(door: Door, rows: Condition, keys: readonly string[]): Promise<string[]> {
    const leading = related(far.relation, havingKeys(resource.related(far.relation), keys))
    return orderedKeys(door, allOf(rows, linked, leading), { orderBy: [] })
  }

  return {
    door: join,
    field: far,
    given: new Map([[back, key]]),
    attached: joinedBy(negate(model, trashed)),
    attachable: negate(far.relation.target, joinedBy(negate(model, restorable))),
    accepts: acceptsJoined(join, back, far, key),
    async attach(inside, keys) {
      const door = await inside.to(resource)
      for (const other of keys) {
        const [inTrash] = await joinKeys(door, restorable, [other])
        const values = new Map<Field, unknown>().set(back, key).set(far, other)
        if (inTrash === undefined) await save(door, { values, mode: 'form' })
        else await restore(door, inTrash, 'form')
      }
    },
    async detach(inside, keys) {
      const door = await inside.to(resource)
      const found = await joinKeys(door, await door.permit('list'), keys)
      if (found.length < keys.length) throw notFound(door)
      if (!(await door.offers('delete'))) throw forbidden(door)
      for (const each of found) await remove(door, each, 'form')
    },
  }
}
