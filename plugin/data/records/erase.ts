// Takes erased rows out of history. Their own entries go. So does what the deletes of other rows have kept of them, and
// all of the children that were deleted earlier and would otherwise have been erased with them.

import type { AnyRow } from '../../access/context.js'
import { chunks, groupBy, isNullish } from '../../base/collections.js'
import type { Resource } from '../../config/model/resource.js'
import { kindOf } from '../../fields/index.js'
import { encodeKey } from '../../fields/key.js'
import type { Model, Relation } from '../../schema/model.js'
import { columnPairs, relationsOf } from '../../schema/model.js'
import { Door } from '../core/door.js'
import { existing } from '../core/keys.js'
import { batchesWhere, entriesWhere, ofLatestRow, entriesOf } from './history-entries.js'
import { type Recorded, historyTable, indexedKey, storedEntry, type Entry } from './history.js'
import { havingMember } from './json-column.js'
import type { RowsToDelete } from './snapshot.js'
import type { RowSnapshot } from './snapshot.js'

/** What is known so far, while history is read from its newest entry back. Rows are named by model and key. */
interface Erasure {
  inside: Door
  /** By erased row, the id of the entry that created it, or 0. Before that entry, its key was another row's. */
  erased: Map<string, number>
  /** The same for deleted rows that referred to an erased one, and whose labels may therefore name it. */
  referring: Map<string, number>
  /** By model, the views that the erased rows cascade to. */
  cascadesTo: Map<Model, Resource>
}

const nameOf = (model: Model, key: string): string => `${model.name} ${key}`

async function deleteEntries(inside: Door, ids: readonly number[]): Promise<void> {
  for (const some of chunks(ids, 500)) await historyTable(inside).deleteMany({ where: { id: { in: some } } })
}

/** Deletes the entries of some rows. For rows that were deleted earlier, `before` is the entry of that delete. */
async function eraseEntries({ inside, erased }: Erasure, model: Model, keys: readonly string[], before?: number) {
  for (const some of chunks(keys, 200)) {
    const where = { model: model.name, key: { in: some.map(indexedKey) }, ...(before && { id: { lt: before } }) }
    const byKey = groupBy(await entriesWhere(inside, where), ({ key }) => key)
    const ids: number[] = []
    for (const key of some) {
      let created = 0
      for await (const { id, action, mode } of ofLatestRow([byKey.get(key) ?? []])) {
        ids.push(id)
        if (action === 'create' && mode !== 'undo') created = id
      }
      erased.set(nameOf(model, key), created)
    }
    await deleteEntries(inside, ids)
  }
}

function addCascades(views: Map<Model, Resource>): Map<Model, Resource> {
  // The map grows while it is walked.
  for (const view of views.values()) {
    for (const relation of relationsOf(view.model)) {
      const [target] = relation.opposite && cascades(relation.opposite) ? view.candidates(relation) : []
      if (target && !views.has(target.model)) views.set(target.model, target)
    }
  }
  return views
}

const cascades = ({ from, onDelete }: Relation): boolean => from.length > 0 && onDelete === 'Cascade'

/** Some models, with all that these relations lead to from them. */
function reachedBy(models: Iterable<Model>, follows: (relation: Relation) => boolean): Set<Model> {
  const reached = new Set(models)
  for (const model of reached) for (const { target } of relationsOf(model).filter(follows)) reached.add(target)
  return reached
}

/** The models whose deletes may have kept something of these: those that refer to them, and all that cascade to one. */
function modelsToSearch(erased: Iterable<Model>): string[] {
  const referring = reachedBy(erased, ({ opposite }) => Boolean(opposite?.from.length))
  return [...reachedBy(referring, cascades)].map(({ name }) => name)
}

function modelAlong(root: Model | undefined, via: readonly string[]): Model | undefined {
  let model = root
  for (const name of via) {
    const member = model?.members.get(name)
    model = member?.is === 'relation' ? member.target : undefined
  }
  return model
}

/** The row that a recorded foreign key names, where it names one by its key. */
function referredTo(relation: Relation, { values }: RowSnapshot): string | undefined {
  const { target } = relation
  const referred: AnyRow = {}
  for (const [column, far] of columnPairs(relation)) {
    const text = values[column.name]
    if (!isNullish(text)) referred[far.name] = kindOf(column).decode(text)
  }
  if (target.key.length === 0 || target.key.some(({ name }) => isNullish(referred[name]))) return undefined
  return nameOf(target, encodeKey(target.key, referred))
}

/** Whether a name stood for one of these rows when an entry was recorded. */
const wasAmong = (rows: Map<string, number>, name: string | undefined, { id }: Entry): boolean =>
  name !== undefined && (rows.get(name) ?? Infinity) < id

/** Whether a deleted row is an erased one, or a child of one that has not come back since. */
async function isErased(erasure: Erasure, entry: Entry, model: Model, row: RowSnapshot): Promise<boolean> {
  const { inside, erased, cascadesTo } = erasure
  if (wasAmong(erased, nameOf(model, row.key), entry)) return true
  const view = cascadesTo.get(model)
  const parents = relationsOf(model).filter(cascades)
  if (!view || !parents.some((relation) => wasAmong(erased, referredTo(relation, row), entry))) return false
  if (await cameBack(await inside.to(view), row.key, entry)) return false
  await eraseEntries(erasure, model, [row.key], entry.id)
  return true
}

/** Whether the row that has a key now is the one that a delete took, and not one that was created since. */
async function cameBack(door: Door, key: string, deletion: Entry): Promise<boolean> {
  if ((await existing(door, [key], true)).size === 0) return false
  for await (const { id, action, mode } of entriesOf(door, key))
    if (action === 'create' && mode !== 'undo') return id < deletion.id
  return true
}

function refersToErased({ erased, referring }: Erasure, entry: Entry, model: Model, row: RowSnapshot): boolean {
  const names = relationsOf(model).map((relation) => referredTo(relation, row))
  return names.some((name) => wasAmong(erased, name, entry) || wasAmong(referring, name, entry))
}

/** Formats 1 and 2 and a delete past the limits may have no snapshot, but always the row's own values. */
function ownValues({ key, fields }: Entry): RowSnapshot {
  const values = Object.fromEntries(Object.entries(fields).map(([name, [before]]) => [name, before]))
  return { via: [], key, values, ties: {} }
}

const ownColumns = ['id', 'version', 'model', 'changeSet', 'owner', 'at']

/** The part of an entry that is stored as JSON. */
const recordedIn = (entry: Entry): Recorded =>
  Object.fromEntries(Object.entries(entry).filter(([name]) => !ownColumns.includes(name))) as Recorded

async function eraseFromDelete(erasure: Erasure, entry: Entry): Promise<void> {
  const { inside, referring } = erasure
  const { id } = entry
  const recorded = recordedIn(entry)
  const model = inside.resource.schema.models.get(entry.model)
  if (!model) return
  const root = ownValues(entry)
  if (await isErased(erasure, entry, model, root)) return deleteEntries(inside, [id])

  let isChanged = false
  if (refersToErased(erasure, entry, model, root)) {
    referring.set(nameOf(model, root.key), 0)
    isChanged = recorded.label !== undefined
    delete recorded.label
  }
  const { taken = [] } = recorded
  for (const [position, row] of taken.entries()) {
    const rowModel = modelAlong(model, row.via)
    if (position === 0 || !rowModel || !(await isErased(erasure, entry, rowModel, row))) continue
    taken[position] = { via: row.via, key: '', values: {}, ties: {}, lost: true }
    isChanged = true
  }
  if (isChanged)
    await historyTable(inside).updateMany({ where: { id }, data: { entry: storedEntry(inside, recorded) } })
}

/** It does so wherever the schema has history, since a view may have recorded it in the past. */
export async function eraseHistory(inside: Door, rows: readonly RowsToDelete[]): Promise<void> {
  if (rows.length === 0 || !inside.resource.schema.models.has('CrudHistory')) return
  const cascadesTo = addCascades(new Map(rows.map(({ resource }) => [resource.model, resource])))
  const erasure: Erasure = { inside, erased: new Map(), referring: new Map(), cascadesTo }
  for (const [model, groups] of groupBy(rows, ({ resource }) => resource.model)) {
    const keys = groups.flatMap((group) => group.keys)
    await eraseEntries(erasure, model, keys)
  }

  // A child is deleted before its parent, so going backwards meets each parent before its children.
  const deletes = {
    model: { in: modelsToSearch(cascadesTo.keys()) },
    entry: havingMember(inside, 'CrudHistory', 'entry', ['action', 'delete']),
  }
  for await (const entries of batchesWhere(inside, deletes))
    for (const entry of entries) if (entry.action === 'delete' && !entry.erasure) await eraseFromDelete(erasure, entry)
}
