import type { AnyRow } from '../../access/context.js'
import { anyOf } from '../../access/where.js'
import { groupBy } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import { truncate, labelFor } from '../../base/names.js'
import { labelNeeds } from '../../config/model/needs.js'
import type { Resource } from '../../config/model/resource.js'
import { decodeKey } from '../../fields/key.js'
import type { Door } from '../core/door.js'
import { keyOf, labelOf, type Row } from '../core/row.js'
import { nameRow } from '../read/labels.js'
import { loadByKeys } from '../read/load.js'
import { mayShow } from '../read/visibility.js'
import { scopeDigest } from '../records/deleted-label.js'
import { ownDeleteAfter } from '../records/history-entries.js'
import type { Entry } from '../records/history.js'
import { routeOf } from './route.js'

/** By key, the labels of those of these rows that the user can see, in the trash too. */
async function currentLabels(door: Door, keys: readonly string[]): Promise<Map<string, string>> {
  const where = anyOf(await door.permit('list', 'any'), await door.permit('detail', 'any'))
  const rows = await loadByKeys(door, keys, { where }, labelNeeds(door.resource))
  return new Map(rows.map((row) => [keyOf(row), labelOf(row)]))
}

async function parentDoor(door: Door, views: readonly Resource[], { parent }: Entry): Promise<Door | undefined> {
  const view = parent && views.find(({ path }) => path === parent.view)
  return view && door.to(view)
}

/** The label that a delete kept, while its user has the same scope and may still read what labels are made of. */
async function keptLabel(door: Door, views: readonly Resource[], deletion: Entry): Promise<string | undefined> {
  const { label } = deletion
  if (label?.scope !== (await scopeDigest(door, await parentDoor(door, views, deletion)))) return undefined
  for (const part of door.resource.label.alternatives.flatMap(({ parts }) => parts))
    if (!(await mayShow(door, part))) return undefined
  return label.text
}

/** The values in an entry that the user could read of any row. */
async function openValues(door: Door, { fields, parent }: Entry): Promise<AnyRow> {
  const values: AnyRow = {}
  if (parent || (await door.permit('list', 'any')) !== true) return values
  for (const [name, [before, after]] of Object.entries(fields)) {
    const field = door.resource.fields.get(name)
    const text = after ?? before
    if (field && !field.secret && text !== null && (await door.readable(field)) === true)
      values[name] = field.kind.decode(text)
  }
  return values
}

/** Names a row that is gone or out of sight. Formats 1 and 2 kept no label, so theirs is made from their values. */
async function pastLabel(door: Door, views: readonly Resource[], entry: Entry): Promise<string> {
  const deletion = entry.action === 'delete' ? entry : await ownDeleteAfter(door, entry)
  const kept = deletion && (await keptLabel(door, views, deletion))
  if (kept) return kept
  const key = decodeKey(door.resource.model.key, entry.key)
  if (!key) return labelFor(entry.model)
  const row = { ...(await openValues(door, deletion ?? entry)), ...key } as Row
  return truncate(await nameRow(door, row), limits.labelLength)
}

/** What to call the row of each entry. The entries are the user's own, or of rows that they can see. */
export async function entryLabels(
  door: Door,
  views: readonly Resource[],
  entries: readonly Entry[],
): Promise<Map<Entry, string>> {
  const labels = new Map<Entry, string>()
  for (const [resource, alike] of groupBy(entries, (entry) => routeOf(door, views, entry)?.resource)) {
    if (!resource) {
      for (const entry of alike) labels.set(entry, labelFor(entry.model))
      continue
    }
    const own = await door.to(resource)
    const keys = alike.map(({ key }) => key)
    const current = await currentLabels(own, keys)
    for (const entry of alike) {
      // A deleted row's key may be another row's by now. A child without a view is in sight only through its parent.
      const isCurrent = entry.action !== 'delete' && (await isParentInSight(door, views, entry))
      const label = isCurrent ? current.get(entry.key) : undefined
      labels.set(entry, label ?? (await pastLabel(own, views, entry)))
    }
  }
  return labels
}

/** The label of the row in whose form a child was written, if the user can see it. */
export async function parentLabel(door: Door, views: readonly Resource[], entry: Entry): Promise<string | undefined> {
  const parent = await parentDoor(door, views, entry)
  if (!parent || !entry.parent) return undefined
  return (await currentLabels(parent, [entry.parent.key])).get(entry.parent.key)
}

const isParentInSight = async (door: Door, views: readonly Resource[], entry: Entry): Promise<boolean> =>
  !entry.parent || (await parentLabel(door, views, entry)) !== undefined
