import type { AnyRow } from '../access/context.js'
import { allOf, related, type Condition, type Where } from '../access/where.js'
import { chunks } from '../base/collections.js'
import type { Needs } from '../config/needs.js'
import type { Field, Resource } from '../config/resource.js'
import { findWhere, whereOf, type OrderBy } from './client.js'
import type { Door } from './door.js'
import { among, havingKeys, identify, identityOf, keysPerQuery, selecting } from './keys.js'
import { KEY, keyOf, type Row } from './row.js'
import { readBySql } from './sql.js'
import { nameRows } from './labels.js'

export interface Query {
  where: Condition
  orderBy?: OrderBy[]
  skip?: number
  take?: number
  /** For the app's own hooks, which see the stored row whatever its user may read. */
  unmasked?: boolean
}

/** A Prisma `select`, and what remains to be done to the rows that it returns. */
interface Reading {
  select: Record<string, unknown>
  finish(rows: AnyRow[]): Promise<void>
}

type Step = (rows: Row[]) => unknown

/** Loads rows with what they need, in a number of queries that does not depend on how many there are. */
export async function loadRows(door: Door, { where, unmasked, ...window }: Query, needs: Needs): Promise<Row[]> {
  const reading = await plan(door, needs, unmasked)
  const rows = await findWhere(door, where, { ...window, select: reading.select })
  await reading.finish(rows)
  return rows as Row[]
}

/** The rows with these keys that meet the condition, in the order of the keys. */
export async function loadByKeys(
  door: Door,
  keys: readonly string[],
  query: Pick<Query, 'where' | 'unmasked'>,
  needs: Needs,
): Promise<Row[]> {
  const found = new Map<string, Row>()
  for (const batch of chunks(keys, keysPerQuery(door.resource))) {
    const where = allOf(query.where, havingKeys(door.resource, batch))
    for (const row of await loadRows(door, { ...query, where }, needs)) found.set(keyOf(row), row)
  }
  return keys.flatMap((key) => found.get(key) ?? [])
}

/** Related rows come by their label where that is a plain column, and otherwise by key. */
function childOrder(resource: Resource, needs: Needs): OrderBy[] {
  const path = needs.label ? resource.label.alternatives[0]?.parts[0]?.path : undefined
  const named =
    path?.via.length === 0 && path.field.column && path.field.kind.sortable && !path.field.readable
      ? [path.field.column]
      : []
  return [...named, ...identityOf(resource)].map((column) => ({ [column.name]: 'asc' }))
}

async function plan(door: Door, needs: Needs, unmasked = false): Promise<Reading> {
  const { resource } = door
  const { key } = resource.model
  const select = selecting(identityOf(resource))
  const counts: Record<string, unknown> = {}
  const bySql: Field[] = []
  const steps: Step[] = []
  const masks: Step[] = []

  /** Whether to load a field. One that is readable on some rows only is blanked on the others. */
  async function admit(field: Field, counted = false): Promise<boolean> {
    const readable = unmasked || (await door.readable(field))
    if (readable === true) return true
    masks.push(async (rows) => {
      const allowed = await among(door, rows.map(keyOf), readable)
      for (const row of rows)
        if (!allowed.has(keyOf(row))) (counted ? (row._count ??= {}) : row)[field.name] = undefined
    })
    return readable !== false
  }

  for (const field of needs.columns) {
    if (field.readable && !(await admit(field))) continue
    if (field.kind.sql && key.length > 0 && !key.includes(field.column!)) bySql.push(field)
    else select[field.name] = true
  }
  if (bySql.length > 0) steps.push((rows) => readBySql(door, rows, bySql))

  for (const [field, inner] of needs.relations) {
    if (field.readable && !(await admit(field))) continue
    const target = await door.to(inner.resource)
    const visible = await target.permit('list')
    const { name } = field
    if (visible === false) {
      steps.push((rows) => rows.forEach((row) => (row[name] = field.relation!.list ? [] : undefined)))
      continue
    }
    const reading = await plan(target, inner)
    if (field.relation!.list && inner.take < Infinity && needs.counts.has(field) && key.length > 0) {
      steps.push((rows) => loadPreviews(door, target, rows, field, inner, { reading, visible }))
    } else if (field.relation!.list) {
      const take = inner.take < Infinity ? inner.take : undefined
      select[name] = {
        select: reading.select,
        where: whereOf(visible),
        orderBy: childOrder(inner.resource, inner),
        take,
      }
      steps.push((rows) => reading.finish(rows.flatMap((row) => row[name] as AnyRow[])))
    } else {
      select[name] = { select: reading.select }
      steps.push(async (rows) => {
        if (visible !== true) await hideOutside(target, rows, name, visible)
        await reading.finish(rows.flatMap((row) => (row[name] as AnyRow | null | undefined) ?? []))
      })
    }
  }

  for (const field of needs.counts) {
    if (field.readable && !(await admit(field, true))) continue
    const visible = await (await door.through(field.relation!)).permit('list')
    if (visible === false) steps.push((rows) => rows.forEach((row) => ((row._count ??= {})[field.name] = 0)))
    else counts[field.name] = visible === true || { where: visible }
  }
  if (Object.keys(counts).length > 0) select._count = { select: counts }

  return {
    select,
    async finish(loaded) {
      if (loaded.length === 0) return
      const rows = loaded as Row[]
      for (const row of rows) row[KEY] = identify(resource, row)
      await Promise.all(steps.map((step) => step(rows)))
      await Promise.all(masks.map((mask) => mask(rows)))
      if (needs.label) await nameRows(door, rows)
    },
  }
}

/** Prisma takes no `where` on a required relation, so a related row that its view hides is taken out afterwards. */
async function hideOutside(target: Door, rows: Row[], name: string, visible: Condition): Promise<void> {
  const linked = rows.filter((row) => row[name])
  const keys = linked.map((row) => identify(target.resource, row[name] as AnyRow))
  const allowed = await among(target, keys, visible)
  linked.forEach((row, i) => {
    if (!allowed.has(keys[i]!)) row[name] = undefined
  })
}

/** Prisma loads every related row before it takes the first few, so a row with very many gets a query of its own. */
const manyRelated = 10_000

async function loadPreviews(
  door: Door,
  target: Door,
  rows: Row[],
  field: Field,
  inner: Needs,
  { reading, visible }: { reading: Reading; visible: Where | true },
): Promise<void> {
  const { resource } = door
  const { name } = field
  const query = { select: reading.select, orderBy: childOrder(inner.resource, inner), take: inner.take }
  const countOf = (row: Row) => row._count[name] as number
  const found = new Map<string, AnyRow[]>()
  const usual = rows.filter((row) => countOf(row) <= manyRelated).map(keyOf)
  for (const batch of chunks(usual, keysPerQuery(resource))) {
    const select = { ...selecting(resource.model.key), [name]: { ...query, where: whereOf(visible) } }
    for (const parent of await findWhere(door, havingKeys(resource, batch), { select }))
      found.set(identify(resource, parent), parent[name] as AnyRow[])
  }
  for (const row of rows.filter((each) => countOf(each) > manyRelated)) {
    found.set(
      keyOf(row),
      await findWhere(
        target,
        allOf(visible, related(field.relation!.opposite!, havingKeys(resource, [keyOf(row)]))),
        query,
      ),
    )
  }
  await reading.finish([...found.values()].flat())
  for (const row of rows) row[name] = found.get(keyOf(row)) ?? []
}
