import type { Index, Relation } from '../schema/model.js'

/** A Prisma `where`. */
export type Where = Record<string, unknown>

/**
 * Which rows: all, none, or those of a `where`. Prisma gives surprising answers for "all" and "none" when they are
 * nested, so they are folded here and never reach it.
 */
export type Condition = Where | boolean

function join(operator: 'AND' | 'OR', conditions: readonly Condition[]): Condition {
  const neutral = operator === 'AND'
  if (conditions.includes(!neutral)) return !neutral
  const parts = conditions.filter((condition) => condition !== neutral)
  if (parts.length > 1) return { [operator]: parts }
  return parts[0] ?? neutral
}

export const allOf = (...conditions: Condition[]): Condition => join('AND', conditions)

export const anyOf = (...conditions: Condition[]): Condition => join('OR', conditions)

/** The rows that have a related row which meets the condition. */
export function related(relation: { name: string; list: boolean; nullable: boolean }, condition: Condition): Condition {
  if (condition === false) return false
  if (relation.list) return { [relation.name]: { some: condition === true ? {} : condition } }
  if (condition !== true) return { [relation.name]: { is: condition } }
  return relation.nullable ? { [relation.name]: { isNot: null } } : true
}

/** The rows at the far end of a relation, of the rows that meet a condition. */
export const reachedFrom = ({ opposite }: Relation, condition: Condition): Condition =>
  opposite !== undefined && related(opposite, condition)

/** The rows that an index holds. Where we cannot read a partial index's condition, no row is taken to be in it. */
export function indexedRows({ filter = [] }: Index): Condition {
  if (filter === 'unknown') return false
  return allOf(...filter.map(({ column, operator, value }) => ({ [column.name]: { [operator]: value } })))
}

/** The rows whose text, a list of names with commas between them, has none of these names. */
export function withoutAnyOf(column: string, names: readonly string[]): Where {
  const hasName = names.flatMap((name) => [
    { equals: name },
    { startsWith: `${name},` },
    { endsWith: `,${name}` },
    { contains: `,${name},` },
  ])
  return { OR: [{ [column]: null }, { NOT: { OR: hasName.map((filter) => ({ [column]: filter })) } }] }
}
