// Prisma's `{ increment: 1 }` and the like.

import { Decimal } from 'decimal.js'
import { isPlainObject, own } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import { isOdd } from '../core/stored/index.js'

const operations = { increment: 'plus', decrement: 'minus', multiply: 'times', divide: 'div' } as const

export function arithmeticIn({ kind }: Field, value: unknown) {
  if (kind.totals !== 'all' || !isPlainObject(value)) return undefined
  const [name = '', ...others] = Object.keys(value)
  const operation = own(operations, name)
  if (!operation || others.length > 0) return undefined
  return { operation, operand: String(value[name]) }
}

/** As in SQL, null stays null. */
export function calculated({ language }: Door, field: Field, stored: unknown, given: unknown): unknown {
  const step = arithmeticIn(field, given)
  if (!step) return given
  if (stored === null) return null
  if (isOdd(stored)) throw new Refusal(422, language.t('invalid.odd', { label: field.label }))
  const isNumber = /^-?\d+(\.\d+)?(e[+-]?\d{1,3})?$/i.test(step.operand)
  const result = isNumber && new Decimal(String(stored))[step.operation](step.operand)
  if (!result || !result.isFinite()) throw new Invalid({ [field.name]: language.t('invalid.number') })
  if (typeof stored === 'bigint') return BigInt(result.trunc().toFixed())
  if (typeof stored !== 'number') return result
  if (field.column?.type === 'Int') return result.trunc().toNumber()
  return result.toNumber()
}
