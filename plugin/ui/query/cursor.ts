import type { Row } from '../../data/core/row.js'
import { isOdd } from '../../data/core/stored/index.js'
import type { Step } from '../../data/query/seek.js'
import { kindOf } from '../../fields/index.js'

/** A place in an order: the values of the row that a page starts after or, going backwards, ends before. */
export interface Cursor {
  backwards: boolean
  position: unknown[]
}

const longest = 1500

const signature = (steps: readonly Step[]): string =>
  steps.map(({ column, descending }) => (descending ? '-' : '') + column.name).join()

/** Undefined where the values are too long for a URL, or cannot be compared. */
export function encodeCursor(steps: readonly Step[], row: Row, backwards: boolean): string | undefined {
  if (steps.some(({ column }) => isOdd(row[column.name]))) return undefined
  const values = steps.map(({ column }) => (row[column.name] === null ? null : kindOf(column).encode(row[column.name])))
  const text = Buffer.from(JSON.stringify([signature(steps), backwards, ...values])).toString('base64url')
  return text.length > longest ? undefined : text
}

/** Undefined for one that is malformed or of another order, which leaves the page's number to go by. */
export function decodeCursor(steps: readonly Step[], text: string): Cursor | undefined {
  try {
    const [order, backwards, ...values] = JSON.parse(Buffer.from(text, 'base64url').toString()) as unknown[]
    const position = steps.map(({ column }, i) =>
      typeof values[i] === 'string'
        ? kindOf(column).decode(values[i])
        : values[i] === null && column.nullable
          ? null
          : undefined,
    )
    return order === signature(steps) && !position.includes(undefined)
      ? { backwards: backwards === true, position }
      : undefined
  } catch {
    return undefined
  }
}
