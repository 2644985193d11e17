// Filters on a number of related rows. Prisma's `where` can only ask whether there are some or none.

import { negate } from '../../access/negate.js'
import { allOf, type Condition, related } from '../../access/where.js'
import { hasValuesIn } from '../../base/collections.js'
import type { RelationField, Path } from '../../config/model/resource.js'
import type { Column } from '../../schema/model.js'
import { table } from '../core/delegate.js'
import type { Door } from '../core/door.js'
import { identify } from '../core/key-columns.js'
import { orderedKeys } from '../core/keys.js'
import { whereOf } from '../core/stored/index.js'
import { referenced } from '../read/references.js'
import { reaching, visibleThrough } from '../read/visibility.js'
import type { TextCondition } from './text.js'

/** The number of related rows that the user may see lies from `min` to `max`. */
export interface CountTest {
  path: Path
  mode: 'count'
  min: number
  max: number
}

/** The rows that have none of the counted rows, or else some. */
async function rowsWith(door: Door, { via, owner, field }: Path, amount: 'some' | 'none'): Promise<Condition> {
  const some = await reaching(door, [{ owner, field: field as RelationField }], true)
  return reaching(door, via, amount === 'some' ? some : negate(owner.model, some))
}

/** Unless it is `exact`, its `where` lets too many rows pass. */
export async function countCondition(door: Door, { path, min, max }: CountTest): Promise<TextCondition> {
  if (max < Math.max(min, 0)) return { where: false, exact: true }
  if (max === 0) return { where: await rowsWith(door, path, 'none'), exact: true }
  const exact = min <= 1 && max === Infinity
  if (min <= 0) return { where: await reaching(door, path.via, true), exact }
  return { where: await rowsWith(door, path, 'some'), exact }
}

/** Whether a foreign key holds exactly the key that it refers to. A collation may let texts differ. */
const isCopiedExactly = ({ type, provider, native }: Column): boolean =>
  type === 'Int' || type === 'BigInt' || (type === 'String' && provider === 'postgresql' && native !== 'Citext')

/**
 * The keys of the rows that pass, by grouping their children. Some may be outside the bounds. Undefined where the
 * children do not hold those keys, so that the rows must be read with their counts.
 */
export async function keysByCount(
  door: Door,
  bounds: Condition,
  { path, min, max }: CountTest,
): Promise<string[] | undefined> {
  const { resource } = door
  const { relation } = path.field as RelationField
  const back = relation.opposite
  const [foreignKey] = back?.from ?? []
  if (path.via.length > 0 || !back || !foreignKey) return undefined
  const { key } = resource.model
  const holdsKey = key.length === back.to.length && key.every((column) => back.to.includes(column))
  if (!holdsKey || !back.from.every(isCopiedExactly)) return undefined

  const keys =
    min > 0 ? [] : await orderedKeys(door, allOf(bounds, await rowsWith(door, path, 'none')), { orderBy: [] })
  const counted = allOf(await visibleThrough(door, relation), bounds === true || related(back, bounds))
  if (counted === false) return keys
  const children = await door.through(relation)
  const groups = await table(children).groupBy({
    by: back.from.map(({ name }) => name),
    where: counted === true ? undefined : await whereOf(children, counted),
    having: { [foreignKey.name]: { _count: { gte: Math.max(min, 1), lte: max === Infinity ? undefined : max } } },
  })
  const linked = groups.filter((group) => hasValuesIn(group, back.from))
  return keys.concat(linked.map((group) => identify(resource, referenced(back, group))))
}
