import type { AnyRow } from '../../access/context.js'
import { own } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { isWorkedOut } from '../../config/model/inputs.js'
import type { Field } from '../../config/model/resource.js'
import { same } from '../../fields/index.js'
import type { Door } from '../core/door.js'
import { among, existing } from '../core/keys.js'
import { forbidden, notFound } from '../core/refusals.js'
import type { Row } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { entriesOf } from '../records/history-entries.js'
import { isRecorded, ownerOf, type Entry } from '../records/history.js'
import type { Links } from '../write/links.js'
import { currentUnit } from '../write/parents.js'
import { remove, restore } from '../write/remove.js'
import { save } from '../write/save.js'
import { updateRow } from '../write/statements.js'
import { lockedRow } from '../write/stored-row.js'
import { fieldGone, recordedValue } from './bring-back.js'
import { checkReferences, dependantsDigest, recreate, rowAlone, withDependants } from './delete.js'
import { notFoundAmong, referencesOf, wouldRefuse } from './gone-references.js'
import { hasInputsFor, isDerived, operationToUndo } from './rights.js'

async function changedSince(door: Door, field: Field): Promise<Refusal> {
  const label = (await door.readable(field)) === true ? field.label : door.language.t('choice.hidden')
  return new Refusal(409, door.language.t('history.changedSince', { label }))
}

function stillIs({ name, kind }: Field, row: Row, text: string | null): boolean {
  if (text === null) return row[name] === null
  if (row[name] !== null && kind.encode(row[name]) === text) return true
  // Format 1 has a date only to its millisecond.
  const recorded = kind.decode(text)
  return recorded instanceof Date && same(kind, row[name], recorded)
}

/** What a change left in a field. Undefined where it did not touch it. */
function textAfter({ action, fields }: Entry, field: Field): string | null | undefined {
  const change = own(fields, field.name)
  if (change) return change[1]
  // A create's entry leaves out the fields that were blank.
  return action === 'create' && isRecorded(field) ? null : undefined
}

async function checkUnchanged(inside: Door, row: Row, entry: Entry): Promise<void> {
  for (const field of inside.resource.fields.values()) {
    const text = textAfter(entry, field)
    if (text === undefined || isWorkedOut(field)) continue
    if (!stillIs(field, row, text)) throw await changedSince(inside, field)
  }
}

/** The entries that came after one. Undefined where it is not of the row that has its key now. */
async function entriesAfter(door: Door, { id, key }: Entry): Promise<Entry[] | undefined> {
  const later: Entry[] = []
  for await (const entry of entriesOf(door, key)) {
    if (entry.id === id) return later
    if (entry.id < id) break
    later.push(entry)
  }
  return undefined
}

/** Deleting a row that was made must destroy nothing that was added to it afterwards. */
async function checkNothingAdded(inside: Door, entry: Entry, later: readonly Entry[]): Promise<void> {
  const { resource, language } = inside
  const withheld = resource.fields.get(later.flatMap((each) => each.withheld)[0] ?? '')
  if (withheld) throw await changedSince(inside, withheld)
  const files = [...resource.fields.values()].filter(({ upload, name }) => upload && !entry.withheld.includes(name))
  for (const field of files)
    if (field.nullable && (await existing(inside, [entry.key], { [field.name]: { not: null } })).size > 0)
      throw await changedSince(inside, field)
  // A child that this same undo has put in the trash is still there.
  const undone = createsUndone(inside)
  const now = (await withDependants(inside, entry.key))?.filter(
    ({ via, key }) => via.length === 0 || !undone.has(`${via[0]} ${key}`),
  )
  if (!now || dependantsDigest(now) !== (entry.brought ?? dependantsDigest([rowAlone(entry, 'add')])))
    throw new Refusal(409, language.t('history.addedSince', { name: resource.name.one }))
  if (entry.parent) undone.add(`${entry.parent.relation} ${entry.key}`)
}

const createsUndone = (door: Door) => door.once('creates undone', () => new Set<string>())

/** Takes out the references to rows that are gone, so that those stay as they are now. Gives whether there were any. */
async function keepGoneReferences(inside: Door, row: Row, columns: AnyRow): Promise<boolean> {
  const reverted = { ...row, ...columns }
  const changed = referencesOf(inside, reverted).filter(({ from }) => from.some(({ name }) => name in columns))
  const gone = (await notFoundAmong(inside, changed, reverted)).flatMap(({ from }) => from)
  if (gone.length === 0) return false
  const references = Object.fromEntries(gone.map(({ name }) => [name, reverted[name]]))
  if (!(await wouldRefuse(inside, (within) => updateRow(within, row, references)))) return false
  for (const { name } of gone) delete columns[name]
  return true
}

/** The values that an edit overwrote. `given` are the fields that the user set, and `derived` those that a hook did. */
function oldColumns(inside: Door, entry: Entry): { columns: AnyRow; given: Field[]; derived: string[] } {
  const columns: AnyRow = {}
  const given: Field[] = []
  const derived: string[] = []
  for (const [name, [text]] of Object.entries(entry.fields)) {
    const field = inside.resource.fields.get(name)
    if (!field?.column || !isRecorded(field)) throw fieldGone(inside)
    if (isWorkedOut(field)) continue
    columns[name] = recordedValue(inside, field.column, text)
    if (isDerived(inside, entry, field)) derived.push(name)
    else given.push(field)
  }
  return { columns, given, derived }
}

/** The opposite of an edit's changes to links. A row that is gone or hidden by now is not linked again. */
async function oppositeLinks(inside: Door, entry: Entry): Promise<{ values: Map<Field, Links>; isComplete: boolean }> {
  const values = new Map<Field, Links>()
  let isComplete = true
  for (const [name, { add: added, remove: removed }] of Object.entries(entry.links)) {
    const field = inside.resource.fields.get(name)
    if (!field?.relation?.list) throw fieldGone(inside)
    const target = await inside.through(field.relation)
    const remaining = await existing(target, removed, await target.permit('list'))
    if (remaining.size !== removed.length) isComplete = false
    values.set(field, { add: [...remaining], remove: added })
  }
  return { values, isComplete }
}

async function revert(inside: Door, row: Row, entry: Entry): Promise<boolean> {
  const { resource, language } = inside
  if (entry.odd) throw new Invalid(language.t('history.odd'))
  const { columns, given, derived } = oldColumns(inside, entry)
  if ((await among(inside, [entry.key], await inside.writable(...given))).size === 0) throw forbidden(inside)
  if (entry.owner !== ownerOf(inside) && !(await hasInputsFor(inside, row, given))) throw forbidden(inside)
  const hasGoneReference = await keepGoneReferences(inside, row, columns)
  const { values, isComplete: hasAllLinks } = await oppositeLinks(inside, entry)
  const isComplete = hasAllLinks && !hasGoneReference

  const isEmpty = values.size + Object.keys(columns).length === 0
  if (isEmpty && entry.withChildren && entry.withheld.length === 0) {
    // Its children have entries of their own, and the unit saves it once they are back.
    currentUnit(inside).open(resource, entry.key, 'undo').hasOwnedChange = true
    return isComplete
  }
  if (isEmpty) throw new Invalid(language.t(hasGoneReference ? 'invalid.related' : 'history.notRecorded'))
  async function afterWrite() {
    await checkReferences(inside, entry, { ...row, ...columns }, Object.keys(columns))
    return { derived }
  }
  await save(inside, { key: entry.key, values, mode: 'undo', operation: 'undo', restoring: { columns, afterWrite } })
  return isComplete
}

/** Takes one change back. `operations` are those that exist where it is undone. Gives whether all of it came back. */
export async function undoEntry(inside: Door, entry: Entry, operations: ReadonlySet<string>): Promise<boolean> {
  const { action, key } = entry
  if ((await inside.rule('undo')) === false) throw forbidden(inside)
  if (action === 'delete') {
    // A deleted row cannot be checked against a scope, so only whoever deleted it may bring it back.
    if (entry.owner !== ownerOf(inside)) throw notFound(inside)
    return recreate(inside, entry)
  }

  await lockRows(inside, [key], action === 'create')
  const later = await entriesAfter(inside, entry)
  if (!later) throw notFound(inside)
  const isOffered = operations.has(operationToUndo(entry))
  if (action === 'trash') {
    if (!isOffered) throw forbidden(inside)
    await restore(inside, key, 'undo')
    // The rule of undo is asked of the row once it is out of the trash.
    await lockedRow(inside, 'undo', key)
    return true
  }

  const row = await lockedRow(inside, 'undo', key)
  await checkUnchanged(inside, row, entry)
  if (!isOffered) throw forbidden(inside)
  if (action === 'update') return revert(inside, row, entry)
  if (action === 'create') await checkNothingAdded(inside, entry, later)
  await remove(inside, key, 'undo')
  return true
}
