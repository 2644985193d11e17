import { negate } from '../../access/negate.js'
import { allOf, reachedFrom, type Condition } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import { noNeeds } from '../../config/model/needs.js'
import type { Resource } from '../../config/model/resource.js'
import { relationsOf, type Model, type Relation } from '../../schema/model.js'
import { countWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { keyOf } from '../core/row.js'
import { isRestricted, refusedRows } from '../read/restrictions.js'
import { scanWhere } from '../read/scan.js'
import { farSide } from '../read/visibility.js'
import type { RowSets } from './row-sets.js'

export type Effect = 'deleted' | 'unlinked' | 'blocking'

/** The rows of one view that a delete reaches by one relation. */
export interface Reach<Rows> {
  door: Door
  all: Rows
  /** Those that are reached by links which the user may read. */
  known: Rows
}

interface Deleted<Rows> extends Reach<Rows> {
  /** The names of the relations that lead from the first view to this one. */
  via: string[]
  /** The models that the cascade has passed, this one included. */
  passed: Model[]
}

/** Rows that stay. `back` is their foreign key to a row that goes. */
interface Referring<Rows> extends Reach<Rows> {
  back: Relation
}

export interface Cascade<Rows> {
  /** It starts with the rows that were asked for. */
  deleted: Deleted<Rows>[]
  unlinked: Referring<Rows>[]
  blocking: Referring<Rows>[]
  /** Whether it deletes a row that the user may not delete. */
  takesForbidden: boolean
  /** False where the walk gave up: conditions cannot follow a cycle, or more paths than `mostPaths`. */
  isComplete: boolean
}

/** The condition of each path nests those of all levels above it, so many paths make queries too large. */
const mostPaths = 60

function effectOf({ onDelete }: Relation): Effect {
  if (onDelete === 'Cascade') return 'deleted'
  return onDelete.startsWith('Set') ? 'unlinked' : 'blocking'
}

/** The relations to rows that refer to a view's rows. `back` is their foreign key. */
function dependantsOf(resource: Resource): { relation: Relation; back: Relation }[] {
  return relationsOf(resource.model).flatMap((relation) => {
    const back = relation.opposite
    if (!back?.from.length || relation.target.isView) return []
    // Where several views could be meant, we cannot tell whose rules apply, and leave the relation to the database.
    return resource.hasOneView(relation) ? [{ relation, back }] : []
  })
}

/** The children whose link to their parent the user may read. */
async function readableLink(parent: Door, relation: Relation): Promise<Condition> {
  const rule = parent.resource.fields.get(relation.name)?.ownRules.readable
  const passing = await parent.decide(rule)
  const ofParent = passing === true || reachedFrom(relation, passing)
  return allOf(ofParent, await farSide(parent, relation, 'readable'))
}

async function anyUndeletable(door: Door, conditions: readonly Condition[]): Promise<boolean> {
  const undeletable = negate(door.resource.model, await door.permit('delete', 'any'))
  for (const where of conditions) if ((await countWhere(door, allOf(where, undeletable), 1)) > 0) return true
  if (!isRestricted(door.resource, 'delete')) return false
  for (const where of conditions) {
    for await (const rows of scanWhere(door, where, noNeeds(door.resource)))
      if ((await refusedRows(door, 'delete', rows.map(keyOf))).size > 0) return true
  }
  return false
}

/** Follows a delete through every level of cascade. */
export async function walkCascade<Rows>(root: Door, sets: RowSets<Rows>): Promise<Cascade<Rows>> {
  const cascade: Cascade<Rows> = {
    deleted: [{ door: root, all: sets.roots, known: sets.roots, via: [], passed: [root.resource.model] }],
    unlinked: [],
    blocking: [],
    takesForbidden: false,
    isComplete: true,
  }

  // The list grows while it is walked.
  for (const parent of cascade.deleted) {
    const { resource } = parent.door
    for (const { relation, back } of dependantsOf(resource)) {
      const effect = effectOf(back)
      const door = await root.to(resource.related(relation))
      const referring = sets.referringTo(parent.door, parent.all, back)
      const found = await sets.matching(door, referring)
      const all = effect === 'deleted' ? await sets.take(door, found) : found
      // An owned child goes by its parent's rule for deleting, and not by that for changing it.
      const asChild = door.asChildOf({ view: resource.path ?? '', key: '', relation: relation.name })
      if (effect === 'deleted') cascade.takesForbidden ||= await anyUndeletable(asChild, referring)
      if (all === undefined) continue

      const ofKnownParents =
        parent.known === parent.all ? all : await sets.matching(door, sets.referringTo(parent.door, parent.known, back))
      const known = await sets.narrowed(door, ofKnownParents, await readableLink(parent.door, relation))
      if (effect !== 'deleted') {
        cascade[effect].push({ door, all, known, back })
        continue
      }

      const isDeep = parent.passed.includes(relation.target) || cascade.deleted.length > mostPaths
      if (isDeep && !sets.followsAnyDepth) return { ...cascade, isComplete: false }
      // A view keeps the first path that led to it, so that `via` does not grow with each level of a deep tree.
      const earlier = cascade.deleted.find((each) => each.door === door && each.via.length > 0)
      const via = earlier?.via ?? [...parent.via, relation.name]
      cascade.deleted.push({ door, all, known, via, passed: unique([...parent.passed, relation.target]) })
    }
  }
  return cascade
}
