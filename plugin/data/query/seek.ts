import { allOf, anyOf, type Condition } from '../../access/where.js'
import { kindOf } from '../../fields/index.js'
import type { Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { losesMicroseconds } from '../core/stored/index.js'
import { directionOf, type Segment, type Term } from './order.js'

/** One column of an order that can be walked by its values. */
export interface Step {
  column: Column
  descending: boolean
}

/** An order's columns with the key at their end, or undefined where one of them cannot be compared. */
export function stepsOf({ resource }: Door, terms: readonly Term[]): Step[] | undefined {
  const steps: Step[] = []
  for (const { key, descending } of terms) {
    const { path } = key
    if (!path?.field.column || path.via.length > 0 || path.count) return undefined
    const { column } = path.field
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
  if (!resource.keyed || !steps.every(usable)) return undefined
  return steps
}

/** The rows past some values. `a >= x AND (a > x OR ...)` is the one shape for which databases use an index. */
function beyond(
  [step, ...rest]: readonly Step[],
  [value, ...others]: readonly unknown[],
  backwards: boolean,
  neverNull = false,
): Condition {
  if (!step) return false
  const { name, nullable } = step.column
  const byRest = beyond(rest, others, backwards)
  if (value === null) return anyOf(backwards && { [name]: { not: null } }, allOf({ [name]: null }, byRest))
  const operator = step.descending === backwards ? 'gt' : 'lt'
  const strictly = { [name]: { [operator]: value } }
  const compared = byRest === false ? strictly : allOf({ [name]: { [`${operator}e`]: value } }, anyOf(strictly, byRest))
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
  const orderBy = steps.map(({ column, descending }, i) => ({
    [column.name]: directionOf(column.nullable && i > 0, descending, backwards),
  }))
  const { name = '', nullable } = steps[0]?.column ?? {}
  if (!nullable) return [{ where: allOf(where, !position || beyond(steps, position, backwards)), orderBy }]
  const { values, nulls } = remainingParts(steps, position, backwards)
  const segments = [
    { where: allOf(where, { [name]: { not: null } }, values), orderBy },
    { where: allOf(where, { [name]: null }, nulls), orderBy: orderBy.slice(1) },
  ]
  if (backwards) segments.reverse()
  return segments
}

/** What lies past a position among the rows that have a value in the first column, and among the nulls after them. */
function remainingParts(
  steps: readonly Step[],
  position: readonly unknown[] | undefined,
  backwards: boolean,
): { values: Condition; nulls: Condition } {
  if (!position) return { values: true, nulls: true }
  if (position[0] === null) return { values: backwards, nulls: beyond(steps.slice(1), position.slice(1), backwards) }
  return { values: beyond(steps, position, backwards, true), nulls: !backwards }
}
