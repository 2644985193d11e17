// A dry run is the real write, rolled back. Each step notes what it does, as far as the user may read that.

import type { DryRun, PlannedChange } from '../../access/context.js'
import type { Field } from '../../config/model/resource.js'
import { same } from '../../fields/index.js'
import type { Door } from '../core/door.js'
import { among } from '../core/keys.js'
import { knowable } from '../core/parent-scope.js'
import { keyOf, type Row } from '../core/row.js'
import { savepoint, transaction } from '../core/transaction.js'
import { masked } from '../read/load.js'
import { keyValue } from '../read/references.js'
import { isRecorded } from '../records/history.js'
import type { Affected, Consequences } from './consequences.js'
import type { Links } from './links.js'

class RollBack extends Error {}

/** Runs a write and takes it back. Gives the changes that it made. A refusal is thrown as it would be. */
export async function dryRun(door: Door, work: (inside: Door) => Promise<unknown>): Promise<DryRun> {
  let changes: PlannedChange[] = []
  async function attempt(inside: Door): Promise<never> {
    const { trace } = inside.transaction
    const outer = trace.planned
    // The transaction may be tried again, so each attempt starts afresh.
    changes = []
    trace.planned = changes
    try {
      await work(inside)
    } finally {
      trace.planned = outer
    }
    throw new RollBack()
  }
  try {
    if (door.pending) await savepoint(door, attempt)
    else await transaction(door, attempt)
  } catch (error) {
    if (!(error instanceof RollBack)) throw error
  }
  return { changes }
}

interface Step {
  action: PlannedChange['action']
  before: Row | undefined
  after: Row | undefined
  given?: ReadonlyMap<Field, unknown>
  consequences?: Pick<Consequences, 'deleted' | 'unlinked'>
}

function linksIn(given: Step['given'] = new Map()): PlannedChange['links'] {
  const changes: PlannedChange['links'] = {}
  for (const [{ name, relation }, value] of given) {
    if (!relation?.list) continue
    const { add, remove, replace = false } = value as Links
    const plain = (keys: readonly string[]) => keys.map((key) => keyValue(relation, key))
    changes[name] = { add: plain(add), remove: plain(remove), replace }
  }
  return changes
}

/** A deleted row must be noted while it is still there, since its rules are asked of it. */
export async function notePlanned(inside: Door, { action, before, after, given, consequences }: Step): Promise<void> {
  const { planned } = inside.transaction.trace
  const row = after ?? before
  if (!planned || !row) return
  const isOwnWrite = given !== undefined || consequences !== undefined
  if (!isOwnWrite && (await among(inside, [keyOf(row)], await knowable(inside))).size === 0) return
  const readable = await masked(inside, row)
  const fields: PlannedChange['fields'] = {}
  for (const field of inside.resource.fields.values()) {
    const { name, kind } = field
    if (!isRecorded(field) || readable[name] === undefined || same(kind, before?.[name], after?.[name])) continue
    fields[name] = { before: before?.[name] ?? null, after: after?.[name] ?? null }
  }
  const withheld = [...(given?.keys() ?? [])].filter(({ secret, upload, virtual }) => !virtual && (secret || upload))
  const links = linksIn(given)
  const isEmpty = Object.keys({ ...fields, ...links }).length + withheld.length === 0
  if (action === 'update' && isEmpty) return
  const counted = (affected: readonly Affected[] = []) =>
    affected.map(({ resource, count }) => ({ model: resource.model.name, count }))
  planned.push({
    model: inside.resource.model.name,
    action,
    key: action === 'create' ? undefined : keyOf(row),
    fields,
    links,
    withheld: withheld.map(({ name }) => name),
    deletes: counted(consequences?.deleted),
    unlinks: counted(consequences?.unlinked),
  })
}
