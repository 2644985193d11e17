import { randomBytes, randomUUID } from 'node:crypto'
import { allOf } from '../../access/where.js'
import { limits } from '../../base/limits.js'
import { storedIn } from '../../config/model/inputs.js'
import { mergeNeeds, wholeRow } from '../../config/model/needs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { notFound } from '../../data/core/refusals.js'
import type { Row } from '../../data/core/row.js'
import { placesOf } from '../../data/query/places.js'
import { keysInScope, requireRow } from '../../data/read/find.js'
import { linkedKeys } from '../../data/read/links.js'
import { isOdd } from '../../fields/odd.js'
import { isUuid } from '../../fields/text.js'
import { hasDefault, soleKey, type Column } from '../../schema/model.js'
import { isInIndex } from '../../schema/partial-index.js'
import { fieldsetNeeds, isLinks, storedText, type Fieldset } from '../../ui/inputs/fieldset.js'
import type { Visit } from '../../web/visit.js'

/** Whether a copy may have the same value. The rest of a compound key's or index's columns, such as a parent, stay. */
function isCopied({ model }: Resource, field: Field, row: Row): boolean {
  const columns = storedIn(field)
  const isTaken = model.indexes.some(
    (index) =>
      index.unique &&
      isInIndex(index, row) !== false &&
      (field.relation
        ? columns.length > 0 && index.columns.every((each) => columns.includes(each))
        : index.columns.includes(field.column)),
  )
  const isKeyed =
    columns.length > 0 &&
    (field.column ? model.key.includes(field.column) : model.key.every((each) => columns.includes(each)))
  return !(field.secret || field.upload || field.virtual || isTaken || isKeyed || field.column?.generator === 'now')
}

/**
 * Starts a create form with what the user can read of another row. Its children stay where they are. Gives the
 * relations that have too many links to copy.
 */
async function copyFrom(visit: Visit, fieldset: Fieldset, key: string): Promise<Field[]> {
  const { door, resource } = visit
  const operation = (await door.offers('detail')) ? 'detail' : 'update'
  if (!resource.operations.has(operation)) throw notFound(door)
  const needs = mergeNeeds(resource, wholeRow(resource), fieldsetNeeds(resource, fieldset.fields))
  const row = await requireRow(door, operation, key, needs, { by: resource.lookup })
  const tooMany: Field[] = []
  for (const field of fieldset.fields.filter((each) => isCopied(resource, each, row))) {
    if (isLinks(field)) {
      // The count is missing where the user may not read these links.
      const keys = row._count?.[field.name] ? await linkedKeys(door, field, row, limits.copiedLinks + 1) : []
      if (keys.length > limits.copiedLinks) tooMany.push(field)
      else fieldset.original.set(field, keys.join('\n'))
    } else if (row[field.name] !== undefined && !isOdd(row[field.name])) {
      fieldset.original.set(field, await storedText(door, field, row))
    }
  }
  return tooMany
}

const cuid = (): string =>
  `c${BigInt(`0x${randomBytes(20).toString('hex')}`)
    .toString(36)
    .slice(-24)}`

/** A value for a random key that has no default. A plain text column shows by its other rows what it holds. */
async function freshKey(door: Door, column: Column): Promise<string | undefined> {
  if (column.native === 'Uuid') return randomUUID()
  const keys = await keysInScope(door, 3)
  if (keys.length === 0) return column.nativeArguments[0] === 36 ? randomUUID() : undefined
  if (keys.every(isUuid)) return randomUUID()
  return keys.every((key) => /^[a-z][a-z\d]{23,24}$/.test(key) && /\d/.test(key))
    ? cuid().slice(0, keys[0]?.length)
    : undefined
}

/**
 * Fills a new form with a copy of the row in `_from`, and with a key where nobody would type one. Gives a notice of
 * what could not be copied.
 */
export async function prefill(visit: Visit, fieldset: Fieldset): Promise<string | undefined> {
  const from = visit.query.get('_from')
  const tooMany = from === null ? [] : await copyFrom(visit, fieldset, from)
  if (!visit.query.has(visit.resource.list.order?.name ?? '')) await placeLast(visit, fieldset)
  const column = soleKey(visit.resource.model)
  const field =
    column?.type === 'String' && !hasDefault(column) && fieldset.fields.find((each) => each.column === column)
  if (column && field && !fieldset.original.get(field))
    fieldset.original.set(field, (await freshKey(visit.door, column)) ?? '')
  if (tooMany.length === 0) return undefined
  const label = tooMany.map((each) => each.label).join(', ')
  return visit.t('form.linksNotCopied', { label, count: limits.copiedLinks })
}

/** A new row of an ordered list goes to its end. */
async function placeLast({ door, resource }: Visit, fieldset: Fieldset): Promise<void> {
  const { order } = resource.list
  if (
    !order ||
    !fieldset.fields.includes(order) ||
    order.settings.initial !== undefined ||
    (await door.readable(order)) !== true
  )
    return
  const filled = !order.nullable || { [order.name]: { not: null } }
  const [last] = await placesOf(door, order, allOf(await door.permit('list', 'any'), filled), 1, true)
  fieldset.original.set(order, String((last?.position ?? 0) + 1))
}
