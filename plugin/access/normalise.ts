import { isPlainObject, listOf } from '../base/collections.js'
import { noSuch } from '../base/errors.js'
import type { Column, Model, Relation } from '../schema/model.js'
import { prismaNot } from './negate.js'
import { allOf, anyOf, related, type Condition } from './where.js'

/** A `where` that Prisma would read as wider than its author meant. */
export class UnsafeWhere extends Error {
  override name = 'UnsafeWhere'
}

/**
 * Checks a user's `where`, and rewrites it with one comparison to an object and "all" and "none" folded away.
 * A `strict` one, a scope or a rule, may not hold an empty object even where Prisma gives that a meaning.
 */
export function normalise(model: Model, where: unknown, strict = false): Condition {
  if (typeof where === 'boolean') return where
  return read(model, where, { at: model.name, strict }, true)
}

interface Position {
  at: string
  strict: boolean
}

const inside = ({ at, strict }: Position, name: string): Position => ({ at: `${at}.${name}`, strict })

function entriesOf(value: unknown, { at }: Position, mayBeEmpty: boolean): [string, unknown][] {
  if (!isPlainObject(value)) throw new UnsafeWhere(`${at} is ${String(value)}, not a Prisma where`)
  const entries = Object.entries(value)
  if (entries.length === 0 && !mayBeEmpty) throw new UnsafeWhere(`${at} is an empty object`)
  return entries
}

function read(model: Model, where: unknown, position: Position, mayBeEmpty: boolean): Condition {
  return allOf(
    ...entriesOf(where, position, mayBeEmpty).map(([name, value]) => {
      const here = inside(position, name)
      if (value === undefined) throw new UnsafeWhere(`${here.at} is undefined`)
      const parts = () => listOf(value).map((part) => read(model, part, here, false))
      if (name === 'AND') return allOf(...parts())
      if (name === 'OR') return anyOf(...parts())
      if (name === 'NOT') return allOf(...parts().map((part) => prismaNot(model, part)))
      const member = model.members.get(name)
      if (!member) throw new UnsafeWhere(`${position.at}: ${noSuch('field', name, model.members.keys())}`)
      return member.is === 'column' ? readColumn(member, value, here) : readRelation(model, member, value, here)
    }),
  )
}

function checkDefined(value: unknown, position: Position): void {
  // `Prisma.skip` stands for undefined.
  const skip = typeof value === 'object' && value !== null && 'ifUndefined' in value
  if (value === undefined || skip) throw new UnsafeWhere(`${position.at} is undefined`)
  if (!isPlainObject(value) && !Array.isArray(value)) return
  for (const [name, inner] of Object.entries(value)) checkDefined(inner, inside(position, name))
}

function readColumn({ name, type }: Column, filter: unknown, position: Position): Condition {
  checkDefined(filter, position)
  if (!isPlainObject(filter)) return { [name]: { equals: filter } }
  const { mode, path, ...comparisons } = filter
  const modifiers = { ...(mode !== undefined && { mode }), ...(path !== undefined && { path }) }
  return allOf(
    ...entriesOf(comparisons, position, false).map(([operator, value]) => {
      if (Array.isArray(value) && value.length === 0 && (operator === 'in' || operator === 'notIn'))
        return operator === 'notIn'
      // `entriesOf` throws for an empty `not`, which would match every row.
      if (operator === 'not' && type !== 'Json' && isPlainObject(value))
        entriesOf(value, inside(position, 'not'), false)
      return { [name]: { [operator]: value, ...modifiers } }
    }),
  )
}

function readRelation(model: Model, relation: Relation, filter: unknown, position: Position): Condition {
  const absent = () => prismaNot(model, related(relation, true))
  if (filter === null) return absent()
  const entries = entriesOf(filter, position, false)
  const operators = relation.list ? ['some', 'none', 'every'] : ['is', 'isNot']
  if (!relation.list && !entries.some(([name]) => operators.includes(name))) {
    return related(relation, read(relation.target, filter, position, false))
  }
  return allOf(
    ...entries.map(([operator, value]) => {
      if (!operators.includes(operator))
        throw new UnsafeWhere(`${position.at}: ${noSuch('operator', operator, operators)}`)
      if (value === null && !relation.list) return operator === 'is' ? absent() : related(relation, true)
      const inner = read(relation.target, value, inside(position, operator), relation.list && !position.strict)
      if (operator === 'some' || operator === 'is') return related(relation, inner)
      if (operator === 'every') return prismaNot(model, related(relation, prismaNot(relation.target, inner)))
      return prismaNot(model, related(relation, inner))
    }),
  )
}
