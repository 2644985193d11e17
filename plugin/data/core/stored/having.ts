// Conditions that name rows by their values, exactly as those are stored.

import type { AnyRow } from '../../../access/context.js'
import { allOf, anyOf, type Condition } from '../../../access/where.js'
import { groupBy } from '../../../base/collections.js'
import type { Resource } from '../../../config/model/resource.js'
import { decodeKey, encodeKey } from '../../../fields/key.js'
import type { Column } from '../../../schema/model.js'
import { pinned } from './where.js'

const exactIfKey = (column: Column, value: unknown): unknown =>
  column.model.key.includes(column) ? pinned(column, value) : value

/** The rows that have one of these sets of values. Prisma is slow to compile a long `OR`, so one column takes an `in`. */
export function havingValues(columns: readonly Column[], sets: readonly AnyRow[], sent = exactIfKey): Condition {
  const equalTo = (some: readonly Column[], values: AnyRow) =>
    some.map((column) => ({ [column.name]: { equals: sent(column, values[column.name]) } }))
  const listable = sets.length > 1 ? columns.filter(({ type }) => type !== 'Boolean') : []
  const [fewest] = listable
    .map((listed) => {
      const others = columns.filter((column) => column !== listed)
      const groups = groupBy(sets, (values) => (others.length > 0 ? encodeKey(others, values) : ''))
      return { listed, others, groups }
    })
    .sort((a, b) => a.groups.size - b.groups.size)
  if (!fewest) return anyOf(...sets.map((values) => allOf(...equalTo(columns, values))))
  const { listed, others, groups } = fewest
  return anyOf(
    ...[...groups.values()].map((group) =>
      allOf(...equalTo(others, group[0]), {
        [listed.name]: { in: group.map((values) => sent(listed, values[listed.name])) },
      }),
    ),
  )
}

export const havingKeys = ({ model }: Resource, keys: readonly string[]): Condition =>
  havingValues(
    model.key,
    keys.map((key) => decodeKey(model.key, key)).filter((values) => values !== undefined),
  )
