// Field kinds. A `Kind` holds all that depends on a field's type: how a value is parsed, shown, filtered and encoded.
// Each kind has a file here, and `kindOf` picks the one for a column.
import { cached } from '../base/collections.js'
import type { Column } from '../schema/model.js'
import { booleanKind } from './boolean.js'
import { bytesKind } from './bytes.js'
import { dateKind } from './date.js'
import { decimalKind } from './decimal.js'
import { enumKind } from './enum.js'
import { isTimeOfDay } from './exact-date.js'
import { floatKind } from './float.js'
import { integerKind } from './integer.js'
import { jsonKind } from './json.js'
import type { Kind } from './kind.js'
import { listKind } from './list.js'
import { isOdd, tolerant } from './odd.js'
import { textKind } from './text.js'
import { timeKind } from './time.js'
import { timestampKind } from './timestamp.js'

function dateTimeKind(column: Column): Kind {
  if (column.native === 'Date') return dateKind(column)
  if (isTimeOfDay(column)) return timeKind(column)
  return timestampKind(column)
}

const kindsByType: Record<Column['type'], (column: Column) => Kind> = {
  String: textKind,
  Int: integerKind,
  BigInt: integerKind,
  Decimal: decimalKind,
  Float: floatKind,
  Boolean: booleanKind,
  Enum: enumKind,
  Json: jsonKind,
  Bytes: bytesKind,
  DateTime: dateTimeKind,
}

const kinds = new WeakMap<Column, Kind>()

export function kindOf(column: Column): Kind {
  return cached(kinds, column, () => {
    const kind = kindsByType[column.type](column)
    return tolerant(column.list ? listKind(kind) : kind)
  })
}

/** Whether a row's value is known for sure. It may be null, but is neither hidden nor something that its type cannot hold. */
export const isKnownValue = (value: unknown): boolean => value !== undefined && !isOdd(value)

/** Whether a row's value is one of its type, which can be compared, added up or referred to. */
export const isTypedValue = (value: unknown): boolean => value !== null && isKnownValue(value)

/** Whether two values of a kind, or nulls, are the same. */
export function same(kind: Kind, a: unknown, b: unknown): boolean {
  if (a === null || a === undefined || b === null || b === undefined) return (a ?? null) === (b ?? null)
  return kind.same?.(a, b) ?? kind.encode(a) === kind.encode(b)
}

/** Whether two values are the same down to their stored form. Both must have been read in full. */
export function identical(kind: Kind, a: unknown, b: unknown): boolean {
  if (!same(kind, a, b)) return false
  // One instant can be stored in several formats.
  if (a instanceof Date) return kind.encode(a) === kind.encode(b)
  return true
}
