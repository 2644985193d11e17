import { negate } from '../../access/negate.js'
import { allOf, reachedFrom, related, type Condition } from '../../access/where.js'
import { cached, chunks } from '../../base/collections.js'
import { noNeeds } from '../../config/model/needs.js'
import type { Resource } from '../../config/model/resource.js'
import { isManyToMany, relationsOf, type Model, type Relation } from '../../schema/model.js'
import { countWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { among, havingKeys, keysPerQuery } from '../core/keys.js'
import { keyOf } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { scanWhere } from '../read/scan.js'
import { farSide, visibleThrough } from '../read/visibility.js'
import type { Doomed } from '../records/snapshot.js'
import { cutsHiddenLinks } from './hidden-links.js'

/** Rows of one model that a delete would touch. Those that the user cannot see are not counted. */
export interface Affected {
  resource: Resource
  count: number
  /** The first few of their keys. */
  sample: string[]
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
  doomed: Doomed[]
}

export const sampleSize = 5

const rootsAtOnce = 50_000

type KeysByView = Map<Resource, Set<string>>

export const effectOf = ({ onDelete }: Relation) =>
  onDelete === 'Cascade' ? 'deleted' : onDelete.startsWith('Set') ? 'unlinked' : 'blocking'

const none = (): Consequences => ({
  deleted: [],
  unlinked: [],
  blocking: [],
  forbidden: false,
  unlinksHidden: false,
  doomed: [],
})

/**
 * What else deleting these rows would do, through every level of cascade. In a transaction, the caller has locked the
 * roots, and each further row is locked before it is judged, so that nothing joins the cascade or changes unseen.
 */
export async function consequencesOf(
  door: Door,
  roots: readonly string[],
  soft = door.resource.softDelete !== undefined,
): Promise<Consequences> {
  if (soft) return none()
  const doomed = new Map<Model, Set<string>>([[door.resource.model, new Set(roots)]])
  const groups = {
    deleted: new Map() as KeysByView,
    unlinked: new Map() as KeysByView,
    blocking: new Map() as KeysByView,
  }
  const pending: Doomed[] = [{ resource: door.resource, via: [], keys: roots }]
  /** The rows whose link to what is deleted the user may not know of. */
  const veiled: KeysByView = new Map()
  let forbidden = false

  for (const { resource, via, keys } of pending) {
    const parent = await door.to(resource)
    for (const relation of relationsOf(parent.resource.model)) {
      const back = relation.opposite
      if (!back?.from.length || relation.target.isView) continue
      const effect = effectOf(back)
      // Where several views could be meant, the database alone has the last word.
      if (!parent.resource.settles(relation)) continue
      const child = await parent.through(relation)
      const found = cached(groups[effect], child.resource, () => new Set<string>())
      const gone = cached(doomed, child.resource.model, () => new Set<string>())
      const fresh: string[] = []
      for (const batch of chunks(keys, keysPerQuery(parent.resource))) {
        const where = related(back, havingKeys(parent.resource, batch))
        for await (const rows of scanWhere(child, where, noNeeds(child.resource))) {
          fresh.push(...rows.map(keyOf).filter((key) => !gone.has(key)))
          if (door.pending && effect === 'deleted') await lockRows(child, rows.map(keyOf), true)
        }
        if (effect === 'deleted')
          forbidden ||=
            (await countWhere(
              child,
              allOf(where, negate(child.resource.model, await child.permit('delete', 'any'))),
              1,
            )) > 0
      }
      for (const key of fresh) found.add(key)
      const isBehindVeil = keys.some((key) => veiled.get(resource)?.has(key))
      const known = await among(child, fresh, !isBehindVeil && (await readableLink(parent, relation)))
      for (const key of fresh) if (!known.has(key)) cached(veiled, child.resource, () => new Set<string>()).add(key)
      if (effect !== 'deleted' || fresh.length === 0) continue
      for (const key of fresh) gone.add(key)
      // The way to a view is kept short: a deep tree has one step, and not one for each level.
      const earlier = pending.find((each) => each.resource === child.resource && each.via.length > 0)
      pending.push({ resource: child.resource, via: earlier?.via ?? [...via, relation.name], keys: fresh })
    }
  }

  async function summarise(effect: keyof typeof groups): Promise<Affected[]> {
    const result: Affected[] = []
    for (const [resource, found] of groups[effect]) {
      const keys = [...found].filter((key) => effect === 'deleted' || !doomed.get(resource.model)?.has(key))
      const child = await door.to(resource)
      const plain = keys.filter((key) => !veiled.get(resource)?.has(key))
      const visible = [...(await among(child, plain, await child.permit('list', 'any')))]
      if (effect === 'blocking' && visible.length < keys.length) forbidden = true
      if (visible.length > 0) result.push({ resource, count: visible.length, sample: visible.slice(0, sampleSize) })
    }
    return result
  }

  async function anyHiddenLink(): Promise<boolean> {
    for (const { resource, keys } of pending) {
      const known = keys.filter((key) => !veiled.get(resource)?.has(key))
      for (const batch of chunks(known, keysPerQuery(resource)))
        if (await cutsHiddenLinks(await door.to(resource), havingKeys(resource, batch))) return true
    }
    return false
  }

  const unlinksHidden = !door.pending && (await anyHiddenLink())
  const [deleted, unlinked, blocking] = [
    await summarise('deleted'),
    await summarise('unlinked'),
    await summarise('blocking'),
  ]
  return {
    deleted,
    unlinked: [...unlinked, ...(await lostLinks(door, roots))],
    blocking,
    forbidden,
    unlinksHidden,
    doomed: pending,
  }
}

/** The children of which the user may know that they belong to their parent. */
export async function readableLink(parent: Door, relation: Relation): Promise<Condition> {
  const rule = parent.resource.fields.get(relation.name)?.ownRules.readable
  const passing = await parent.decide(rule)
  const ofParent = passing === true || reachedFrom(relation, passing)
  return allOf(ofParent, await farSide(parent, relation, 'readable'))
}

/** The rows at the other end of one row's many-to-many links. */
export async function lostLinks(door: Door, keys: readonly string[]): Promise<Affected[]> {
  const linked = (relation: Relation) =>
    isManyToMany(relation) && door.resource.settles(relation) && keys.length <= keysPerQuery(door.resource)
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
export async function consequencesOfMany(door: Door, batches: AsyncIterable<string[]>): Promise<Consequences> {
  const total = none()
  let keys: string[] = []
  async function add(): Promise<void> {
    const part = await consequencesOf(door, keys)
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
  for await (const batch of batches) if (keys.push(...batch) >= rootsAtOnce) await add()
  if (keys.length > 0) await add()
  return total
}

export const isBlocked = ({ blocking, forbidden }: Consequences): boolean => forbidden || blocking.length > 0

/** The keys of the other rows of the same model that go too. */
export const takenAlongside = ({ doomed: [first, ...rest] }: Consequences): string[] =>
  rest.flatMap(({ resource, keys }) => (resource.model === first?.resource.model ? keys : []))
