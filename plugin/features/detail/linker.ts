import type { AnyRow } from '../../access/context.js'
import { negate } from '../../access/negate.js'
import { allOf, reachedFrom, related, type Condition } from '../../access/where.js'
import { filterAsync } from '../../base/collections.js'
import { isKey, unfilled } from '../../config/model/inputs.js'
import { pairedSideOf } from '../../config/model/join.js'
import { wholeRow } from '../../config/model/needs.js'
import { type RelatedRows, isRelation, type Field, type RelationField } from '../../config/model/resource.js'
import { fieldsOf } from '../../config/screens/layout.js'
import { isViewTab } from '../../config/screens/record-tabs.js'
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
  /** Where each link is a row of a join model: the other inputs of that row's form. */
  joinInputs?: readonly Field[]
  attach(inside: Door, keys: readonly string[], joinValues: ReadonlyMap<Field, unknown>): Promise<void>
  detach(inside: Door, keys: readonly string[]): Promise<void>
}

/** The rows of a join model have Delete for that. */
export const hasDetach = (linker: Linker | undefined): linker is Linker => linker !== undefined && !linker.joinInputs

const hasInput = async (door: Door, field: Field, row: AnyRow | undefined): Promise<boolean> =>
  fieldsOf(await door.resource.form.layout({ ...door.context, row })).includes(field) &&
  (await door.writable(field)) !== false

/** Undefined unless the user may change this record, and has a form in which they could set the link anyway. */
export async function linkerFor(
  { door }: Visit,
  child: Visit,
  rows: RelatedRows,
  row: Row,
): Promise<Linker | undefined> {
  if (isViewTab(rows)) return undefined
  const { field, resource, back } = rows
  const key = keyOf(row)
  const allowed = allOf(await door.permit('update'), await door.writable(field))
  if (!resource.keyed || !(await door.offers('update')) || (await among(door, [key], allowed)).size === 0)
    return undefined

  const backField = resource.fields.get(back.name)
  const far = pairedSideOf(resource, back)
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

/** What to ask for beside the two relations. Undefined where the user could not create a join row in that way. */
async function joinInputsOf(join: Door, back: RelationField, far: RelationField): Promise<Field[] | undefined> {
  const { resource, context } = join
  if (!(await join.offers('create'))) return undefined
  const inputs = await filterAsync(
    fieldsOf(await resource.form.layout({ ...context, row: undefined })),
    async (field) => (await join.writable(field)) !== false,
  )
  if (!inputs.includes(far) || !inputs.includes(back)) return undefined
  // Attach has an input named `key` of its own.
  const others = inputs.filter((field) => field !== far && field !== back && field.name !== 'key')
  const needsChildren = resource.form.children.some(({ min }) => min > 0)
  if (needsChildren || unfilled(resource, [far, back, ...others]).length > 0) return undefined
  return others
}

async function restoreWith(door: Door, key: string, given: ReadonlyMap<Field, unknown>): Promise<void> {
  await restore(door, key, 'form')
  const values = new Map([...given].filter(([field]) => !isKey(door.resource, field)))
  if (values.size > 0) await save(door, { key, values, mode: 'form' })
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
  const joinInputs = await joinInputsOf(join, back, far)
  if (!joinInputs) return undefined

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
    joinInputs,
    given: new Map([[back, key]]),
    attached: joinedBy(negate(model, trashed)),
    attachable: negate(far.relation.target, joinedBy(negate(model, restorable))),
    accepts: acceptsJoined(join, back, far, key),
    async attach(inside, keys, joinValues) {
      const door = await inside.to(resource)
      for (const other of keys) {
        const [inTrash] = await joinKeys(door, restorable, [other])
        if (inTrash !== undefined) await restoreWith(door, inTrash, joinValues)
        else await save(door, { values: new Map(joinValues).set(back, key).set(far, other), mode: 'form' })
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
