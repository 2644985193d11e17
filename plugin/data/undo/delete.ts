import type { AnyRow } from '../../access/context.js'
import { digest } from '../../base/digest.js'
import { Invalid } from '../../base/errors.js'
import { wholeRow } from '../../config/model/needs.js'
import { columnsOf, hasDefault, type Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { requireRow } from '../read/find.js'
import { ownerOf, unseenReferences, type Entry } from '../records/history.js'
import { snapshotOf, type RowSnapshot } from '../records/snapshot.js'
import { consequencesOf, type Consequences } from '../write/consequences.js'
import { tellOfCascade } from '../write/parents.js'
import { save } from '../write/save.js'
import { bringBack, goneReferences, returningRows, unlink, valuesForNow } from './bring-back.js'

/** The same while a row has the same children, with the same values, and the same links. */
export function dependantsDigest([first, ...others]: readonly RowSnapshot[]): string {
  const ties = (row: RowSnapshot | undefined) =>
    Object.entries(row?.ties ?? {})
      .map(([name, { seen, unseen }]) => [name, ...[...seen, ...unseen].sort()].join(' '))
      .sort()
  return digest(
    JSON.stringify([ties(first), others.map((row) => JSON.stringify([row.via, row.values, ties(row)])).sort()]),
  )
}

/** A row with all that hangs on it. Undefined where that is past the limits, or would stop a delete. */
export async function withDependants(door: Door, key: string): Promise<RowSnapshot[] | undefined> {
  return snapshotWith(door, await consequencesOf(door, [key], false))
}

async function snapshotWith(door: Door, { rowsToDelete, blocking }: Consequences): Promise<RowSnapshot[] | undefined> {
  const { rows } = await snapshotOf(door, rowsToDelete)
  return rows.length > 0 && blocking.length === 0 ? rows : undefined
}

/** Format 1 has only the row and the links that its user saw, and so has a delete that was past the limits. */
export function rowAlone({ key, fields, links, odd }: Entry, side: 'add' | 'remove'): RowSnapshot {
  const values = Object.entries(fields).flatMap(([name, [text]]) =>
    odd?.includes(name) ? [] : [[name, text] as const],
  )
  const ties = Object.entries(links).map(
    ([name, keys]) => [name, { seen: keys[side], unseen: [] as string[] }] as const,
  )
  return { via: [], key, values: Object.fromEntries(values), ties: Object.fromEntries(ties) }
}

/**
 * Brings a deleted row back exactly as it was. That takes the rule that deleted it, which is checked on the row once it
 * is back. Gives whether all that went with it came back too.
 */
export async function recreate(door: Door, entry: Entry): Promise<boolean> {
  const { resource, language } = door
  const rows = await returningRows(door, entry.taken?.length ? entry.taken : [rowAlone(entry, 'remove')])
  const [root] = rows
  const isMissing = (column: Column) =>
    !(
      column.nullable ||
      column.list ||
      hasDefault(column) ||
      resource.assign.has(column.name) ||
      column.name in (root?.values ?? {})
    )
  if (!root || root.state === 'lost' || columnsOf(resource.model).some(isMissing))
    throw new Invalid(language.t('history.notRecorded'))

  for (const relation of await goneReferences(root))
    if (!unlink(root, relation)) throw new Invalid(language.t('invalid.related'))

  let whole = entry.taken?.length !== 0
  async function afterWrite() {
    whole = (await bringBack(rows, entry.id)) && whole
    await checkReferences(door, entry, root?.values ?? {})
    // A row that came back with another may be a child of a third, as the line of a deleted product is of its order.
    const returned = await consequencesOf(door, [entry.key], false)
    await tellOfCascade(
      door,
      { ...returned, rowsToDelete: rows.length > 1 ? returned.rowsToDelete : [] },
      { mode: 'undo', leaving: false },
    )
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
  return whole
}

/**
 * A row that the user could see then, and cannot now, may be another's that has been given its key. Format 1 does not
 * say what they could see.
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
