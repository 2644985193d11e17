import type { AnyRow } from '../../../access/context.js'
import { allOf, type Condition, type Where } from '../../../access/where.js'
import { filterAsync, isPlainObject, listOf } from '../../../base/collections.js'
import { isExactDate } from '../../../fields/exact-date.js'
import { prismasDate, verbatimDate } from '../../../schema/internals.js'
import type { Column, Model } from '../../../schema/model.js'
import { canHold } from './charsets.js'
import { bounded, spellingsOf } from './date-bounds.js'
import { hasDateFormats, isPrismas } from './date-formats.js'
import { table, type Finding } from '../delegate.js'
import type { Door } from '../door.js'

/* A condition speaks of values. The database compares what it has stored, which is not always what Prisma would send. */

const isSingleFloat = ({ provider, native }: Column): boolean => provider === 'mysql' && native === 'Float'

/** A value as Prisma must be given it to name what is stored. */
export function sendable(column: Column, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((each) => sendable(column, each))
  if (isExactDate(value)) return verbatimDate(value.stored, column.provider === 'sqlite')
  return typeof value === 'number' && isSingleFloat(column) ? Math.fround(value) : value
}

/** A key's value in a condition. On SQLite, a plain date would otherwise stand for its instant in every spelling. */
export function pinned(column: Column, value: unknown): unknown {
  const plain = hasDateFormats(column) && value instanceof Date && !isExactDate(value)
  return plain ? prismasDate(value) : value
}

/** Whether a condition may hold anything to translate. Most do not, and then cost no more than this. */
function isPlain(value: unknown, provider: string): boolean {
  if (typeof value === 'string') return !(provider === 'sqlite' ? /^\d{4}-\d\d-\d\dT/ : /[^\0-\x7f]/).test(value)
  if (typeof value === 'number') return provider !== 'mysql' || Math.fround(value) === value
  if (value instanceof Date) return provider !== 'sqlite' && !isExactDate(value)
  if (Array.isArray(value)) return value.every((each) => isPlain(each, provider))
  if (isPlainObject(value)) for (const name in value) if (!isPlain(value[name], provider)) return false
  return true
}

/** A condition as Prisma's `where`. */
export function whereOf(door: Door, condition: Where | true): Promise<Where> | Where | undefined {
  if (condition === true) return undefined
  return isPlain(condition, door.resource.schema.provider) ? condition : translate(door, door.resource.model, condition)
}

async function translate(door: Door, model: Model, where: Where): Promise<Where> {
  const parts: Condition[] = []
  for (const [name, value] of Object.entries(where)) {
    const member = model.members.get(name)
    if (!member) {
      const inner: Where[] = []
      for (const each of listOf<Where>(value as Where[])) inner.push(await translate(door, model, each))
      parts.push({ [name]: Array.isArray(value) ? inner : inner[0] })
    } else if (member.is === 'column') {
      for (const [operator, operand, rest] of comparisonsIn(value))
        parts.push(await compare(door, member, operator, operand, rest))
    } else {
      for (const [operator, inner] of Object.entries(value as Where))
        parts.push({
          [name]: { [operator]: isPlainObject(inner) ? await translate(door, member.target, inner) : inner },
        })
    }
  }
  return parts.length === 0 ? where : (allOf(...parts) as Where)
}

const isFilter = (value: unknown): value is Where => isPlainObject(value) && !('toJSON' in value)

function comparisonsIn(filter: unknown): [operator: string, operand: unknown, modifiers: Where][] {
  if (!isFilter(filter)) return [['equals', filter, {}]]
  const { mode, path, ...comparisons } = filter
  const modifiers = { ...(mode !== undefined && { mode }), ...(path !== undefined && { path }) }
  return Object.entries(comparisons).map(([operator, operand]) => [operator, operand, modifiers])
}

async function compare(
  door: Door,
  column: Column,
  operator: string,
  operand: unknown,
  rest: Where,
): Promise<Condition> {
  const { name } = column
  if (operand === null || column.type === 'Json') return { [name]: { [operator]: operand, ...rest } }
  if (operator === 'notIn' || operator === 'not') {
    const opposite = operator === 'notIn' ? { in: operand } : isFilter(operand) ? operand : { equals: operand }
    if (!column.list) return { NOT: await translate(door, column.model, { [name]: { ...opposite, ...rest } }) }
  }
  if (hasDateFormats(column)) return compareDates(door, column, operator, operand)
  if (column.facts.charset === undefined || column.type !== 'String' || column.list || /^[lg]te?$/.test(operator))
    return { [name]: { [operator]: sendable(column, operand), ...rest } }
  const held = await filterAsync(listOf(operand), (text) => typeof text !== 'string' || canHold(column, text))
  // Like any comparison, this is neither true nor false of a null.
  if (held.length === 0) return allOf({ [name]: { equals: '' } }, { [name]: { not: '' } })
  return { [name]: { [operator]: Array.isArray(operand) ? held : operand, ...rest } }
}

async function compareDates(door: Door, column: Column, operator: string, operand: unknown): Promise<Condition> {
  const { name } = column
  const values = listOf(operand).map((each) => (typeof each === 'string' ? new Date(each) : each))
  const instants = values.filter((each) => each instanceof Date).filter((each) => !isExactDate(each))
  const [first] = instants
  if (!first) return { [name]: { [operator]: sendable(column, operand) } }
  if (operator === 'gte' || operator === 'lt') return bounded(door, column, operator, +first)
  if (operator === 'gt' || operator === 'lte')
    return bounded(door, column, operator === 'gt' ? 'gte' : 'lt', +first + 1)
  const others = (await spellingsOf(door, column, instants.map(Number))).filter((each) => !isPrismas(door, each))
  const spelled = others.map((stored) => verbatimDate(stored, true))
  return { [name]: { in: [...(sendable(column, values) as unknown[]), ...spelled] } }
}

/** The rows as Prisma gives them, with each date cut to its millisecond. */
export async function findRoughly(door: Door, condition: Condition, query: Finding): Promise<AnyRow[]> {
  return condition === false ? [] : table(door).findMany({ ...query, where: await whereOf(door, condition) })
}
