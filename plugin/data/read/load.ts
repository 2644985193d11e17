import type { AnyRow } from '../../access/context.js'
import { allOf, reachedFrom, type Condition, type Where } from '../../access/where.js'
import { chunks } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import type { Needs } from '../../config/model/needs.js'
import type { Field, RelationField, Resource } from '../../config/model/resource.js'
import type { Column } from '../../schema/model.js'
import { countWhere, findWhere, type OrderBy } from '../core/client.js'
import type { Door } from '../core/door.js'
import { isUnreadable } from '../core/errors.js'
import { among, existing, havingKeys, identify, identityOf, keysPerQuery, selecting } from '../core/keys.js'
import { AS_READ, IN_TRASH, KEY, keyOf, OUT_OF_SIGHT, trashedRow, type Row } from '../core/row.js'
import {
  checkDates,
  checkSuspects,
  hasDateFormats,
  losesMicroseconds,
  mayFail,
  mayLoseFraction,
  readAroundOdd,
  readBySql,
  restoreFractions,
  sqlReading,
  whereOf,
} from '../core/stored/index.js'
import { nameRows } from './labels.js'
import { visibleInTrash, visibleThrough } from './visibility.js'

export interface Query {
  where: Condition
  orderBy?: OrderBy[]
  skip?: number
  take?: number
  /** For the app's own hooks, which see the stored row whatever its user may read. */
  unmasked?: boolean
  /** Whether to read dates to their last digit. Default: in an unmasked row that history will record. */
  exact?: boolean
}

/** A Prisma `select`, and what remains to be done to the rows that it returns. */
interface Reading {
  select: Record<string, unknown>
  finish(rows: AnyRow[]): Promise<void>
}

type Step = (rows: Row[]) => unknown

/** Loads rows with what they need, in a number of queries that does not depend on how many there are. */
export async function loadRows(
  door: Door,
  { where, unmasked, exact = unmasked && door.records, ...window }: Query,
  needs: Needs,
): Promise<Row[]> {
  for (const wary of [false, true]) {
    const reading = await plan(door, needs, { unmasked, exact, wary })
    try {
      const rows = (await findWhere(door, where, { ...window, select: reading.select })) as Row[]
      await reading.finish(rows)
      const parked = door.pending?.trace.parked
      for (const row of rows) {
        for (const { name, standIn, original } of parked?.get(`${door.resource.model.name} ${keyOf(row)}`) ?? [])
          if (row[name] === standIn) row[name] = original
        row[AS_READ] = { ...row }
      }
      return rows
    } catch (error) {
      if (!isUnreadable(error)) throw error
      if (wary) door.log.error({ err: error }, `A row of ${door.resource.model.name} cannot be read`)
    }
  }
  throw new Refusal(422, door.language.t('error.unreadable'))
}

/** The rows with these keys that meet the condition, in the order of the keys. */
export async function loadByKeys(
  door: Door,
  keys: readonly string[],
  query: Pick<Query, 'where' | 'unmasked' | 'exact'>,
  needs: Needs,
): Promise<Row[]> {
  const found = new Map<string, Row>()
  for (const batch of chunks(keys, keysPerQuery(door.resource))) {
    const where = allOf(query.where, havingKeys(door.resource, batch))
    for (const row of await loadRows(door, { ...query, where }, needs)) found.set(keyOf(row), row)
  }
  return keys.flatMap((key) => found.get(key) ?? [])
}

/** A stored row, without what its user may not read of it. */
export async function masked(door: Door, stored: Row): Promise<Row> {
  const row = { ...stored }
  for (const field of door.resource.fields.values())
    if (field.readable && field.name in row && (await among(door, [keyOf(row)], await door.readable(field))).size === 0)
      row[field.name] = undefined
  return { ...row, [AS_READ]: row }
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

interface Manner extends Pick<Query, 'unmasked' | 'exact'> {
  /** Whether Prisma has failed on some value, so that each column that could hold it must be read apart. */
  wary: boolean
}

/** Selects a row's own columns, and gives the step that checks or completes them. */
function planColumns(door: Door, fields: readonly Field[], select: AnyRow, manner: Manner): Step {
  const { unmasked, wary } = manner
  const { model } = door.resource
  const keyed = model.key.length > 0
  const bySql: Field[] = []
  const [direct, apart]: [Column[], Column[]] = [[], []]
  for (const field of fields) {
    const { column } = field
    if (!column || model.key.includes(column)) continue
    if (keyed && sqlReading(field)) bySql.push(field)
    else (keyed && wary && mayFail(column) ? apart : direct).push(column)
  }
  Object.assign(select, selecting(direct))
  const dates = [...direct, ...apart].filter(({ type }) => type === 'DateTime')
  const fractions = keyed ? [...direct, ...apart].filter(mayLoseFraction) : []
  // A row that is being changed needs its dates in full: to keep their form, to record them, and to follow them.
  const exact = unmasked
    ? dates.filter((column) => losesMicroseconds(column) && (hasDateFormats(column) || manner.exact || column.foreign))
    : []
  return async (rows) => {
    if (bySql.length > 0) await readBySql(door, rows, bySql)
    if (apart.length > 0) await readAroundOdd(door, rows, apart)
    else if (keyed) await checkSuspects(door, rows, direct)
    for (const column of fractions) await restoreFractions(door, rows, column)
    if (dates.length > 0) await checkDates(door, rows, dates, exact)
  }
}

/** Prisma pairs related rows by the values that it has read, so it cannot follow a date that it cuts. */
export function followsDate({ relation }: Pick<Field, 'relation'>): boolean {
  const back = relation?.opposite
  return back !== undefined && [...back.from, ...(relation?.from ?? [])].some(losesMicroseconds)
}

async function plan(door: Door, needs: Needs, manner: Manner): Promise<Reading> {
  const { unmasked, wary } = manner
  const { resource } = door
  const { key } = resource.model
  const select = selecting(identityOf(resource))
  const counts: Record<string, unknown> = {}
  const steps: Step[] = []
  const masks: Step[] = []

  /** Whether to load a field. One that is readable on some rows only is blanked on the others. */
  async function admit(field: Field, counted = false): Promise<boolean> {
    const readable = unmasked || (await door.readable(field))
    if (readable === true) return true
    masks.push(async (rows) => {
      const allowed = await among(door, rows.map(keyOf), readable)
      for (const row of rows.filter((each) => !allowed.has(keyOf(each)))) {
        const holder = counted ? (row._count ??= {}) : row
        holder[field.name] = undefined
        row[IN_TRASH]?.delete(field.name)
      }
    })
    return readable !== false
  }

  const columns: Field[] = []
  for (const field of needs.columns) if (!field.readable || (await admit(field))) columns.push(field)
  steps.push(planColumns(door, columns, select, manner))

  for (const [field, inner] of needs.relations) {
    if (field.readable && !(await admit(field))) continue
    const target = await door.to(inner.resource)
    const visible = await visibleThrough(door, field.relation)
    const { name } = field
    if (visible === false) {
      steps.push((rows) => rows.forEach((row) => (row[name] = field.relation.list ? [] : undefined)))
      continue
    }
    const reading = await plan(target, inner, { wary })
    const hasOtherClient = target.client !== door.client
    if (key.length > 0 && (followsDate(field) || (hasOtherClient && field.relation.list))) {
      steps.push((rows) => loadRowByRow(door, target, rows, field, inner, { reading, visible }))
    } else if (field.relation.list && inner.take < Infinity && needs.counts.has(field) && key.length > 0) {
      steps.push((rows) => loadPreviews(door, target, rows, field, inner, { reading, visible }))
    } else if (field.relation.list) {
      const take = inner.take < Infinity ? inner.take : undefined
      select[name] = {
        select: reading.select,
        where: await whereOf(target, visible),
        orderBy: childOrder(inner.resource, inner),
        take,
      }
      steps.push((rows) => reading.finish(rows.flatMap((row) => row[name] as AnyRow[])))
    } else {
      select[name] = { select: reading.select }
      steps.push(async (rows) => {
        if (visible !== true || hasOtherClient) await hideOutside(target, rows, name, visible)
        await reading.finish(relatedRows(rows, name))
      })
    }
  }

  for (const field of needs.counts) {
    if (field.readable && !(await admit(field, true))) continue
    const target = await door.through(field.relation)
    const visible = await visibleThrough(door, field.relation)
    if (visible === false) steps.push((rows) => rows.forEach((row) => ((row._count ??= {})[field.name] = 0)))
    else if (target.client !== door.client) steps.push((rows) => countRowByRow(door, target, rows, field, visible))
    else counts[field.name] = visible === true || { where: await whereOf(target, visible) }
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

/** All that was loaded of a relation, also from the trash. */
const relatedRows = (rows: Row[], name: string): AnyRow[] =>
  rows.flatMap((row) => (row[name] as AnyRow[] | AnyRow | null | undefined) ?? trashedRow(row, { name }) ?? [])

/** Prisma takes no `where` on a required relation, so a related row that its view hides is taken out afterwards. */
async function hideOutside(target: Door, rows: Row[], name: string, visible: Condition): Promise<void> {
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

async function loadRowByRow(
  door: Door,
  target: Door,
  rows: Row[],
  { name, relation }: RelationField,
  inner: Needs,
  { reading, visible }: { reading: Reading; visible: Where | true },
): Promise<void> {
  const { list } = relation
  const take = list && inner.take < Infinity ? inner.take : undefined
  const query = { select: reading.select, orderBy: childOrder(inner.resource, inner), take }
  for (const row of rows) {
    const linked = reachedFrom(relation, havingKeys(door.resource, [keyOf(row)]))
    const found = await findWhere(target, allOf(!list || visible, linked), query)
    row[name] = list ? found : (found[0] ?? null)
  }
  if (!list && visible !== true) await hideOutside(target, rows, name, visible)
  await reading.finish(relatedRows(rows, name))
}

/** A view with a client of its own may have it for the rows that it hides, so that client does the counting. */
async function countRowByRow(door: Door, target: Door, rows: Row[], field: RelationField, visible: Condition) {
  for (const row of rows) {
    const linked = reachedFrom(field.relation, havingKeys(door.resource, [keyOf(row)]))
    row._count ??= {}
    row._count[field.name] = await countWhere(target, allOf(visible, linked))
  }
}

/** Prisma loads every related row before it takes the first few, so a row with very many gets a query of its own. */
const manyRelated = 10_000

async function loadPreviews(
  door: Door,
  target: Door,
  rows: Row[],
  field: RelationField,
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
    const select = { ...selecting(resource.model.key), [name]: { ...query, where: await whereOf(target, visible) } }
    for (const parent of await findWhere(door, havingKeys(resource, batch), { select }))
      found.set(identify(resource, parent), parent[name] as AnyRow[])
  }
  for (const row of rows.filter((each) => countOf(each) > manyRelated)) {
    found.set(
      keyOf(row),
      await findWhere(target, allOf(visible, reachedFrom(field.relation, havingKeys(resource, [keyOf(row)]))), query),
    )
  }
  await reading.finish([...found.values()].flat())
  for (const row of rows) row[name] = found.get(keyOf(row)) ?? []
}
