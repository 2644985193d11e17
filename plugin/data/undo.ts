import type { AnyRow } from '../access/context.js'
import { Invalid, Refusal } from '../base/errors.js'
import { isGenerated } from '../config/inputs.js'
import { wholeRow } from '../config/needs.js'
import type { Field, Resource } from '../config/resource.js'
import { same } from '../fields/index.js'
import { isOdd } from '../fields/odd.js'
import { columnsOf, hasDefault } from '../schema/model.js'
import type { Consequences } from './consequences.js'
import type { Door } from './door.js'
import { reasonOf, RowsFailed, type Failure } from './failures.js'
import { forbidden, knowable, notFound, requireRow } from './find.js'
import { entriesOf } from './history-entries.js'
import { isRecorded, ownerOf, recordedLinks, type Entry } from './history.js'
import { existing } from './keys.js'
import { remove, restore } from './remove.js'
import { lockedRow, save } from './save.js'
import { lockRows } from './sql.js'
import { forManyRows, savepoint, transaction } from './transaction.js'

/** Whether undoing a delete would bring back all that it takes. */
export function isReversible(
  { model, fields, softDelete, operations }: Resource,
  { deleted, unlinked }: Consequences,
  row?: AnyRow,
): boolean {
  if (softDelete) return true
  const lost = columnsOf(model).filter(
    (column) =>
      column.generator !== 'updatedAt' &&
      column.facts.generated !== 'expression' &&
      (!(fields.has(column.name) && isRecorded(fields.get(column.name)!)) || isOdd(row?.[column.name])) &&
      row?.[column.name] !== null,
  )
  // Many-to-many links come without a sample.
  return (
    operations.has('create') &&
    deleted.length + lost.length === 0 &&
    unlinked.every(({ sample, count }) => sample.length === 0 && count <= recordedLinks)
  )
}

/** A recorded value. Throws where its field is gone, or is of another kind by now. */
function recordedValue(door: Door, name: string, text: string | null): [Field, unknown] {
  const field = door.resource.fields.get(name)
  const value =
    field && isRecorded(field) && (text !== null || field.nullable)
      ? { is: text === null ? null : field.kind.decode(text) }
      : undefined
  if (value?.is === undefined) throw new Invalid(door.language.t('history.fieldGone'))
  return [field!, value.is]
}

async function checkUnchanged(inside: Door, { key, fields }: Entry, operation: string): Promise<void> {
  const row = await lockedRow(inside, operation, key)
  for (const [name, [, text]] of Object.entries(fields)) {
    const field = inside.resource.fields.get(name)
    if (!field || isGenerated(field) || (row[name] === null ? null : field.kind.encode(row[name])) === text) continue
    const recorded = text === null ? undefined : field.kind.decode(text)
    if (recorded instanceof Date && same(field.kind, row[name], recorded)) continue
    const label = (await inside.readable(field)) === true ? field.label : inside.language.t('choice.hidden')
    throw new Refusal(409, inside.language.t('history.changedSince', { label }))
  }
}

async function reversedLinks(door: Door, { links }: Entry): Promise<[Field, unknown][]> {
  const values: [Field, unknown][] = []
  for (const [name, { add, remove: removed }] of Object.entries(links)) {
    const field = door.resource.fields.get(name)
    if (!field?.relation?.list) throw new Invalid(door.language.t('history.fieldGone'))
    const target = await door.through(field.relation)
    values.push([field, { add: [...(await existing(target, removed, await target.permit('list')))], remove: add }])
  }
  return values
}

/** The row comes back exactly as it was, so the check after the write tells whether it is this user's to have. */
async function recreate(door: Door, entry: Entry): Promise<void> {
  const { resource } = door
  if (!resource.operations.has('create')) throw forbidden(door)
  const kept = Object.entries(entry.fields).filter(([name]) => resource.fields.has(name) && !entry.odd?.includes(name))
  const stored = kept.map(([name, [text]]) => recordedValue(door, name, text))
  const missing = columnsOf(resource.model).some(
    (column) => !column.nullable && !column.list && !hasDefault(column) && !kept.some(([name]) => name === column.name),
  )
  if (missing) throw new Invalid(door.language.t('history.notRecorded'))
  const values = new Map(await reversedLinks(door, entry))
  for (const [field, value] of stored) if ((await door.writable(field)) !== false) values.set(field, value)
  await save(door, {
    values,
    mode: 'undo',
    fixed: Object.fromEntries(stored.map(([{ name }, value]) => [name, value])),
  })
  await requireRow(door, 'undo', entry.key, wholeRow(resource))
}

async function isOfThisRow(door: Door, { id, key }: Entry): Promise<boolean> {
  for await (const entry of entriesOf(door, key)) if (entry.id <= id) return entry.id === id
  return false
}

/** Takes one change back, as a normal write. */
async function undo(inside: Door, entry: Entry): Promise<void> {
  const { action, key } = entry
  const { operations } = inside.resource
  if (!(await inside.offers('undo'))) throw forbidden(inside)
  // Nothing is left of a deleted row to hold against a scope, so only whoever deleted it may bring it back.
  if (action === 'delete')
    return entry.owner === ownerOf(inside) ? recreate(inside, entry) : Promise.reject(notFound(inside))
  await lockRows(inside, [key])
  if (!(await isOfThisRow(inside, entry))) throw notFound(inside)
  if (action === 'trash') {
    if (!operations.has('restore')) throw forbidden(inside)
    await restore(inside, key, 'undo')
    return void (await lockedRow(inside, 'undo', key))
  }
  await checkUnchanged(inside, entry, 'undo')
  if (action !== 'update') {
    if (!operations.has('delete')) throw forbidden(inside)
    return void (await remove(inside, key, 'undo'))
  }
  if (entry.odd) throw new Invalid(inside.language.t('history.odd'))
  const values = new Map([
    ...Object.entries(entry.fields)
      .map(([name, [text]]) => recordedValue(inside, name, text))
      .filter(([field]) => !isGenerated(field)),
    ...(await reversedLinks(inside, entry)),
  ])
  if (values.size === 0) throw new Invalid(inside.language.t('history.notRecorded'))
  await save(inside, { key, values, mode: 'undo', operation: 'undo' })
}

/** The view that an entry is undone through: this one where it is of this model, and otherwise the one it was made in. */
const viewOf = (door: Door, views: readonly Resource[], { model, view }: Entry): Resource | undefined =>
  model === door.resource.model.name
    ? door.resource
    : views.find(({ path, model: { name } }) => path === view && name === model)

/** Those of these entries that the user made here, or whose rows they can see. */
export async function knownEntries(
  door: Door,
  views: readonly Resource[],
  entries: readonly Entry[],
): Promise<Entry[]> {
  const owner = ownerOf(door)
  const known = new Set(entries.filter((entry) => entry.owner === owner))
  const others = entries.filter((entry) => !known.has(entry) && entry.action !== 'delete')
  for (const resource of new Set(others.flatMap((entry) => viewOf(door, views, entry) ?? []))) {
    const [other, own] = [await door.to(resource), others.filter((entry) => entry.model === resource.model.name)]
    const visible = await existing(
      other,
      own.map(({ key }) => key),
      await knowable(other),
    )
    for (const entry of own) if (visible.has(entry.key)) known.add(entry)
  }
  return entries.filter((entry) => known.has(entry))
}

/** Undoes entries in one transaction. With `atomic`, one failure rolls all back and throws. */
export async function undoAll(
  door: Door,
  views: readonly Resource[],
  entries: readonly Entry[],
  atomic: boolean,
): Promise<Failure[]> {
  return transaction(
    door,
    async (inside) => {
      const failures: Failure[] = []
      let conflict = false
      for (const entry of entries) {
        const resource = viewOf(door, views, entry)
        try {
          if (!resource) throw notFound(door)
          await savepoint(inside, async (within) => undo(await within.to(resource), entry))
        } catch (error) {
          const reason = reasonOf(await door.to(resource ?? door.resource), error)
          if (atomic && entries.length === 1) throw error instanceof Invalid ? new Invalid(reason) : error
          conflict ||= (error as Refusal).statusCode === 409
          failures.push({
            key: entry.key,
            reason,
            name: resource === door.resource ? undefined : `${entry.model} ${entry.key}`,
          })
        }
      }
      if (atomic && failures.length > 0)
        throw new RowsFailed(door.language.t('bulk.failed', { count: failures.length }), failures, conflict)
      return failures
    },
    forManyRows,
  )
}
