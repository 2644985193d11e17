// Which entries a reader may see. A row's entry is seen through a view that would show them that row's history.

import { knownIdentity } from '../../access/identity.js'
import { isLocal } from '../../access/local.js'
import { groupBy } from '../../base/collections.js'
import type { Audit } from '../../config/audit.js'
import type { Door } from '../../data/core/door.js'
import { existing } from '../../data/core/keys.js'
import { scopeDigest } from '../../data/records/deleted-label.js'
import type { AuditEvent } from '../../data/records/events.js'
import type { Entry } from '../../data/records/history.js'
import { fatesOf, isEvent, type Fate, type Logged } from '../../data/records/log.js'
import { hasUnseenBounds, tenancyOf, type Tenancy } from '../../data/records/tenancy.js'
import type { Visit } from '../../web/visit.js'
import { placeOf } from './filters.js'

export interface Reader {
  visit: Visit
  audit: Audit
  /** The views that they may read. */
  doors: Door[]
  tenancy: Tenancy
}

/** An entry that the reader may see. */
export interface Seen {
  logged: Logged
  /** The view that they see it through. An event of the whole site has none. */
  door?: Door
  /** Whether its row is still there, or else the delete that took it, if that is known. */
  isPresent?: boolean
  deletion?: Entry
}

/** The operation whose rule opens a row's entries. A view without a detail page has no history page either. */
const readingOf = ({ resource }: Door): string => (resource.operations.has('history') ? 'history' : 'list')

export async function readerOf(visit: Visit, audit: Audit): Promise<Reader> {
  const doors: Door[] = []
  for (const view of audit.views) {
    if (view.localOnly && !isLocal(visit.request)) continue
    const door = await visit.door.to(view)
    if (await door.offers(readingOf(door))) doors.push(door)
  }
  return { visit, audit, doors, tenancy: await tenancyOf(visit.door, audit) }
}

export const isOwn = (door: Door, { user }: Logged): boolean =>
  user !== null && user.id === knownIdentity(door.context.user)

const seesEveryRow = async ({ audit }: Reader, door: Door): Promise<boolean> =>
  !hasUnseenBounds(door, audit) && (await door.permit(readingOf(door), 'any')) === true

/**
 * Deleted and exported rows cannot be checked any more. They were within the scope of whoever did it, so a reader with
 * the same scope may see them. Where a rule picks among those rows, only that user may.
 */
async function sharesScope({ audit }: Reader, door: Door, logged: Logged, scope: string | undefined, parent?: Door) {
  if (scope !== (await scopeDigest(door, parent))) return false
  return isOwn(door, logged) || (!hasUnseenBounds(door, audit) && (await door.rule(readingOf(door))) === true)
}

async function seesDeleted(reader: Reader, door: Door, deletion: Entry): Promise<boolean> {
  const parent = reader.doors.find(({ resource }) => resource.path === deletion.parent?.view)
  return sharesScope(reader, door, deletion, deletion.label?.scope, parent)
}

async function seenThrough(reader: Reader, door: Door, entries: readonly Entry[], fates: Map<number, Fate>) {
  const keys = entries.filter(({ id }) => fates.get(id) === 'latest').map(({ key }) => key)
  const present = await existing(door, keys, await door.permit(readingOf(door), 'any'))
  const seesAll = await seesEveryRow(reader, door)
  const seen: Seen[] = []
  for (const entry of entries) {
    const fate = fates.get(entry.id)
    const deletion = fate === 'latest' ? undefined : fate
    const isPresent = fate === 'latest' && present.has(entry.key)
    if (isPresent || seesAll || (deletion && (await seesDeleted(reader, door, deletion))))
      seen.push({ logged: entry, door, isPresent, deletion })
  }
  return seen
}

/** The reader's views of an entry's model, with the one that it came through first. */
function doorsFor({ doors }: Reader, logged: Logged): Door[] {
  const { model, view } = placeOf(logged)
  const ofModel = doors.filter(({ resource }) => resource.model.name === model)
  return ofModel.sort((a, b) => Number(b.resource.path === view) - Number(a.resource.path === view))
}

/** The entries are all of one model and one view. */
async function seenChanges(reader: Reader, entries: readonly [Entry, ...Entry[]]): Promise<Seen[]> {
  const doors = doorsFor(reader, entries[0])
  if (!doors[0]) return []
  const fates = await fatesOf(doors[0], entries)
  const seen = new Map<Logged, Seen>()
  for (const door of doors) {
    const unseen = entries.filter((entry) => !seen.has(entry))
    for (const each of await seenThrough(reader, door, unseen, fates)) seen.set(each.logged, each)
  }
  return [...seen.values()]
}

async function seenEvent(reader: Reader, event: AuditEvent): Promise<Seen[]> {
  const { exported } = event
  if (exported?.model !== undefined) {
    for (const door of doorsFor(reader, event))
      if ((await seesEveryRow(reader, door)) || (await sharesScope(reader, door, event, exported.scope)))
        return [{ logged: event, door }]
    return []
  }
  const { seesAll, stamp } = reader.tenancy
  const isOfTenant = stamp === undefined ? isOwn(reader.visit.door, event) : event.tenant === stamp
  return seesAll || isOfTenant ? [{ logged: event }] : []
}

/** Those of these entries that the reader may see, newest first. */
export async function seenAmong(reader: Reader, entries: readonly Logged[]): Promise<Seen[]> {
  const seen: Seen[] = []
  const changes = entries.filter((logged): logged is Entry => !isEvent(logged))
  for (const alike of groupBy(changes, ({ model, view }) => `${model} ${view}`).values())
    seen.push(...(await seenChanges(reader, alike)))
  for (const event of entries.filter(isEvent)) seen.push(...(await seenEvent(reader, event)))
  return seen.sort((a, b) => b.logged.id - a.logged.id)
}
