import type { Row } from '../../data/core/row.js'
import { isOdd } from '../../data/core/stored/index.js'
import type { Step } from '../../data/query/seek.js'
import { kindOf } from '../../fields/index.js'
import type { Column } from '../../schema/model.js'

/** A place in an order: the values of the row that a page starts after or, going backwards, ends before. */
export interface Cursor {
  backwards: boolean
  position: unknown[]
}

const maxLength = 1500

const signature = (steps: readonly Step[]): string =>
  steps.map(({ column, descending }) => (descending ? '-' : '') + column.name).join()

function encodeValue(column: Column, value: unknown): string | null {
  return value === null ? null : kindOf(column).encode(value)
}

/** Undefined where the column cannot have it. */
function decodeValue(column: Column, encoded: unknown): unknown {
  if (typeof encoded === 'string') return kindOf(column).decode(encoded)
  if (encoded === null && column.nullable) return null
  return undefined
}

/** Undefined where the values are too long for a URL, or cannot be compared. */
export function encodeCursor(steps: readonly Step[], row: Row, backwards: boolean): string | undefined {
  if (steps.some(({ column }) => isOdd(row[column.name]))) return undefined
  const values = steps.map(({ column }) => encodeValue(column, row[column.name]))
  const text = Buffer.from(JSON.stringify([signature(steps), backwards, ...values])).toString('base64url')
  if (text.length > maxLength) return undefined
  return text
}

/** Undefined for a cursor that is malformed or was made for another order. The page's number is used then. */
export function decodeCursor(steps: readonly Step[], text: string): Cursor | undefined {
  try {
    const [order, backwards, ...values] = JSON.parse(Buffer.from(text, 'base64url').toString()) as unknown[]
    const position = steps.map(({ column }, i) => decodeValue(column, values[i]))
    if (order !== signature(steps) || position.includes(undefined)) return undefined
    return { backwards: backwards === true, position }
  } catch {
    return undefined
  }
}
