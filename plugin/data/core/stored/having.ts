// Conditions that name rows by their values, exactly as those are stored.

import type { AnyRow } from '../../../access/context.js'
import { allOf, anyOf, type Condition } from '../../../access/where.js'
import { groupBy } from '../../../base/collections.js'
import type { Resource } from '../../../config/model/resource.js'
import { instantText } from '../../../fields/exact-date.js'
import { kindOf } from '../../../fields/index.js'
import { decodeKey, encodeKey } from '../../../fields/key.js'
import type { Column } from '../../../schema/model.js'
import { hasDateFormats } from './date-formats.js'
import { inOwnFormat } from './where.js'

const exactIfKey = (column: Column, value: unknown): unknown =>
  column.model.key.includes(column) ? inOwnFormat(column, value) : value

/** Groups sets of values by all columns but one, whose values each group can then name in one `in`. */
function groupedAround(listed: Column, columns: readonly Column[], sets: readonly AnyRow[]) {
  const others = columns.filter((column) => column !== listed)
  const groups = groupBy(sets, (values) => (others.length > 0 ? encodeKey(others, values) : ''))
  return { listed, others, groups: [...groups.values()] }
}

/** The rows that have one of these sets of values. Prisma is slow to compile a long `OR`, so one column takes an `in`. */
export function havingValues(columns: readonly Column[], sets: readonly AnyRow[], sent = exactIfKey): Condition {
  const equalTo = (some: readonly Column[], values: AnyRow) =>
    some.map((column) => ({ [column.name]: { equals: sent(column, values[column.name]) } }))
  const listable = columns.filter(({ type }) => sets.length > 1 && type !== 'Boolean')
  const groupings = listable.map((listed) => groupedAround(listed, columns, sets))
  const [shortest] = groupings.sort((a, b) => a.groups.length - b.groups.length)
  if (!shortest) return anyOf(...sets.map((values) => allOf(...equalTo(columns, values))))

  const { listed, others, groups } = shortest
  const oneOf = (group: AnyRow[]) => ({
    [listed.name]: { in: group.map((values) => sent(listed, values[listed.name])) },
  })
  return anyOf(...groups.map((group) => allOf(...equalTo(others, group[0]), oneOf(group))))
}

/** The same, with each date standing for its instant in any format. */
export const havingValuesInAnyFormat = (columns: readonly Column[], sets: readonly AnyRow[]): Condition =>
  havingValues(columns, sets, (column, value) => (hasDateFormats(column) ? new Date(value as Date) : value))

export const havingKeys = ({ model }: Resource, keys: readonly string[]): Condition =>
  havingValues(
    model.key,
    keys.map((key) => decodeKey(model.key, key)).filter((values) => values !== undefined),
  )

/** A text that is the same for equal values, in whichever format a date among them is stored. */
export const idOfValues = (columns: readonly Column[], values: AnyRow): string =>
  JSON.stringify(
    columns.map((column) => {
      const value: unknown = values[column.name]
      return value instanceof Date ? instantText(value) : kindOf(column).encode(value)
    }),
  )
