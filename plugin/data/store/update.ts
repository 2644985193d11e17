// `store.update`. It refuses to overwrite what someone else has changed since the row was read.

import { LRUCache } from 'lru-cache'
import type { AnyRow } from '../../access/context.js'
import { Refusal } from '../../base/errors.js'
import { storedIn } from '../../config/model/inputs.js'
import { same } from '../../fields/index.js'
import type { Door } from '../core/door.js'
import { AS_READ, type Row } from '../core/row.js'
import { transaction } from '../core/transaction.js'
import { underPath, type Draft, type Saved } from '../write/draft.js'
import { rounded } from '../write/formulas.js'
import { lockParents } from '../write/parents.js'
import { checkedValue } from '../write/parse.js'
import { save } from '../write/save.js'
import { lockedRow } from '../write/stored-row.js'
import { arithmeticIn, calculated } from './arithmetic.js'

/** By row, the values that a store has itself written last. They are no conflict with a row that it read before. */
export type OwnChanges = LRUCache<string, AnyRow>

export const noOwnChanges = (): OwnChanges => new LRUCache({ max: 10_000 })

interface Updating {
  /** The row as the caller read it, or only its key. */
  given: unknown
  ownChanges: OwnChanges
}

function asRead(given: unknown): AnyRow {
  if (typeof given !== 'object' || given === null) return {}
  return (given as Row)[AS_READ] ?? given
}

/** The values with their arithmetic done, on the row as it is once it is locked. */
async function withArithmetic(inside: Door, draft: Draft & { key: string }): Promise<Draft> {
  await lockParents(inside, [draft.key])
  const now = await lockedRow(inside, 'update', draft.key)
  const values = new Map(draft.values)
  for (const [field, given] of values) {
    if (!arithmeticIn(field, given)) continue
    const result = calculated(inside, field, now[field.name], given)
    const checked = async () => checkedValue(field, rounded(field, result), false, inside.language)
    values.set(field, draft.isFromCallback ? result : await underPath(field.name, checked))
  }
  return { ...draft, values }
}

export async function updateAsRead(
  door: Door,
  draft: Draft & { key: string },
  { given, ownChanges }: Updating,
): Promise<Saved> {
  const read = asRead(given)
  const id = `${door.tableId} ${draft.key}`
  const plain = [...draft.values].filter(([field, value]) => !arithmeticIn(field, value))
  const columns = plain.filter(([field]) => !field.virtual).flatMap(([field]) => storedIn(field))
  const overwritten = columns.flatMap(({ name }) => door.resource.fields.get(name) ?? [])

  function verify(_: Door, now: Row | undefined): void {
    const ours = ownChanges.get(id) ?? {}
    const changed = overwritten.find(({ name, kind }) => {
      if (read[name] === undefined || now?.[name] === undefined || same(kind, read[name], now[name])) return false
      return !(name in ours && same(kind, ours[name], now[name]))
    })
    if (changed) throw new Refusal(409, door.language.t('action.stale', { label: changed.label }))
  }

  const verified = { ...draft, verify }
  const hasArithmetic = plain.length < draft.values.size
  const saved = hasArithmetic
    ? await transaction(door, async (inside) => save(inside, await withArithmetic(inside, verified)))
    : await save(door, verified)
  if (door.isDryRun) return saved

  const { row, previous } = saved
  const ours = { ...ownChanges.get(id) }
  for (const field of door.resource.fields.values()) {
    const { name, kind, column } = field
    if (!column || same(kind, previous?.[name], row[name])) continue
    // An increment of a value that someone else has changed meanwhile must not hide their change from a later update.
    const startedFromKnown = [read, ours].some((each) => name in each && same(kind, each[name], previous?.[name]))
    if (startedFromKnown || overwritten.includes(field)) ours[name] = row[name]
  }
  ownChanges.set(id, ours)
  return saved
}
