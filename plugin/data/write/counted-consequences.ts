import { negate } from '../../access/negate.js'
import { allOf, anyOf, related, type Condition } from '../../access/where.js'
import { decodeKey } from '../../fields/key.js'
import { foreignKeyTo, relationsOf, type Relation } from '../../schema/model.js'
import { countWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingKeys, havingValues, orderedKeys } from '../core/keys.js'
import { effectOf, lostLinks, readableLink, sampleSize, type Affected, type Consequences } from './consequences.js'
import { cutsHiddenLinks } from './hidden-links.js'

/* What a delete would do, by counting. It reads no more than a few keys, however many rows depend on the one that goes. */

type Effect = 'deleted' | 'unlinked' | 'blocking'

/** The rows of one view that a delete reaches, and those of them of which the user may know that. */
interface Reach {
  door: Door
  all: Condition
  known: Condition
}

/** The foreign key answers without a join, where it holds the very key. */
function childrenOf({ resource }: Door, back: Relation, key: string): Condition {
  const isPlain =
    back.to.every((column, i) => column === resource.model.key[i] && column.type !== 'DateTime') &&
    back.to.length === resource.model.key.length
  return isPlain
    ? havingValues(back.from, [foreignKeyTo(back, decodeKey(back.to, key) ?? {})])
    : related(back, havingKeys(resource, [key]))
}

const mostWays = 60

/** Undefined where a cascade runs in a circle, since no condition can follow that to its end. */
async function reachOf(root: Door, key: string): Promise<Record<Effect, Reach[]> | undefined> {
  const reached: Record<Effect, Reach[]> = { deleted: [], unlinked: [], blocking: [] }
  const self = havingKeys(root.resource, [key])
  const pending = [{ door: root, all: self, known: self, above: [root.resource.model] }]
  for (const parent of pending) {
    const { resource } = parent.door
    for (const relation of relationsOf(resource.model)) {
      const back = relation.opposite
      if (!back?.from.length || relation.target.isView || !resource.settles(relation)) continue
      const effect = effectOf(back)
      const door = await parent.door.through(relation)
      const all = parent.all === self ? childrenOf(root, back, key) : related(back, parent.all)
      const readable = await readableLink(parent.door, relation)
      const known = allOf(parent.known === parent.all ? all : related(back, parent.known), readable)
      const earlier = reached[effect].find((each) => each.door.resource === door.resource)
      if (earlier) Object.assign(earlier, { all: anyOf(earlier.all, all), known: anyOf(earlier.known, known) })
      else reached[effect].push({ door, all, known })
      if (effect !== 'deleted') continue
      if (parent.above.includes(relation.target) || pending.length > mostWays) return undefined
      pending.push({ door, all, known, above: [...parent.above, relation.target] })
    }
  }
  reached.deleted.push({ door: root, all: self, known: false })
  return reached
}

/** `touched` counts hidden rows too, and is never to be shown. */
export async function countConsequences(
  root: Door,
  key: string,
): Promise<(Consequences & { touched: number }) | undefined> {
  const reached = await reachOf(root, key)
  if (!reached) return undefined
  const result = { forbidden: false, unlinksHidden: false, touched: 0, doomed: [] }
  for (const { door, all, known } of reached.deleted)
    result.unlinksHidden ||= await cutsHiddenLinks(door, door === root ? all : known)
  async function summarise(effect: Effect, { door, all, known }: Reach): Promise<Affected[]> {
    if (door === root && effect === 'deleted') return []
    const { resource } = door
    const going =
      reached?.deleted.filter((each) => effect !== 'deleted' && each.door.resource.model === resource.model) ?? []
    const staying = negate(resource.model, anyOf(...going.map((each) => each.all)))
    const listed = await door.permit('list', 'any')
    const shown = allOf(known, staying, listed)
    const total = await countWhere(door, allOf(all, staying))
    if (total === 0) return []
    const count = known === all && listed === true ? total : await countWhere(door, shown)
    const undeletable = effect === 'deleted' && allOf(all, negate(resource.model, await door.permit('delete', 'any')))
    if ((effect === 'blocking' && count < total) || (await countWhere(door, undeletable, 1)) > 0)
      result.forbidden = true
    result.touched += total
    return count > 0
      ? [{ resource, count, sample: await orderedKeys(door, shown, { orderBy: [], take: sampleSize }) }]
      : []
  }
  const each = async (effect: Effect) =>
    (await Promise.all(reached[effect].map((reach) => summarise(effect, reach)))).flat()
  const [deleted, unlinked, blocking] = await Promise.all([each('deleted'), each('unlinked'), each('blocking')])
  return { ...result, deleted, blocking, unlinked: [...unlinked, ...(await lostLinks(root, [key]))] }
}
