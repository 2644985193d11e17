import { negate } from '../../access/negate.js'
import { allOf, reachedFrom, type Condition } from '../../access/where.js'
import { relationsOf } from '../../schema/model.js'
import { countWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { farSide } from '../read/visibility.js'
import { isUnlinkedByDelete } from '../records/snapshot.js'

/**
 * Whether deleting these rows would unlink a row that the user cannot see. A link that a `readable` rule hides does
 * not count, since the user may not learn that there is one.
 */
export async function removesHiddenLinks(door: Door, deleted: Condition): Promise<boolean> {
  const { resource } = door
  for (const relation of relationsOf(resource.model).filter(isUnlinkedByDelete)) {
    if (!resource.hasOneView(relation)) continue
    const other = await door.through(relation)
    const hidden = negate(other.resource.model, await other.permit('list', 'any'))
    if (hidden === false) continue
    const readable = await door.decide(resource.fields.get(relation.name)?.ownRules.readable)
    const linked = allOf(reachedFrom(relation, allOf(deleted, readable)), await farSide(door, relation, 'readable'))
    if ((await countWhere(other, allOf(linked, hidden), 1)) > 0) return true
  }
  return false
}
