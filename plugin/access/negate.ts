import { dbNull } from '../fields/json.js'
import type { Column, Model, Relation } from '../schema/model.js'
import { allOf, anyOf, related, type Condition, type Where } from './where.js'

/** Exactly the rows that a normalised condition does not match, those with nulls included. */
export const negate = (model: Model, condition: Condition): Condition => invert(model, condition, true)

/** What Prisma's own `NOT` means: a comparison with null stays unmatched. */
export const prismaNot = (model: Model, condition: Condition): Condition => invert(model, condition, false)

function invert(model: Model, condition: Condition, withNulls: boolean): Condition {
  if (typeof condition === 'boolean') return !condition
  const each = (parts: unknown) => (parts as Where[]).map((part) => invert(model, part, withNulls))
  return anyOf(
    ...Object.entries(condition).map(([name, value]) => {
      if (name === 'AND') return anyOf(...each(value))
      if (name === 'OR') return allOf(...each(value))
      // A normalised `NOT` holds one comparison.
      const negated = name === 'NOT'
      const comparison = negated ? (value as Where) : { [name]: value }
      const member = model.members.get(Object.keys(comparison).join())
      if (!member) throw new TypeError(`A condition on ${model.name} was not normalised`)
      if (member.is === 'relation') return invertRelation(member, value as Where, withNulls)
      return anyOf(
        negated ? comparison : { NOT: comparison },
        withNulls && undecidedOnNull(member, comparison[member.name]),
      )
    }),
  )
}

/** The rows for which SQL can decide neither a comparison nor its opposite. */
function undecidedOnNull(column: Column, filter: unknown): Condition {
  if (filter === null || !(column.nullable || column.list)) return false
  const { equals, not } = filter as Where
  if (equals === null || not === null) return false
  if (column.type !== 'Json') return { [column.name]: { equals: null } }
  const testsNull = /Null/.test(String(equals ?? not) + JSON.stringify(equals ?? not))
  return !testsNull && { [column.name]: { equals: dbNull } }
}

function invertRelation({ name, ...relation }: Relation, filter: Where, withNulls: boolean): Condition {
  if (relation.list && 'some' in filter) return { [name]: { none: filter.some } }
  if (relation.list) return { [name]: { some: filter.none } }
  if (filter.is === null) return { [name]: { isNot: null } }
  if (filter.isNot === null) return { [name]: { is: null } }
  return anyOf(
    relation.nullable && { [name]: { is: null } },
    related({ name, ...relation }, invert(relation.target, filter.is as Where, withNulls)),
  )
}
