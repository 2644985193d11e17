// A new row goes to the end of its list, and so does one that moves to another list.

import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { groupBy, jsonText, listOf } from '../../base/collections.js'
import { isDerivedField } from '../../config/model/formulas.js'
import { isGenerated, storedIn } from '../../config/model/inputs.js'
import type { ColumnField, Field, Resource } from '../../config/model/resource.js'
import { rangeOf } from '../../fields/integer.js'
import type { Column } from '../../schema/model.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { orderedKeys } from '../core/keys.js'
import type { Row } from '../core/row.js'
import { lockRows } from '../core/sql.js'

/** A column that orders rows, and the columns whose values a row shares with those that it is ordered among. */
interface Ordering {
  field: ColumnField
  shared: Column[]
  /** Set where a parent orders them. */
  isAmongChildren: boolean
}

function orderingsOf({ resource }: Door): Ordering[] {
  const ofParents = resource.parents.flatMap(({ plan, back }) => {
    const field = plan?.order && resource.fields.get(plan.order.name)
    return field?.column ? { field, shared: back.from, isAmongChildren: true } : []
  })
  // A model without a view has no list.
  const order = resource.path === undefined ? undefined : resource.list.order
  const ofList = listOf(order).map((field) => ({
    field,
    shared: siblingColumns(resource, field),
    isAmongChildren: false,
  }))
  return [...groupBy([...ofParents, ...ofList], ({ field }) => field).values()].map(([first]) => first)
}

/** The columns whose values a row shares with those that it is ordered among: the rest of a unique index. */
export function siblingColumns({ model }: Resource, { column }: ColumnField): Column[] {
  const index = model.indexes.find(({ unique, columns }) => unique && columns.includes(column))
  return index?.columns.filter((each) => each !== column) ?? []
}

const isUnique = ({ model }: Resource, { column }: ColumnField): boolean =>
  model.indexes.some(({ unique, columns }) => unique && columns.includes(column))

const sharing = (columns: readonly Column[], row: AnyRow): Condition =>
  allOf(...columns.map(({ name, default: usual }) => ({ [name]: { equals: row[name] ?? usual ?? null } })))

async function lastPosition(door: Door, { name, nullable }: ColumnField, where: Condition): Promise<number> {
  const filled = !nullable || { [name]: { not: null } }
  const [last] = await findWhere(door, allOf(where, filled), {
    select: { [name]: true },
    orderBy: [{ [name]: 'desc' }],
    take: 1,
  })
  return Number(last?.[name] ?? 0)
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

async function nextPosition(inside: Door, { field, shared, isAmongChildren }: Ordering, row: AnyRow): Promise<number> {
  const { resource } = inside
  const greatest = Number(rangeOf(field.column)[1])
  const siblings = allOf(sharing(shared, row), isAmongChildren || (await inside.scope('any')))
  const afterSiblings = async () => Math.min((await lastPosition(inside, field, siblings)) + 1, greatest)
  if (!isUnique(resource, field)) return afterSiblings()

  // Under a unique index, writers take turns, and other tenants' rows have positions that ours cannot take.
  const rivals = sharing(siblingColumns(resource, field), row)
  const orderBy = resource.model.key.map(({ name }) => ({ [name]: 'asc' }))
  await lockRows(inside, await orderedKeys(inside, rivals, { orderBy, take: 1 }))
  const afterAll = (await lastPosition(inside, field, rivals)) + 1
  return afterAll <= greatest ? afterAll : firstFree(inside, field, rivals, await afterSiblings())
}

interface Placing {
  previous: Row | undefined
  given: ReadonlyMap<Field, unknown>
  goesLast?: boolean
  /** For rows that are written together: by list, the last position that has been handed out. */
  handedOut?: Map<string, number>
}

/** Adds a position to `data`, unless the draft has one of its own. */
export async function placeLast(inside: Door, data: AnyRow, { previous, given, goesLast, handedOut }: Placing) {
  for (const ordering of orderingsOf(inside)) {
    const { field, shared } = ordering
    const isSet = (given.get(field) ?? data[field.name] ?? null) !== null
    const isOurs = field.column.generator === undefined && !isGenerated(field) && !isDerivedField(field)
    const hasMoved = shared.some(({ name }) => name in data)
    if (isSet || !isOurs || (previous && (given.has(field) || !(goesLast || hasMoved)))) continue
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
