import { randomBytes, randomUUID } from 'node:crypto'
import { allOf } from '../../access/where.js'
import { limits } from '../../base/limits.js'
import type { Door } from '../../data/core/door.js'
import type { Row } from '../../data/core/row.js'
import { placesOf } from '../../data/query/places.js'
import { keysInScope } from '../../data/read/find.js'
import { isUuid } from '../../fields/text.js'
import { hasDefault, soleKey, type Column } from '../../schema/model.js'
import type { Fieldset } from '../../ui/inputs/fieldset.js'
import type { Visit } from '../../web/visit.js'
import { copyInto } from './duplicate.js'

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
 * Fills a new form with a copy of `original`, and with a key where nobody would type one. Gives a notice of
 * what could not be copied.
 */
export async function prefill(
  visit: Visit,
  fieldset: Fieldset,
  original: Row | undefined,
): Promise<string | undefined> {
  const tooMany = original ? await copyInto(fieldset, original) : []
  if (!visit.query.has(visit.resource.list.order?.name ?? '')) await showLastPosition(visit, fieldset)
  const column = soleKey(visit.resource.model)
  const field =
    column?.type === 'String' && !hasDefault(column) && fieldset.fields.find((each) => each.column === column)
  if (column && field && !fieldset.original.get(field))
    fieldset.original.set(field, (await freshKey(visit.door, column)) ?? '')
  if (tooMany.length === 0) return undefined
  const label = tooMany.map((each) => each.label).join(', ')
  return visit.t('form.linksNotCopied', { label, count: limits.copiedLinks })
}

/** A new row of an ordered list goes to its end. If its input is left as it is, the save finds the end anew. */
async function showLastPosition({ door, resource }: Visit, fieldset: Fieldset): Promise<void> {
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
  fieldset.automatic.add(order)
}
