import type { AnyRow } from '../../access/context.js'
import { digest } from '../../base/digest.js'
import { Invalid } from '../../base/errors.js'
import { wholeRow } from '../../config/model/needs.js'
import { columnsOf, type Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { requireRow } from '../read/find.js'
import { ownerOf, unseenReferences, type Entry } from '../records/history.js'
import { needsValue, snapshotOf, type RowSnapshot } from '../records/snapshot.js'
import { consequencesOf, type Consequences } from '../write/consequences.js'
import { tellOfCascade } from '../write/parents.js'
import { save } from '../write/save.js'
import { bringBack, goneReferences, returningRows, unlink, valuesForNow } from './bring-back.js'

/** A digest that stays the same while a row has the same children, with the same values, and the same links. */
export function dependantsDigest([first, ...others]: readonly RowSnapshot[]): string {
  const linksOf = (row: RowSnapshot | undefined) =>
    Object.entries(row?.ties ?? {})
      .map(([name, { seen, unseen }]) => [name, ...[...seen, ...unseen].sort()].join(' '))
      .sort()
  return digest(
    JSON.stringify([linksOf(first), others.map((row) => JSON.stringify([row.via, row.values, linksOf(row)])).sort()]),
  )
}

/** A row with all that its delete would cascade to. Undefined where that is past the limits, or the delete is blocked. */
export async function withDependants(door: Door, key: string): Promise<RowSnapshot[] | undefined> {
  return snapshotWith(door, await consequencesOf(door, [key], false))
}

async function snapshotWith(door: Door, { rowsToDelete, blocking }: Consequences): Promise<RowSnapshot[] | undefined> {
  const { rows } = await snapshotOf(door, rowsToDelete)
  return rows.length > 0 && blocking.length === 0 ? rows : undefined
}

/** A snapshot made from an entry's own fields and links. Format 1 has no more, nor has a delete past the limits. */
export function rowAlone({ key, fields, links, odd }: Entry, side: 'add' | 'remove'): RowSnapshot {
  const snapshot: RowSnapshot = { via: [], key, values: {}, ties: {} }
  for (const [name, [before]] of Object.entries(fields)) if (!odd?.includes(name)) snapshot.values[name] = before
  for (const [name, keys] of Object.entries(links)) snapshot.ties[name] = { seen: keys[side], unseen: [] }
  return snapshot
}

/**
 * Brings a deleted row back exactly as it was. That takes the rule that deleted it, which is checked on the row once it
 * is back. Gives whether all that went with it came back too.
 */
export async function recreate(door: Door, entry: Entry): Promise<boolean> {
  const { resource, language } = door
  const rows = await returningRows(door, entry.taken?.length ? entry.taken : [rowAlone(entry, 'remove')])
  const [root] = rows
  const isMissing = (column: Column) => needsValue(resource, column) && !(column.name in (root?.values ?? {}))
  if (!root || root.state === 'lost' || columnsOf(resource.model).some(isMissing))
    throw new Invalid(language.t('history.notRecorded'))

  for (const relation of await goneReferences(root))
    if (!unlink(root, relation)) throw new Invalid(language.t('invalid.related'))

  // An empty list means that the delete was past the limits.
  let isComplete = entry.taken?.length !== 0
  async function afterWrite() {
    if (!(await bringBack(rows, entry.id))) isComplete = false
    await checkReferences(door, entry, root?.values ?? {})
    // A row that came back with another may be a child of a third, as the line of a deleted product is of its order.
    const returned = await consequencesOf(door, [entry.key], false)
    const rowsToDelete = rows.length > 1 ? returned.rowsToDelete : []
    await tellOfCascade(door, { ...returned, rowsToDelete }, { mode: 'undo', leaving: false })
    const now = await snapshotWith(door, returned)
    return { resumes: entry.id, brought: now && dependantsDigest(now) }
  }
  await save(door, {
    values: new Map(),
    mode: 'undo',
    operation: 'delete',
    restoring: { columns: valuesForNow(root), afterWrite },
  })
  await requireRow(door, 'undo', entry.key, wholeRow(resource))
  return isComplete
}

/**
 * Refuses a reference to a row that the user could see then and cannot now: its key may have gone to another tenant's
 * row since. Format 1 does not say what they could see.
 */
export async function checkReferences(
  door: Door,
  { unseen = [], owner }: Entry,
  values: AnyRow,
  columns = Object.keys(values),
): Promise<void> {
  const allowed = owner === ownerOf(door) ? unseen : []
  const hidden = await unseenReferences(door, values, columns)
  if (hidden.some((name) => !allowed.includes(name))) throw new Invalid(door.language.t('invalid.related'))
}
