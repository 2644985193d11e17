import { allOf, reachedFrom } from '../../access/where.js'
import { groupBy } from '../../base/collections.js'
import type { Resource } from '../../config/model/resource.js'
import { isManyToMany, relationsOf, type Relation } from '../../schema/model.js'
import { countWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingKeys, keysPerQuery } from '../core/keys.js'
import { visibleThrough } from '../read/visibility.js'
import type { RowsToDelete } from '../records/snapshot.js'
import { walkCascade, type Cascade, type Reach } from './cascade.js'
import { removesHiddenLinks } from './hidden-links.js'
import { byCondition, byKeys, type RowSets } from './row-sets.js'

/** Rows of one model that a delete would touch. Those that the user cannot see are not counted. */
export interface Affected {
  resource: Resource
  count: number
  /** The first few of their keys. */
  sample: string[]
}

export interface Orphans {
  resource: Resource
  /** Their relation to the rows that go. */
  back: Relation
  keys: readonly string[]
}

export interface Consequences {
  deleted: Affected[]
  /** Rows that stay, and lose their link. */
  unlinked: Affected[]
  /** Rows that must go or be changed first. */
  blocking: Affected[]
  /** Whether it would be stopped by rows that the user cannot see, or would take rows that they may not delete. */
  forbidden: boolean
  /** Whether rows that the user cannot see would lose a link. It is found out only for a confirmation. */
  unlinksHidden: boolean
  /** Every row that goes, hidden ones too, starting with those that were asked for. It is never to be shown. */
  rowsToDelete: RowsToDelete[]
  /** Every row whose foreign key the database resets, hidden ones too. It is never to be shown. */
  orphans: Orphans[]
}

interface Summary extends Omit<Consequences, 'rowsToDelete' | 'orphans'> {
  /** How many other rows it touches. That counts hidden rows too, and is never to be shown. */
  touched: number
}

const sampleSize = 5

const rootsAtOnce = 50_000

const none = (): Consequences => ({
  deleted: [],
  unlinked: [],
  blocking: [],
  forbidden: false,
  unlinksHidden: false,
  rowsToDelete: [],
  orphans: [],
})

/** What else deleting these rows would do, with the key of every row that goes. */
export async function consequencesOf(
  door: Door,
  roots: readonly string[],
  soft = door.resource.softDelete !== undefined,
): Promise<Consequences> {
  if (soft) return none()
  const sets = byKeys(door, roots)
  const cascade = await walkCascade(door, sets)
  const rowsToDelete = cascade.deleted.map(({ door: { resource }, via, all }) => ({ resource, via, keys: all }))
  const orphans = cascade.unlinked.map(({ door: { resource }, back, all }) => ({ resource, back, keys: all }))
  return { ...(await summarise(door, roots, sets, cascade)), rowsToDelete, orphans }
}

/** The same for one row, by counting, so it has no keys. Undefined where no condition can follow the cascade. */
export async function countConsequences(door: Door, key: string): Promise<(Consequences & Summary) | undefined> {
  const sets = byCondition(door, key)
  const cascade = await walkCascade(door, sets)
  if (!cascade.isComplete) return undefined
  return { ...(await summarise(door, [key], sets, cascade)), rowsToDelete: [], orphans: [] }
}

/** Counts the rows that a delete reaches in one view, but for those that are `excluded`. */
async function tallyView<Rows>(
  sets: RowSets<Rows>,
  door: Door,
  reaches: readonly Reach<Rows>[],
  excluded: readonly Reach<Rows>[],
): Promise<{ total: number; shown: Affected[] }> {
  const { resource } = door
  const ofModel = excluded.filter((each) => each.door.resource.model === resource.model)
  const others = sets.union(ofModel.map((each) => each.all))
  const joined = (part: 'all' | 'known') => sets.without(door, sets.union(reaches.map((each) => each[part])), others)

  const all = joined('all')
  const total = await sets.count(door, all)
  if (total === 0) return { total, shown: [] }
  const known = reaches.every((each) => each.known === each.all) ? all : joined('known')
  const visible = await sets.narrowed(door, known, await door.permit('list', 'any'))
  const count = visible === all ? total : await sets.count(door, visible)
  if (count === 0) return { total, shown: [] }
  return { total, shown: [{ resource, count, sample: await sets.firstKeys(door, visible, sampleSize) }] }
}

async function tally<Rows>(sets: RowSets<Rows>, reaches: readonly Reach<Rows>[], excluded: readonly Reach<Rows>[]) {
  const byView = [...groupBy(reaches, ({ door }) => door)]
  const tallies = await Promise.all(byView.map(([door, ofView]) => tallyView(sets, door, ofView, excluded)))
  const shown = tallies.flatMap((each) => each.shown)
  const total = tallies.reduce((sum, each) => sum + each.total, 0)
  return { shown, total, hidesSome: shown.reduce((sum, each) => sum + each.count, 0) < total }
}

/** A cascade as its user may know it. */
async function summarise<Rows>(
  root: Door,
  roots: readonly string[],
  sets: RowSets<Rows>,
  cascade: Cascade<Rows>,
): Promise<Summary> {
  // The roots are not "deleted too", and a row that is deleted neither blocks nor loses a link.
  const [deleted, unlinked, blocking] = await Promise.all([
    tally(sets, cascade.deleted.slice(1), cascade.deleted.slice(0, 1)),
    tally(sets, cascade.unlinked, cascade.deleted),
    tally(sets, cascade.blocking, cascade.deleted),
  ])
  return {
    deleted: deleted.shown,
    unlinked: [...unlinked.shown, ...(await lostLinks(root, roots))],
    blocking: blocking.shown,
    forbidden: cascade.takesForbidden || blocking.hidesSome,
    unlinksHidden: !root.pending && (await anyHiddenLink(sets, cascade)),
    touched: deleted.total + unlinked.total + blocking.total,
  }
}

async function anyHiddenLink<Rows>(sets: RowSets<Rows>, { deleted }: Cascade<Rows>): Promise<boolean> {
  for (const { door, known } of deleted)
    for (const condition of sets.conditionsOf(door, known)) if (await removesHiddenLinks(door, condition)) return true
  return false
}

/** The rows at the other end of one row's many-to-many links. */
async function lostLinks(door: Door, keys: readonly string[]): Promise<Affected[]> {
  const linked = (relation: Relation) =>
    isManyToMany(relation) && door.resource.hasOneView(relation) && keys.length <= keysPerQuery(door.resource)
  const result: Affected[] = []
  for (const relation of relationsOf(door.resource.model).filter(linked)) {
    const field = door.resource.fields.get(relation.name)
    if (!field || (await door.readable(field)) !== true) continue
    const other = await door.through(relation)
    const count = await countWhere(
      other,
      allOf(await visibleThrough(door, relation), reachedFrom(relation, havingKeys(door.resource, keys))),
    )
    if (count > 0) result.push({ resource: other.resource, count, sample: [] })
  }
  return result
}

/** The consequences for very many rows, added up part by part so that memory stays flat. */
export async function consequencesOfMany(
  door: Door,
  batches: AsyncIterable<string[]>,
  soft?: boolean,
): Promise<Consequences> {
  const total = none()
  let keys: string[] = []
  async function add(): Promise<void> {
    const part = await consequencesOf(door, keys, soft)
    keys = []
    total.forbidden ||= part.forbidden
    total.unlinksHidden ||= part.unlinksHidden
    for (const effect of ['deleted', 'unlinked', 'blocking'] as const) {
      for (const affected of part[effect]) {
        const earlier = total[effect].find(({ resource }) => resource === affected.resource)
        if (earlier) earlier.count += affected.count
        else total[effect].push(affected)
      }
    }
  }
  for await (const batch of batches) {
    keys.push(...batch)
    if (keys.length >= rootsAtOnce) await add()
  }
  if (keys.length > 0) await add()
  return total
}

export const isBlocked = ({ blocking, forbidden }: Consequences): boolean => forbidden || blocking.length > 0

/** The keys of the other rows of the same model that the cascade deletes. */
export const cascadedKeys = ({ rowsToDelete: [first, ...rest] }: Pick<Consequences, 'rowsToDelete'>): string[] =>
  rest.filter(({ resource }) => resource.model === first?.resource.model).flatMap(({ keys }) => keys)
