import { chunks, groupBy, unique } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { truncate } from '../../base/names.js'
import { pacer } from '../../base/pace.js'
import { noNeeds } from '../../config/model/needs.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { reasonOf } from '../../data/core/failures.js'
import { among } from '../../data/core/keys.js'
import { forbidden } from '../../data/core/refusals.js'
import { keyOf } from '../../data/core/row.js'
import { savepoint } from '../../data/core/transaction.js'
import { idOfValues, rowsHaving } from '../../data/read/by-values.js'
import { findRows, requireRow } from '../../data/read/find.js'
import { notOnOffer } from '../../data/write/relations.js'
import { canSaveMany, trySaveMany } from '../../data/write/save-many.js'
import { prepareSave } from '../../data/write/save.js'
import { decodeValues } from '../../jobs/values.js'
import { verdictFor, type Item, type ItemFailure, type LineFailure } from './items.js'
import { stateOf, storedNeeds } from './stored.js'

/** Rolls back an import in which some lines failed, where the user did not ask to skip such lines. */
export class LinesFailed extends Invalid {
  constructor(
    message: string,
    readonly failures: readonly ItemFailure[],
  ) {
    super(message)
  }
}

/** An item, with its values as a save takes them. */
interface Decoded extends Item {
  decoded: Map<Field, unknown>
}

const decode = ({ resource }: Door, item: Item): Decoded => ({
  ...item,
  decoded: decodeValues(resource.import.fields, item.values),
})

/** The fields that an item sets, of which its `was` is a digest. */
function fieldsOf({ resource }: Door, { values, parents = {} }: Item): Field[] {
  return Object.keys({ ...values, ...parents }).flatMap((name) => resource.fields.get(name) ?? [])
}

/** Whether the stored rows of these items are still as the preview saw them. */
export async function areAsPreviewed(door: Door, items: readonly Item[]): Promise<boolean> {
  const changing = items.filter(({ key }) => key !== undefined)
  const needs = storedNeeds(door.resource, unique(changing.flatMap((item) => fieldsOf(door, item))))
  const rows = await findRows(
    door,
    'import',
    changing.map(({ key = '' }) => key),
    needs,
  )
  return (
    rows.length === changing.length &&
    changing.every((item, i) => rows[i] && stateOf(rows[i], fieldsOf(door, item)) === item.was)
  )
}

/** Gives these items the keys of the rows that earlier items have written. Those that find none are left as they are. */
async function findParents(inside: Door, items: readonly Decoded[]): Promise<void> {
  const { resource } = inside
  const wanted = items.flatMap(({ parents = {}, decoded }) =>
    Object.entries(parents).map(([name, values]) => ({
      name,
      decoded,
      by: decodeValues(resource.import.fields, values),
    })),
  )
  for (const alike of groupBy(wanted, ({ by }) => [...by.keys()].map(({ name }) => name).join()).values()) {
    const columns = [...alike[0].by.keys()].flatMap(({ column }) => column ?? [])
    const sets = alike.map(({ by }) => Object.fromEntries([...by].map(([{ name }, value]) => [name, value])))
    const whole = sets.filter((set) => columns.length > 0 && !Object.values(set).includes(null))
    const found = await rowsHaving(inside, await inside.permit('list'), columns, whole, noNeeds(resource))
    for (const [i, { name, decoded }] of alike.entries()) {
      const set = sets[i]
      if (!set || !whole.includes(set)) continue
      const [row, ...others] = found.get(idOfValues(columns, set)) ?? []
      const field = resource.fields.get(name)
      if (field && row && others.length === 0) decoded.set(field, keyOf(row))
    }
  }
}

async function writeItem(inside: Door, item: Decoded): Promise<void> {
  const { key, was, decoded: values } = item
  const { resource, language } = inside
  const fields = fieldsOf(inside, item)
  const withoutParent = fields.find((field) => !values.has(field))
  if (withoutParent) throw notOnOffer(inside, withoutParent)
  const rule = await inside.rule('import')
  if (!resource.operations.has(verdictFor(key))) throw forbidden(inside)
  async function verify(within: Door): Promise<void> {
    if (key === undefined) return
    const row = await requireRow(within, 'import', key, storedNeeds(resource, fields))
    if (stateOf(row, fields) !== was) throw new Refusal(409, language.t('import.rowChanged'))
  }
  const commit = await prepareSave(inside, { key, values, mode: 'import', verify })
  await savepoint(inside, async (within) => {
    const { row } = await commit(within)
    if (key === undefined && (await among(within, [keyOf(row)], rule)).size === 0) throw forbidden(within)
  })
}

/** When this many lines or fewer have failed together, they are tried one by one. */
const fewLines = 16

async function tryTogether(inside: Door, items: readonly Decoded[]): Promise<boolean> {
  const { operations } = inside.resource
  const isReady = (item: Decoded) =>
    operations.has(verdictFor(item.key)) &&
    item.decoded.size === Object.keys({ ...item.values, ...item.parents }).length
  const changes = items.map(({ key, decoded }) => ({ key, values: decoded }))
  const options = {
    mode: 'import' as const,
    rule: await inside.rule('import'),
    verify: (within: Door) => areAsPreviewed(within, items),
  }
  return items.every(isReady) && trySaveMany(inside, changes, options)
}

/** Lines that can be written together are. Where that fails, each half is tried, to find the few at fault. */
async function writeRun(inside: Door, items: readonly Decoded[], together: boolean): Promise<LineFailure[]> {
  if (together && (await tryTogether(inside, items))) return []
  const failures: LineFailure[] = []
  if (together && items.length > fewLines) {
    for (const half of chunks(items, Math.ceil(items.length / 2)))
      failures.push(...(await writeRun(inside, half, true)))
    return failures
  }
  const pace = pacer()
  for (const item of items) {
    try {
      await writeItem(inside, item)
    } catch (error) {
      const status = error instanceof Refusal ? error.statusCode : undefined
      const fields = error instanceof Invalid ? Object.keys(error.errors) : []
      failures.push({ line: item.line, reason: truncate(reasonOf(inside, error), 400), status, fields })
    }
    await pace()
  }
  return failures
}

/** Writes lines in the door's transaction, and gives those that failed. A line that fails leaves nothing behind. */
export async function writeItems(inside: Door, items: readonly Item[]): Promise<LineFailure[]> {
  const failures: LineFailure[] = []
  for (const level of groupBy(items, ({ depth }) => depth).values()) {
    const decoded = level.map((item) => decode(inside, item))
    await findParents(inside, decoded)
    const used = new Set<Field>()
    for (const item of decoded) for (const field of item.decoded.keys()) used.add(field)
    const creates = level.some(({ key }) => key === undefined)
    failures.push(...(await writeRun(inside, decoded, await canSaveMany(inside, [...used], creates))))
  }
  return failures
}
