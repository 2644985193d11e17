import { randomBytes, randomUUID } from 'node:crypto'
import { limits } from '../../base/limits.js'
import type { Door } from '../../data/core/door.js'
import type { Row } from '../../data/core/row.js'
import { lastPosition } from '../../data/query/places.js'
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

const looksLikeCuid = (key: string): boolean => /^[a-z][a-z\d]{23,24}$/.test(key) && /\d/.test(key)

/** A value for a random key that has no default. A plain text column shows by its other rows what it holds. */
async function freshKey(door: Door, column: Column): Promise<string | undefined> {
  if (column.native === 'Uuid') return randomUUID()
  const keys = await keysInScope(door, 3)
  if (keys.length === 0) return column.nativeArguments[0] === 36 ? randomUUID() : undefined
  if (keys.every(isUuid)) return randomUUID()
  if (keys.every(looksLikeCuid)) return cuid().slice(0, keys[0]?.length)
  return undefined
}

async function showFreshKey({ door, resource }: Visit, fieldset: Fieldset): Promise<void> {
  const column = soleKey(resource.model)
  if (column?.type !== 'String' || hasDefault(column)) return
  const field = fieldset.fields.find((each) => each.column === column)
  if (field && !fieldset.original.get(field)) fieldset.original.set(field, (await freshKey(door, column)) ?? '')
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
  await showFreshKey(visit, fieldset)
  if (tooMany.length === 0) return undefined
  const label = tooMany.map((each) => each.label).join(', ')
  return visit.t('form.linksNotCopied', { label, count: limits.copiedLinks })
}

/** A new row of an ordered list goes to its end. If its input is left as it is, the save finds the end anew. */
async function showLastPosition({ door, resource }: Visit, fieldset: Fieldset): Promise<void> {
  const { order } = resource.list
  if (!order || !fieldset.fields.includes(order) || order.settings.initial !== undefined) return
  if ((await door.readable(order)) !== true) return
  fieldset.original.set(order, String((await lastPosition(door, order)) + 1))
  fieldset.automatic.add(order)
}
