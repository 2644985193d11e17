import { allOf, anyOf, type Condition } from '../../access/where.js'
import { kindOf } from '../../fields/index.js'
import type { Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { losesMicroseconds } from '../core/stored/index.js'
import type { Segment, Term } from './order.js'

/** One column of an order that can be walked by its values. */
export interface Step {
  column: Column
  descending: boolean
}

/** An order's columns with the key at their end, or undefined where one of them cannot be compared. */
export function stepsOf({ resource }: Door, terms: readonly Term[]): Step[] | undefined {
  const steps: Step[] = []
  for (const {
    key: { path },
    descending,
  } of terms) {
    const column = path?.via.length === 0 && !path.count ? path.field.column : undefined
    if (!column) return undefined
    if (!steps.some((step) => step.column === column)) steps.push({ column, descending })
  }
  const descending = terms.at(-1)?.descending ?? false
  for (const column of resource.model.key)
    if (!steps.some((step) => step.column === column)) steps.push({ column, descending })
  // The values go into URLs, so the key must be one that may be shown.
  const usable = ({ column }: Step) =>
    kindOf(column).seekable &&
    !losesMicroseconds(column) &&
    resource.fields.has(column.name) &&
    !resource.fields.get(column.name)?.readable
  return resource.keyed && steps.every(usable) ? steps : undefined
}

/** `a >= x AND (a > x OR ...)` is the one shape for which databases use an index on those columns. */
function beyond(
  [step, ...rest]: readonly Step[],
  [value, ...others]: readonly unknown[],
  backwards: boolean,
  neverNull = false,
): Condition {
  if (!step) return false
  const { name, nullable } = step.column
  const tied = beyond(rest, others, backwards)
  if (value === null) return anyOf(backwards && { [name]: { not: null } }, allOf({ [name]: null }, tied))
  const operator = step.descending === backwards ? 'gt' : 'lt'
  const strictly = { [name]: { [operator]: value } }
  const compared = tied === false ? strictly : allOf({ [name]: { [`${operator}e`]: value } }, anyOf(strictly, tied))
  return anyOf(compared, nullable && !neverNull && !backwards && { [name]: null })
}

/**
 * The queries for the rows after a position or, `backwards`, before it. Without a position they start at the very end.
 * The rows that lack the first column are a query of their own, so that an ordinary index serves both.
 */
export function seekSegments(
  where: Condition,
  steps: readonly Step[],
  position: readonly unknown[] | undefined,
  backwards: boolean,
): Segment[] {
  const orderBy = steps.map(({ column, descending }, i) => {
    const sort = descending === backwards ? 'asc' : 'desc'
    return { [column.name]: column.nullable && i > 0 ? { sort, nulls: backwards ? 'first' : 'last' } : sort }
  })
  const { name = '', nullable } = steps[0]?.column ?? {}
  if (!nullable) return [{ where: allOf(where, !position || beyond(steps, position, backwards)), orderBy }]
  const amongNulls = position?.[0] === null
  const having = !position || (amongNulls ? backwards : beyond(steps, position, backwards, true))
  const lacking = !position || (amongNulls ? beyond(steps.slice(1), position.slice(1), backwards) : !backwards)
  const segments = [
    { where: allOf(where, { [name]: { not: null } }, having), orderBy },
    { where: allOf(where, { [name]: null }, lacking), orderBy: orderBy.slice(1) },
  ]
  return backwards ? segments.reverse() : segments
}
