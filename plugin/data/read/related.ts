// Loads and counts the related rows that a nested `select` cannot give, or gives too slowly.

import type { AnyRow } from '../../access/context.js'
import { allOf, reachedFrom, type Condition, type Where } from '../../access/where.js'
import { chunks } from '../../base/collections.js'
import type { Needs } from '../../config/model/needs.js'
import type { RelationField } from '../../config/model/resource.js'
import type { Column } from '../../schema/model.js'
import { countWhere, findWhere, type Finding } from '../core/client.js'
import type { Door } from '../core/door.js'
import { existing, havingKeys, identify, identityOf, keysPerQuery, selecting } from '../core/keys.js'
import { IN_TRASH, keyOf, OUT_OF_SIGHT, trashedRow, type Row } from '../core/row.js'
import { whereOf } from '../core/stored/index.js'
import { visibleInTrash } from './visibility.js'

/** A Prisma `select`, and what remains to be done to the rows that it returns. */
export interface Reading {
  select: Record<string, unknown>
  finish(rows: AnyRow[]): Promise<void>
}

/** A relation that is to be followed from the rows of `door` to those of `target`. */
export interface Link {
  door: Door
  target: Door
  field: RelationField
  /** The related rows that the user may see. */
  visible: Where | true
}

/** A link, with what to load of its related rows. */
export interface LinkReading extends Link {
  needs: Needs
  reading: Reading
}

/** The column that a label starts with, where it is the row's own and every user may sort by it. */
function labelColumn({ resource, label }: Needs): Column | undefined {
  const path = resource.label.alternatives[0]?.parts[0]?.path
  if (!label || !path || path.via.length > 0) return undefined
  const { column, kind, readable } = path.field
  return kind.sortable && !readable ? column : undefined
}

/** The column by which a parent keeps these children in order, where every user may sort by it. */
function orderColumn({ field, needs }: LinkReading): Column | undefined {
  const order = needs.resource.parents.find(({ plan }) => plan?.field === field)?.plan?.order
  return order?.readable ? undefined : order?.column
}

/** The query for one row's related rows. They come in their `order`, then by a label that is a plain column, then by key. */
export function relatedQuery(link: LinkReading): Finding {
  const { field, needs, reading } = link
  const columns = [orderColumn(link), labelColumn(needs), ...identityOf(needs.resource)].filter(
    (column) => column !== undefined,
  )
  return {
    select: reading.select,
    orderBy: columns.map((column) => ({ [column.name]: 'asc' })),
    take: field.relation.list && needs.take < Infinity ? needs.take : undefined,
  }
}

const linkedTo = ({ door, field }: Link, row: Row): Condition =>
  reachedFrom(field.relation, havingKeys(door.resource, [keyOf(row)]))

/** All that was loaded of a relation, also from the trash. */
export const relatedRows = (rows: Row[], name: string): AnyRow[] =>
  rows.flatMap((row) => (row[name] as AnyRow[] | AnyRow | null | undefined) ?? trashedRow(row, { name }) ?? [])

/** Prisma takes no `where` on a required relation, so a related row that its view hides is taken out afterwards. */
export async function hideOutside({ target, field: { name }, visible }: Link, rows: Row[]): Promise<void> {
  const linked = rows
    .filter((row) => row[name])
    .map((row) => ({ row, key: identify(target.resource, row[name] as AnyRow) }))
  const keysOf = (links: typeof linked) => links.map(({ key }) => key)
  const allowed = await existing(target, keysOf(linked), visible)
  const hidden = linked.filter(({ key }) => !allowed.has(key))
  if (hidden.length === 0) return

  const inTrash = await existing(target, keysOf(hidden), await visibleInTrash(target))
  for (const { row, key } of hidden) {
    if (inTrash.has(key)) row[IN_TRASH] = new Map(row[IN_TRASH]).set(name, row[name] as Row)
    row[OUT_OF_SIGHT] = new Set(row[OUT_OF_SIGHT]).add(name)
    row[name] = undefined
  }
}

export async function loadRowByRow(link: LinkReading, rows: Row[]): Promise<void> {
  const { target, field, visible, reading } = link
  const { name, relation } = field
  const query = relatedQuery(link)
  for (const row of rows) {
    if (relation.list) row[name] = await findWhere(target, allOf(visible, linkedTo(link, row)), query)
    else row[name] = (await findWhere(target, linkedTo(link, row), query))[0] ?? null
  }
  if (!relation.list && visible !== true) await hideOutside(link, rows)
  await reading.finish(relatedRows(rows, name))
}

export function setCount(row: Row, { name }: { name: string }, count: number | undefined): void {
  row._count ??= {}
  row._count[name] = count
}

/** A view may have a client of its own because that client hides rows, so it must do the counting. */
export async function countRowByRow(link: Link, rows: Row[]): Promise<void> {
  const { target, field, visible } = link
  for (const row of rows) setCount(row, field, await countWhere(target, allOf(visible, linkedTo(link, row))))
}

/** Prisma loads every related row before it takes the first few, so a row with very many gets a query of its own. */
const manyRelated = 10_000

/** Loads the first few related rows of each row. The rows have their counts already. */
export async function loadPreviews(link: LinkReading, rows: Row[]): Promise<void> {
  const { door, target, field, visible, reading } = link
  const { resource } = door
  const { name } = field
  const query = relatedQuery(link)
  const countOf = (row: Row) => row._count[name] as number
  const found = new Map<string, AnyRow[]>()
  const usual = rows.filter((row) => countOf(row) <= manyRelated).map(keyOf)
  for (const batch of chunks(usual, keysPerQuery(resource))) {
    const select = { ...selecting(resource.model.key), [name]: { ...query, where: await whereOf(target, visible) } }
    for (const parent of await findWhere(door, havingKeys(resource, batch), { select }))
      found.set(identify(resource, parent), parent[name] as AnyRow[])
  }
  for (const row of rows.filter((each) => countOf(each) > manyRelated))
    found.set(keyOf(row), await findWhere(target, allOf(visible, linkedTo(link, row)), query))
  await reading.finish([...found.values()].flat())
  for (const row of rows) row[name] = found.get(keyOf(row)) ?? []
}
