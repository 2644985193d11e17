import { Html } from '../base/html.js'
import type { JsonValue } from './kind.js'
import { Decimal } from './number.js'
import { isOdd } from './odd.js'

export type { JsonValue }

/** Any value as JSON. A number that JSON would round or lose becomes a string. */
export function toJson(value: unknown): JsonValue {
  if (value === null || value === undefined) return null
  if (typeof value === 'string' || typeof value === 'boolean') return value
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value)
  if (typeof value !== 'object' || value instanceof Html || isOdd(value)) return String(value)
  if (value instanceof Date) return value.toJSON()
  if (Decimal.isDecimal(value)) return value.toFixed()
  if (Array.isArray(value)) return value.map(toJson)
  const members = Object.entries(value).filter(([, inner]) => inner !== undefined)
  return Object.fromEntries(members.map(([name, inner]) => [name, toJson(inner)]))
}
