import type { AnyRow } from '../../../access/context.js'
import { allOf, type Condition, type Where } from '../../../access/where.js'
import { filterAsync, isPlainObject, listOf } from '../../../base/collections.js'
import { isExactDate } from '../../../fields/exact-date.js'
import { prismasDate, verbatimDate } from '../../../schema/internals.js'
import type { Column, Model } from '../../../schema/model.js'
import { canHold } from './charsets.js'
import { bounded, storedDatesAt } from './date-bounds.js'
import { hasDateFormats, isInPrismaFormat } from './date-formats.js'
import { table, type Finding } from '../delegate.js'
import type { Door } from '../door.js'

/* Turns a condition into a `where`. The database compares what it has stored, and that is not always what Prisma would send. */

const isSingleFloat = ({ provider, native }: Column): boolean => provider === 'mysql' && native === 'Float'

/** A value as Prisma must be given it to name what is stored. */
export function sendable(column: Column, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((each) => sendable(column, each))
  if (isExactDate(value)) return verbatimDate(value.stored, column.provider === 'sqlite')
  if (typeof value === 'number' && isSingleFloat(column)) return Math.fround(value)
  return value
}

/** A key's value in a condition. On SQLite, a plain date would otherwise stand for its instant in every format. */
export function inOwnFormat(column: Column, value: unknown): unknown {
  const isPlainDate = value instanceof Date && !isExactDate(value)
  if (isPlainDate && hasDateFormats(column)) return prismasDate(value)
  return value
}

const isoDate = /^\d{4}-\d\d-\d\dT/
const beyondAscii = /[^\0-\x7f]/

/** Whether a condition has nothing in it to translate. Most have not, and then cost no more than this. */
function isPlain(value: unknown, provider: string): boolean {
  if (typeof value === 'string') return !(provider === 'sqlite' ? isoDate : beyondAscii).test(value)
  if (typeof value === 'number') return provider !== 'mysql' || Math.fround(value) === value
  if (value instanceof Date) return provider !== 'sqlite' && !isExactDate(value)
  if (Array.isArray(value)) return value.every((each) => isPlain(each, provider))
  if (isPlainObject(value)) for (const name in value) if (!isPlain(value[name], provider)) return false
  return true
}

/** A condition as Prisma's `where`. */
export function whereOf(door: Door, condition: Where | true): Promise<Where> | Where | undefined {
  if (condition === true) return undefined
  const { schema, model } = door.resource
  if (isPlain(condition, schema.provider)) return condition
  return translate(door, model, condition)
}

async function translate(door: Door, model: Model, where: Where): Promise<Where> {
  const parts: Condition[] = []
  for (const [name, value] of Object.entries(where)) {
    const member = model.members.get(name)
    if (!member) {
      parts.push({ [name]: await translateOperands(door, model, value as Where | Where[]) })
    } else if (member.is === 'column') {
      for (const comparison of comparisonsIn(value)) parts.push(await compare(door, member, comparison))
    } else {
      for (const [operator, inner] of Object.entries(value as Where)) {
        const related = isPlainObject(inner) ? await translate(door, member.target, inner) : inner
        parts.push({ [name]: { [operator]: related } })
      }
    }
  }
  if (parts.length === 0) return where
  return allOf(...parts) as Where
}

/** What stands under an `AND`, an `OR` or a `NOT`. */
async function translateOperands(door: Door, model: Model, operands: Where | Where[]) {
  const translated: Where[] = []
  for (const each of listOf<Where>(operands)) translated.push(await translate(door, model, each))
  return Array.isArray(operands) ? translated : translated[0]
}

const isFilter = (value: unknown): value is Where => isPlainObject(value) && !('toJSON' in value)

/** One operator of a column's filter, with the `mode` and `path` that stand beside it. */
interface Comparison {
  operator: string
  operand: unknown
  modifiers: Where
}

function comparisonsIn(filter: unknown): Comparison[] {
  if (!isFilter(filter)) return [{ operator: 'equals', operand: filter, modifiers: {} }]
  const { mode, path, ...comparisons } = filter
  const modifiers = { ...(mode !== undefined && { mode }), ...(path !== undefined && { path }) }
  return Object.entries(comparisons).map(([operator, operand]) => ({ operator, operand, modifiers }))
}

/** The filter that a `not` or a `notIn` is the opposite of. */
function negatedFilter({ operator, operand }: Comparison): Where {
  if (operator === 'notIn') return { in: operand }
  if (isFilter(operand)) return operand
  return { equals: operand }
}

async function compare(door: Door, column: Column, comparison: Comparison): Promise<Condition> {
  const { name, type, list, facts } = column
  const { operator, operand, modifiers } = comparison
  const comparedWith = (value: unknown) => ({ [name]: { [operator]: value, ...modifiers } })
  if (operand === null || type === 'Json') return comparedWith(operand)
  if ((operator === 'notIn' || operator === 'not') && !list)
    return { NOT: await translate(door, column.model, { [name]: { ...negatedFilter(comparison), ...modifiers } }) }
  if (hasDateFormats(column)) return compareDates(door, column, comparison)

  const hasNarrowCharset = facts.charset !== undefined && type === 'String' && !list
  if (!hasNarrowCharset || /^[lg]te?$/.test(operator)) return comparedWith(sendable(column, operand))
  const storable = await filterAsync(listOf(operand), (text) => typeof text !== 'string' || canHold(column, text))
  // No row can match. Unlike `false`, this stays unknown for a null, as the comparison would under a `NOT`.
  if (storable.length === 0) return allOf({ [name]: { equals: '' } }, { [name]: { not: '' } })
  return comparedWith(Array.isArray(operand) ? storable : operand)
}

async function compareDates(door: Door, column: Column, { operator, operand }: Comparison): Promise<Condition> {
  const { name } = column
  const values = listOf(operand).map((each) => (typeof each === 'string' ? new Date(each) : each))
  const instants = values.filter((each) => each instanceof Date).filter((each) => !isExactDate(each))
  const [first] = instants
  if (!first) return { [name]: { [operator]: sendable(column, operand) } }
  if (operator === 'gte' || operator === 'lt') return bounded(door, column, operator, +first)
  if (operator === 'gt') return bounded(door, column, 'gte', +first + 1)
  if (operator === 'lte') return bounded(door, column, 'lt', +first + 1)
  const stored = await storedDatesAt(door, column, instants.map(Number))
  const inOtherFormats = stored.filter((each) => !isInPrismaFormat(door, each)).map((each) => verbatimDate(each, true))
  return { [name]: { in: [...(sendable(column, values) as unknown[]), ...inOtherFormats] } }
}

/** The rows as Prisma gives them, with each date truncated to its millisecond. */
export async function findRoughly(door: Door, condition: Condition, query: Finding): Promise<AnyRow[]> {
  if (condition === false) return []
  return table(door).findMany({ ...query, where: await whereOf(door, condition) })
}
