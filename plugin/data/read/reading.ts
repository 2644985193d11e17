// Turns `Needs` into a Prisma `select`, and into the steps that complete and mask the rows which it returns.

import type { AnyRow } from '../../access/context.js'
import type { Needs } from '../../config/model/needs.js'
import type { Field, RelationField } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import { among, identify, identityOf, selecting } from '../core/keys.js'
import { IN_TRASH, KEY, keyOf, type Row } from '../core/row.js'
import { followsDate, planColumns, whereOf, type ColumnOptions } from '../core/stored/index.js'
import { nameRows } from './labels.js'
import {
  countRowByRow,
  hideOutside,
  loadPreviews,
  loadRowByRow,
  relatedQuery,
  relatedRows,
  setCount,
  type LinkReading,
  type Reading,
} from './related.js'
import { visibleThrough } from './visibility.js'

type Step = (rows: Row[]) => unknown

/** A reading while it is being put together. */
interface Plan {
  door: Door
  needs: Needs
  options: ColumnOptions
  select: AnyRow
  /** These run side by side when the rows have arrived. */
  steps: Step[]
  /** These run last, and blank what the user may not read. */
  masks: Step[]
}

const blankValue = (row: Row, { name }: Field): void => {
  row[name] = undefined
}

const blankCount = (row: Row, field: Field): void => setCount(row, field, undefined)

/** Whether to load a field that has a `readable` rule. It is blanked on the rows that the rule does not pass. */
async function admit({ door, options, masks }: Plan, field: Field, blank = blankValue): Promise<boolean> {
  const readable = options.unmasked || (await door.readable(field))
  if (readable === true) return true
  masks.push(async (rows) => {
    const allowed = await among(door, rows.map(keyOf), readable)
    for (const row of rows.filter((each) => !allowed.has(keyOf(each)))) {
      blank(row, field)
      row[IN_TRASH]?.delete(field.name)
    }
  })
  return readable !== false
}

async function addColumns(plan: Plan): Promise<void> {
  const fields: Field[] = []
  for (const field of plan.needs.columns) if (!field.readable || (await admit(plan, field))) fields.push(field)
  const { selected, complete } = planColumns(plan.door, fields, plan.options)
  Object.assign(plan.select, selecting(selected))
  plan.steps.push(complete)
}

function addOneRelated({ select, steps }: Plan, link: LinkReading): void {
  const { door, target, field, visible, reading } = link
  const mayBeHidden = visible !== true || target.client !== door.client
  select[field.name] = { select: reading.select }
  steps.push(async (rows) => {
    if (mayBeHidden) await hideOutside(link, rows)
    await reading.finish(relatedRows(rows, field.name))
  })
}

async function addManyRelated({ select, steps }: Plan, link: LinkReading): Promise<void> {
  const { target, field, visible, reading } = link
  select[field.name] = { ...relatedQuery(link), where: await whereOf(target, visible) }
  steps.push((rows) => reading.finish(rows.flatMap((row) => row[field.name] as AnyRow[])))
}

async function addRelation(plan: Plan, field: RelationField, needs: Needs): Promise<void> {
  const { door, steps } = plan
  const { list } = field.relation
  const target = await door.to(needs.resource)
  const visible = await visibleThrough(door, field.relation)
  if (visible === false) {
    steps.push((rows) => {
      for (const row of rows) row[field.name] = list ? [] : undefined
    })
    return
  }

  const reading = await planReading(target, needs, { isRetry: plan.options.isRetry })
  const link = { door, target, field, visible, needs, reading }
  const hasKey = door.resource.model.key.length > 0
  const cannotNest = followsDate(field) || (list && target.client !== door.client)
  const isPreview = list && needs.take < Infinity && plan.needs.counts.has(field)
  if (hasKey && cannotNest) steps.push((rows) => loadRowByRow(link, rows))
  else if (hasKey && isPreview) steps.push((rows) => loadPreviews(link, rows))
  else if (list) await addManyRelated(plan, link)
  else addOneRelated(plan, link)
}

async function addCount({ door, select, steps }: Plan, field: RelationField): Promise<void> {
  const target = await door.through(field.relation)
  const visible = await visibleThrough(door, field.relation)
  if (visible === false) {
    steps.push((rows) => rows.forEach((row) => setCount(row, field, 0)))
  } else if (target.client !== door.client) {
    steps.push((rows) => countRowByRow({ door, target, field, visible }, rows))
  } else {
    select._count ??= { select: {} }
    select._count.select[field.name] = visible === true || { where: await whereOf(target, visible) }
  }
}

export async function planReading(door: Door, needs: Needs, options: ColumnOptions): Promise<Reading> {
  const { resource } = door
  const plan: Plan = { door, needs, options, select: selecting(identityOf(resource)), steps: [], masks: [] }
  await addColumns(plan)
  for (const [field, inner] of needs.relations)
    if (!field.readable || (await admit(plan, field))) await addRelation(plan, field, inner)
  for (const field of needs.counts)
    if (!field.readable || (await admit(plan, field, blankCount))) await addCount(plan, field)

  async function finish(loaded: AnyRow[]): Promise<void> {
    if (loaded.length === 0) return
    const rows = loaded as Row[]
    for (const row of rows) row[KEY] = identify(resource, row)
    await Promise.all(plan.steps.map((step) => step(rows)))
    await Promise.all(plan.masks.map((mask) => mask(rows)))
    if (needs.label) await nameRows(door, rows)
  }
  return { select: plan.select, finish }
}
