// A new row goes to the end of its list, and so does one that moves to another list.

import type { AnyRow } from '../../access/context.js'
import { allOf, related, type Condition } from '../../access/where.js'
import { groupBy, isNullish, jsonText } from '../../base/collections.js'
import { isDerivedField } from '../../config/model/formulas.js'
import { isGenerated, storedIn } from '../../config/model/inputs.js'
import type { Children, ColumnField, Field, Resource } from '../../config/model/resource.js'
import { rangeOf } from '../../fields/integer.js'
import type { Column } from '../../schema/model.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { orderedKeys } from '../core/keys.js'
import type { Row } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { havingKeys } from '../core/stored/index.js'

/** A column that orders rows, and the columns whose values a row shares with those that it is ordered among. */
interface Ordering {
  field: ColumnField
  shared: Column[]
  /** Set where a parent orders them. */
  isAmongChildren: boolean
}

function orderingsOf({ resource }: Door): Ordering[] {
  const orderings: Ordering[] = []
  for (const { plan, back } of resource.parents) {
    const field = plan?.order && resource.fields.get(plan.order.name)
    if (field?.column) orderings.push({ field, shared: back.from, isAmongChildren: true })
  }
  // A model without a view has no list.
  const order = resource.path !== undefined && resource.list.order
  if (order) orderings.push({ field: order, shared: siblingColumns(resource, order), isAmongChildren: false })
  return [...groupBy(orderings, ({ field }) => field).values()].map(([first]) => first)
}

/** The columns whose values a row shares with those that it is ordered among: the rest of a unique index. */
export function siblingColumns({ model }: Resource, { column }: ColumnField): Column[] {
  const index = model.indexes.find(({ unique, columns }) => unique && columns.includes(column))
  return index?.columns.filter((each) => each !== column) ?? []
}

const isUnique = ({ model }: Resource, { column }: ColumnField): boolean =>
  model.indexes.some(({ unique, columns }) => unique && columns.includes(column))

const sharing = (columns: readonly Column[], row: AnyRow): Condition =>
  allOf(...columns.map(({ name, default: byDefault }) => ({ [name]: { equals: row[name] ?? byDefault ?? null } })))

async function lastPosition(door: Door, { name, nullable }: ColumnField, where: Condition): Promise<number> {
  const filled = !nullable || { [name]: { not: null } }
  const [last] = await findWhere(door, allOf(where, filled), {
    select: { [name]: true },
    orderBy: [{ [name]: 'desc' }],
    take: 1,
  })
  return Number(last?.[name] ?? 0)
}

/** The highest position that a parent's children must stay clear of. Hidden and trashed rows count too. */
export function lastChildPosition(door: Door, { back }: Children, order: ColumnField, parentKey: string) {
  const { resource } = door
  const shared = siblingColumns(resource, order)
  const isUniqueAcrossParents = isUnique(resource, order) && !back.from.every((column) => shared.includes(column))
  const ofParent = related(back, havingKeys(resource.related(back), [parentKey]))
  return lastPosition(door, order, isUniqueAcrossParents || ofParent)
}

/** The first position from `start` on that none of these rows has. */
async function firstFree(door: Door, { name }: ColumnField, where: Condition, start: number): Promise<number> {
  const window = { select: { [name]: true }, orderBy: [{ [name]: 'asc' }], take: 1000 }
  for (let free = start; ;) {
    const rows = await findWhere(door, allOf(where, { [name]: { gte: free } }), window)
    const taken = new Set(rows.map((row) => Number(row[name])))
    if (!taken.has(free)) return free
    while (taken.has(free)) free++
  }
}

/** Locks the row with the lowest key among these, so that all who write their positions take turns. */
export async function lockFirst(inside: Door, rows: Condition): Promise<void> {
  const orderBy = inside.resource.model.key.map(({ name }) => ({ [name]: 'asc' }))
  await lockRows(inside, await orderedKeys(inside, rows, { orderBy, take: 1 }))
}

async function nextPosition(inside: Door, { field, shared, isAmongChildren }: Ordering, row: AnyRow): Promise<number> {
  const { resource } = inside
  const greatest = Number(rangeOf(field.column)[1])
  const siblings = allOf(sharing(shared, row), isAmongChildren || (await inside.scope('any')))
  const afterSiblings = async () => Math.min((await lastPosition(inside, field, siblings)) + 1, greatest)
  if (!isUnique(resource, field)) return afterSiblings()

  // Under a unique index, writers take turns, and other tenants' rows have positions that ours cannot take.
  const inSameIndex = sharing(siblingColumns(resource, field), row)
  await lockFirst(inside, inSameIndex)
  const afterAll = (await lastPosition(inside, field, inSameIndex)) + 1
  if (afterAll <= greatest) return afterAll
  return firstFree(inside, field, inSameIndex, await afterSiblings())
}

interface Placing {
  previous: Row | undefined
  given: ReadonlyMap<Field, unknown>
  goesLast?: boolean
  /** For rows that are written together: by list, the last position that has been handed out. */
  handedOut?: Map<string, number>
}

function needsPosition({ field, shared }: Ordering, data: AnyRow, { previous, given, goesLast }: Placing): boolean {
  const hasPosition = !isNullish(given.get(field) ?? data[field.name])
  const isComputed = field.column.generator !== undefined || isGenerated(field) || isDerivedField(field)
  if (hasPosition || isComputed) return false
  if (!previous) return true
  // The user has cleared it.
  if (given.has(field)) return false
  const joinsAnotherList = shared.some(({ name }) => name in data)
  return Boolean(goesLast) || joinsAnotherList
}

/** Adds a position to `data`, unless the draft has one of its own. */
export async function placeLast(inside: Door, data: AnyRow, placing: Placing): Promise<void> {
  const { previous, handedOut } = placing
  for (const ordering of orderingsOf(inside)) {
    if (!needsPosition(ordering, data, placing)) continue
    const { field, shared } = ordering
    const row = { ...previous, ...data }
    const list = jsonText([field.name, shared.map(({ name }) => row[name] as unknown)])
    const earlier = handedOut?.get(list)
    const position = earlier === undefined ? await nextPosition(inside, ordering, row) : earlier + 1
    handedOut?.set(list, position)
    data[field.name] = position
  }
}

/** Whether writing these fields of a stored row may move it to the end of another list. */
export function changesList(door: Door, fields: readonly Field[]): boolean {
  const written = fields.flatMap(storedIn)
  return orderingsOf(door).some(({ shared }) => shared.some((column) => written.includes(column)))
}

export const orderFields = (door: Door): Field[] => orderingsOf(door).map(({ field }) => field)
