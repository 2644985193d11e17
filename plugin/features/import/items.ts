import { groupBy } from '../../base/collections.js'
import type { EncodedValues } from '../../jobs/values.js'

/** One line's write, as plain data. */
export interface Item {
  line: number
  /** Absent for a new row. */
  key?: string
  values: EncodedValues
  /** A digest of the stored values of those fields at the time of the preview. */
  was?: string
  /** By relation: the values that will find a row which an earlier item writes. */
  parents?: Record<string, EncodedValues>
  /** How many generations of parents the file has above it. */
  depth?: number
}

/** Whether a line, by the key of its row, would create or update. */
export const verdictFor = (key: string | undefined) => (key === undefined ? 'create' : 'update')

/** A wide file would repeat every field's name in every item, so values go by their place among `names`, with 0 for none. */
export function packItem({ values, ...rest }: Item, names: readonly string[]): string {
  return JSON.stringify({ ...rest, placed: names.map((name) => (Object.hasOwn(values, name) ? values[name] : 0)) })
}

/** A job of format 1 has its values by name. */
export function unpackItem(text: string, names: readonly string[]): Item {
  const { placed, ...item } = JSON.parse(text) as Item & { placed?: unknown[] }
  if (!placed) return item
  return {
    ...item,
    values: Object.fromEntries(names.map((name, i) => [name, placed[i]]).filter(([, value]) => value !== 0)),
  }
}

export interface LineFailure {
  line: number
  reason: string
  /** The status, where the line was refused for something other than its values. */
  status?: number
  /** The fields that the reason is about. */
  fields?: string[]
}

/** A line that was planned and then not written. `key` is absent where it would have made a new row. */
export type ItemFailure = LineFailure & { key?: string }

/** Lines by the reason why they were refused, since most share one. */
export type Refused = [reason: string, lines: number[]][]

export const byReason = (failures: readonly LineFailure[]): Refused =>
  [...groupBy(failures, ({ reason }) => reason)].map(([reason, alike]) => [reason, alike.map(({ line }) => line)])

export const byLine = (refused: Refused = []): LineFailure[] =>
  refused.flatMap(([reason, lines]) => lines.map((line) => ({ line, reason })))
