// Finishes the rows of a unit once all of it is written: their derived values, the number of their children, and
// `beforeCommit`. Finishing a row may change its own parent, which is then finished in turn.

import { Invalid } from '../../base/errors.js'
import { countWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { errorsText } from '../core/failures.js'
import { refuseLocked } from '../core/locks.js'
import type { Row } from '../core/row.js'
import { callOnce } from '../core/transaction.js'
import { Unit, type UnitRow } from '../core/unit.js'
import { explainWrite } from '../core/write-errors.js'
import { record } from '../records/history.js'
import { applies } from './applicable.js'
import { commit } from './commit.js'
import { storedValues } from './complete.js'
import { refuseIfAny, underPath } from './draft.js'
import { deriveInto } from './formulas.js'
import { lockParents, tellParents } from './parents.js'
import { notePlanned } from './planned.js'
import { asPrepared, check } from './prepare.js'
import { updateRow } from './statements.js'
import { storedRow } from './stored-row.js'
import { liveChildren, valuesOf } from './values.js'

/** Derived values stop changing after a round for each level of children, unless the rows are each other's children. */
const mostRounds = 100

/** A parent whose owned children were changed from outside is saved with no values of its own. */
async function saveOwner(door: Door, row: UnitRow, stored: Row): Promise<void> {
  const prepared = asPrepared({ key: row.key, values: new Map(), mode: row.mode })
  prepared.staleRelations = new Set(row.stale)
  row.stale.clear()
  await refuseLocked(door, [row.key])
  if (door.resource.form.schema && row.mode !== 'undo') await check(door, prepared, { previous: stored })
  await commit(door, prepared)
}

/** Works out what is derived from the children as they are stored. It is the server's own write, and asks no rule. */
async function rederive(door: Door, row: UnitRow, stored: Row): Promise<void> {
  const { key, mode } = row
  const stale = new Set(row.stale)
  row.stale.clear()
  const before = await storedValues(door, stored, false)
  const data = await deriveInto(door, { ...before }, { before, stale })
  if (Object.keys(data).length === 0) return
  const parents = await lockParents(door, [key])
  await updateRow(door, stored, data)
  const change = { action: 'update' as const, mode, before: stored, after: await storedRow(door, key) }
  const parent = tellParents(door, { mode, before: parents, after: parents, changed: Object.keys(data) })
  if (door.records) await record(door, { ...change, given: [], more: { parent } })
  await notePlanned(door, change)
}

async function checkNumbers(door: Door, { shrunk, grown }: UnitRow, stored: Row): Promise<void> {
  const { t } = door.language
  const errors: Record<string, string> = {}
  for (const plan of new Set([...shrunk, ...grown])) {
    const min = shrunk.has(plan) ? plan.min : 0
    const max = grown.has(plan) ? plan.max : Infinity
    if (min === 0 && max === Infinity) continue
    const count = await countWhere(await door.to(plan.resource), liveChildren(plan, stored))
    const isTooFew = count < min && applies(door, plan.field, await valuesOf(door, stored))
    if (isTooFew) errors[plan.field.name] = t('invalid.tooFew', { count: min })
    if (count > max) errors[plan.field.name] = t('invalid.tooMany', { count: max })
  }
  refuseIfAny(errors)
}

async function runBeforeCommit(door: Door, row: UnitRow, stored: Row): Promise<void> {
  const { beforeCommit } = door.resource.hooks
  const [first] = row.saves
  // The hook may save its own row, and must not be called again for that.
  if (!beforeCommit || !first || row.ranBeforeCommit) return
  row.ranBeforeCommit = true
  const values = await storedValues(door, stored, true)
  const saving = { row: stored, previous: first.previous, mode: row.mode, values, dryRun: door.isDryRun }
  await callOnce(door, beforeCommit, { ...door.context, ...saving })
}

async function finish(door: Door, row: UnitRow): Promise<void> {
  const { softDelete, name } = door.resource
  row.rounds += 1
  if (row.rounds > mostRounds) throw new Invalid(door.language.t('invalid.cycle', { name: name.one }))
  let stored = await storedRow(door, row.key)
  if (!stored) return
  const isLive = !softDelete || !stored[softDelete.name]
  // Saving the row puts it back in the unit's queue, and the next round does the rest.
  if (isLive && row.hasOwnedChange && row.saves.length === 0) return saveOwner(door, row, stored)
  if (row.stale.size > 0) {
    await rederive(door, row, stored)
    stored = (await storedRow(door, row.key)) ?? stored
  }
  for (const saved of row.saves) saved.row = stored
  if (!isLive) return
  await checkNumbers(door, row, stored)
  await runBeforeCommit(door, row, stored)
}

/** The fields of a parent are not on its child's screen, so what is wrong with them is said in one message. */
function asParentsProblem(door: Door, error: unknown): unknown {
  if (!(error instanceof Invalid)) return error
  return new Invalid(errorsText(door.resource, Object.entries(error.errors)))
}

/** Runs writes as one unit, in the door's transaction. Within a unit, they become a part of that one. */
export async function asUnit<T>(inside: Door, work: (within: Door) => Promise<T>): Promise<T> {
  if (inside.transaction.unit) return work(inside)
  const unit = new Unit()
  const within = inside.inside(inside.client, { ...inside.transaction, unit })
  const result = await work(within)
  // The rows that are in the unit only because a child of theirs changed.
  const parents = new Set<UnitRow>()
  for (let row = unit.takeNext(); row; row = unit.takeNext()) {
    const door = await within.to(row.view)
    if (row.saves.length === 0) parents.add(row)
    try {
      await underPath(row.path, () => finish(door, row))
    } catch (error) {
      const explained = await explainWrite(door, error, [])
      throw parents.has(row) ? asParentsProblem(door, explained) : explained
    }
  }
  return result
}
