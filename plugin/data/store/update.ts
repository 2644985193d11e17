import { LRUCache } from 'lru-cache'
import type { AnyRow } from '../../access/context.js'
import { isPlainObject, own } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import type { Field } from '../../config/model/resource.js'
import { same } from '../../fields/index.js'
import { Decimal } from '../../fields/number.js'
import { isOdd } from '../../fields/odd.js'
import type { Door } from '../core/door.js'
import { AS_READ, type Row } from '../core/row.js'
import { lockedRow, save, type Saved } from '../write/save.js'
import { transaction } from '../core/transaction.js'

const operations = { increment: 'plus', decrement: 'minus', multiply: 'times', divide: 'div' } as const

/** Prisma's `{ increment: 1 }` and the like. */
function arithmeticIn({ kind }: Field, value: unknown) {
  const [[name = '', operand] = [], other] = kind.totals === 'all' && isPlainObject(value) ? Object.entries(value) : []
  const operation = own(operations, name)
  return operation && !other ? { operation, operand: String(operand) } : undefined
}

/** As in SQL, null stays null. */
function calculated(door: Door, field: Field, stored: unknown, given: unknown): unknown {
  const step = arithmeticIn(field, given)
  if (!step || stored === null) return step ? null : given
  if (isOdd(stored)) throw new Refusal(422, door.language.t('invalid.odd', { label: field.label }))
  const result = new Decimal(String(stored))[step.operation](step.operand)
  if (typeof stored === 'bigint') return BigInt(result.trunc().toFixed())
  if (typeof stored !== 'number') return result
  return (field.column?.type === 'Int' ? result.trunc() : result).toNumber()
}

/** What this request or job has itself made of the rows that it changed last, by field. */
const ownChanges = (door: Door) =>
  door.once(`changed ${door.resource.model.name}`, () => new LRUCache<string, AnyRow>({ max: 10_000 }))

/** `store.update`. It refuses to overwrite what someone else has changed since `given` was read. */
export async function updateAsRead(
  door: Door,
  key: string,
  given: unknown,
  values: ReadonlyMap<Field, unknown>,
): Promise<Saved> {
  const read: AnyRow = typeof given === 'object' ? ((given as Row)[AS_READ] ?? (given as AnyRow)) : {}
  const overwritten = [...values].flatMap(([field, value]) => (arithmeticIn(field, value) ? [] : field))

  function verify(_: Door, now: Row | undefined): void {
    const ours = ownChanges(door).get(key) ?? {}
    const changed = overwritten.find(({ name, kind }) => {
      if (read[name] === undefined || now?.[name] === undefined || same(kind, read[name], now[name])) return false
      return !(name in ours && same(kind, ours[name], now[name]))
    })
    if (changed) throw new Refusal(409, door.language.t('action.stale', { label: changed.label }))
  }

  async function withArithmetic(inside: Door): Promise<Saved> {
    const now = await lockedRow(inside, 'update', key)
    const numbers = new Map(
      [...values].map(([field, value]) => [field, calculated(door, field, now[field.name], value)]),
    )
    return save(inside, { key, values: numbers, mode: 'action', verify })
  }

  const saved = await (overwritten.length < values.size
    ? transaction(door, withArithmetic)
    : save(door, { key, values, mode: 'action', verify }))
  const { row, previous } = saved
  const ours = { ...ownChanges(door).get(key) }
  for (const field of door.resource.fields.values()) {
    const { name, kind, column } = field
    if (!column || same(kind, previous?.[name], row[name])) continue
    // Arithmetic on someone else's value does not make it ours.
    const known = [read, ours].some((each) => name in each && same(kind, each[name], previous?.[name]))
    if (known || overwritten.includes(field)) ours[name] = row[name]
  }
  ownChanges(door).set(key, ours)
  return saved
}
