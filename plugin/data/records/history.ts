// This folder reads and writes the plugin's own two models, `CrudHistory` and `CrudSavedView`. This file records
// changes, `snapshot.ts` gathers all that a delete takes, and `history-entries.ts` reads the entries back.

import type { AnyRow, User } from '../../access/context.js'
import { identityOf } from '../../access/identity.js'
import { allOf } from '../../access/where.js'
import { isNullish, listOf, own } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import { storedIn } from '../../config/model/inputs.js'
import { isRelation, type Field, type RelationField } from '../../config/model/resource.js'
import type { Mode } from '../../config/options/form.js'
import { identical } from '../../fields/index.js'
import { isManyToMany, relationsOf } from '../../schema/model.js'
import { countWhere, tableNamed } from '../core/client.js'
import type { ActionName, ChangeSet, Door, FormParent } from '../core/door.js'
import { keyOf, type Row } from '../core/row.js'
import { isOdd } from '../core/stored/index.js'
import { linkedKeys } from '../read/links.js'
import { referredBy } from '../read/references.js'
import type { DeletedLabel } from './deleted-label.js'
import { toJsonColumn } from './json-column.js'
import type { RowSnapshot } from './snapshot.js'

/** One change to one row, as it is stored. Values are in their kind's `encode`, which depends on no locale. */
export interface Recorded {
  /** The whole path of the view that it was made through. */
  view: string
  key: string
  action: 'create' | 'update' | 'delete' | 'trash' | 'restore'
  mode: Mode
  user: { id: string; name?: string } | null
  /** By column: the old value and the new. */
  fields: Record<string, [string | null, string | null]>
  /** By many-to-many relation: the keys of the related rows. */
  links: Record<string, { add: string[]; remove: string[] }>
  /** Secrets and files that changed. Their values are never stored. */
  withheld: string[]
  /** The fields whose old value was odd. It is there to be read, and is never written back. */
  odd?: string[]

  // These came with format 2.

  /** The fields that a hook or the database changed, and not the user. */
  derived?: string[]
  /** The relations whose old row the user could not see. */
  unseen?: string[]
  /** The action that made it, or that made what it undoes. */
  by?: ActionName
  /** For a child: the row in whose form it was written. */
  parent?: FormParent
  /** For a delete: the row itself and all that went with it. Empty past the limits. */
  taken?: RowSnapshot[]
  /** For a row that was brought back: the entry of the delete that took it, and a digest of what came back with it. */
  resumes?: number
  brought?: string

  // These came with format 3, and are for a delete.

  label?: DeletedLabel
  /** Set where the row did not pass the rule of undo for the user who deleted it. */
  outsideUndoRule?: true

  // These came with format 3 too.
  /** Shared by the entries of a row and its children that were written together. */
  unit?: string
  /** Set on a parent whose children changed in that unit. It may have no change of its own. */
  withChildren?: true
  /** By column, the currencies of the amounts that changed. One that changed too is in `fields`. */
  currencies?: Record<string, string>
  /** Set on the delete that erased a row, which has no values, and on all that followed from it. None can be undone. */
  erasure?: true
}

export interface Entry extends Recorded {
  id: number
  version: number
  model: string
  /** Shared by all that one request or job changed. */
  changeSet: string
  owner: string
  at: Date
}

export const historyFormat = 3
/** A deleted row's links are recorded up to this many for each relation. */
export const recordedLinks = 1000

export const historyTable = (door: Door) => tableNamed(door, 'crudHistory')
export const storedEntry = (door: Door, entry: Recorded) => toJsonColumn(door, 'CrudHistory', 'entry', entry)
/** MySQL indexes only short text, and compares it in any case. */
export const indexedKey = (key: string): string => (/^[a-z\d-]{1,40}$/.test(key) ? key : digest(key))

/** Stands for this user at the view that the request came to. */
export const ownerOf = (door: Door, place = door.place): string => digest(`${identityOf(door.context.user)} ${place}`)

export const isRecorded = ({ column, secret, upload }: Field): boolean =>
  column !== undefined && !secret && !upload && column.generator !== 'updatedAt'

export const linkFields = ({ resource }: Door): RelationField[] =>
  [...resource.fields.values()]
    .filter(isRelation)
    .filter(({ relation }) => isManyToMany(relation) && resource.hasOneView(relation))

/** The links that the user can see of a row, by relation. */
export async function linksOf(
  door: Door,
  row: Row,
  fields: readonly RelationField[],
  take?: number,
): Promise<Map<RelationField, string[]>> {
  const links = new Map<RelationField, string[]>()
  for (const field of fields) links.set(field, await linkedKeys(door, field, row, take))
  return links
}

interface Happened {
  action: Recorded['action']
  mode: Mode
  before: AnyRow | undefined
  after: AnyRow | undefined
  /** What was given to be written, and the links as they were. */
  data?: AnyRow
  links?: Map<RelationField, string[]>
  /** The fields that the user gave. */
  given?: readonly Field[]
  more?: Pick<
    Recorded,
    'taken' | 'resumes' | 'brought' | 'derived' | 'label' | 'outsideUndoRule' | 'parent' | 'withChildren'
  >
}

/** The relations in which a row, by these of its columns, names a row that the user cannot see. */
export async function unseenReferences(door: Door, row: AnyRow, columns: readonly string[]): Promise<string[]> {
  const names: string[] = []
  for (const relation of relationsOf(door.resource.model)) {
    const { name, from } = relation
    const isSet = from.every((column) => !isNullish(row[column.name]) && !isOdd(row[column.name]))
    if (!isSet || !from.some((column) => columns.includes(column.name)) || !door.resource.hasOneView(relation)) continue
    const target = await door.through(relation)
    const visible = await target.permit('list', 'any')
    if (visible !== true && (await countWhere(target, allOf(visible, referredBy(relation, row)))) === 0)
      names.push(name)
  }
  return names
}

/** It is made out here so that it does not keep the transaction's door in memory until the commit. */
function noteRecorded(changeSet: ChangeSet) {
  return async () => {
    changeSet.recorded = true
  }
}

/** Records changes in the transaction that makes them. One that changed nothing is not recorded. */
export async function record(inside: Door, ...changes: Happened[]): Promise<void> {
  const data: object[] = []
  for (const change of changes) data.push(...listOf(await entryOf(inside, change)))
  if (data.length === 0) return
  if (data.length > 1) await historyTable(inside).createMany({ data })
  else await historyTable(inside).create({ data: data[0], select: { id: true } })
  inside.transaction.commit.push(noteRecorded(inside.changeSet))
}

const encoded = ({ name, kind }: Field, row: AnyRow | undefined): string | null =>
  isNullish(row?.[name]) ? null : kind.encode(row[name])

function addFieldChanges(entry: Recorded, { resource }: Door, { action, before, after, data = {} }: Happened): void {
  for (const field of resource.fields.values()) {
    const { name, kind } = field
    if (field.secret || field.upload) {
      const isLeftBlank = !before && data[name] === null
      if (data[name] !== undefined && !isLeftBlank) entry.withheld.push(name)
      continue
    }
    if (!isRecorded(field)) continue
    if (action !== 'delete' && identical(kind, before?.[name], after?.[name])) continue
    entry.fields[name] = [encoded(field, before), encoded(field, after)]
    if (isOdd(before?.[name])) entry.odd = [...(entry.odd ?? []), name]
  }
}

/** A row's currency may change later, and its old amounts must keep theirs. */
function addCurrencies(entry: Recorded, { resource }: Door, { after }: Happened): void {
  for (const name of Object.keys(entry.fields)) {
    const column = resource.fields.get(name)?.kind.currency?.field
    if (column === undefined || own(entry.fields, column) || isNullish(after?.[column])) continue
    entry.currencies = { ...entry.currencies, [column]: String(after?.[column]) }
  }
}

async function addLinkChanges(entry: Recorded, inside: Door, { after, links = new Map() }: Happened): Promise<void> {
  const now = after && (await linksOf(inside, after as Row, [...links.keys()]))
  for (const [field, earlier] of links) {
    const had = new Set(earlier)
    const has = new Set(now?.get(field))
    const add = [...has].filter((key) => !had.has(key))
    const remove = earlier.filter((key) => !has.has(key))
    if (add.length + remove.length > 0) entry.links[field.name] = { add, remove }
  }
}

export function recordedUser(user: User | undefined): Recorded['user'] {
  const id = identityOf(user)
  if (id === undefined) return null
  const name: unknown = user?.name ?? user?.email ?? user?.username
  return { id, ...(typeof name === 'string' && { name }) }
}

/** A change as a row of `CrudHistory`. Undefined where nothing changed. */
async function entryOf(inside: Door, change: Happened): Promise<object | undefined> {
  const { resource, context } = inside
  const { action, mode, before, after, given, more } = change
  const row = (after ?? before) as Row
  const entry: Recorded = {
    view: resource.path ?? '',
    key: keyOf(row),
    action,
    mode,
    user: null,
    fields: {},
    links: {},
    withheld: [],
    by: inside.changeSet.action,
    erasure: inside.changeSet.erases,
    unit: inside.transaction.unit?.id,
    ...more,
    parent: inside.formParent ?? more?.parent,
  }
  const isErased = entry.erasure && action === 'delete'
  if (!isErased) addFieldChanges(entry, inside, change)
  addCurrencies(entry, inside, change)
  await addLinkChanges(entry, inside, change)
  const isEmpty = Object.keys({ ...entry.fields, ...entry.links }).length + entry.withheld.length === 0
  if (isEmpty && !entry.withChildren && !isErased) return undefined
  const changed = Object.keys(entry.fields)
  if (given && before) {
    const columns = given
      .filter((field) => !field.virtual)
      .flatMap(storedIn)
      .map(({ name }) => name)
    entry.derived ??= changed.filter((name) => !columns.includes(name))
  }
  if (before) entry.unseen = await unseenReferences(inside, before, changed)
  entry.user = recordedUser(context.user)
  return {
    version: historyFormat,
    model: resource.model.name,
    key: indexedKey(entry.key),
    changeSet: inside.changeSet.id,
    owner: ownerOf(inside),
    at: new Date(),
    entry: storedEntry(inside, entry),
  }
}
