// Answers a rule from rows that are loaded already, which saves a list one query for each of its rules. It does so only
// where JavaScript is sure to compare as the database does, and leaves all else to a query.

import type { Condition } from '../../access/where.js'
import { isPlainObject, listOf, own } from '../../base/collections.js'
import type { Field, Resource } from '../../config/model/resource.js'
import { isKnownValue } from '../../fields/index.js'
import type { Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { among } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'

/** As in SQL, a comparison with null is neither true nor false. */
type Verdict = boolean | null
type Test = (row: Row) => Verdict

const every =
  (tests: readonly Test[]): Test =>
  (row) => {
    const verdicts = tests.map((test) => test(row))
    if (verdicts.includes(false)) return false
    return verdicts.includes(null) ? null : true
  }

const opposite =
  (test: Test): Test =>
  (row) => {
    const verdict = test(row)
    return verdict === null ? null : !verdict
  }

const negated = (test: Test | undefined): Test | undefined => test && opposite(test)

const some = (tests: readonly Test[]): Test => opposite(every(tests.map(opposite)))

/** Only PostgreSQL is known to compare text letter by letter, and only with its plain types and collations. */
function isComparable({ type, provider, native, facts }: Column, operand: unknown): boolean {
  if (type === 'Int' || type === 'BigInt') return typeof operand === 'bigint' || Number.isSafeInteger(operand)
  if (type === 'Boolean') return typeof operand === 'boolean'
  if (typeof operand !== 'string') return false
  const isPlainText = type === 'String' && [undefined, 'Text', 'VarChar'].includes(native) && !facts.refusesLike
  return type === 'Enum' || (provider === 'postgresql' && isPlainText)
}

const orderings: Record<string, (value: number, operand: number) => boolean> = {
  lt: (value, operand) => value < operand,
  lte: (value, operand) => value <= operand,
  gt: (value, operand) => value > operand,
  gte: (value, operand) => value >= operand,
}

function comparison(column: Column, operator: string, operand: unknown): Test | undefined {
  const { name, type } = column
  const unlessNull =
    (holds: (value: unknown) => boolean): Test =>
    (row) =>
      row[name] === null ? null : holds(row[name])
  if (operator === 'not') return negated(columnTest(column, operand))
  if (operator === 'notIn') return negated(comparison(column, 'in', operand))
  if (operator === 'equals' && operand === null) return (row) => row[name] === null
  if (operator === 'equals') return comparison(column, 'in', [operand])
  if (operator === 'in' && Array.isArray(operand) && operand.length > 0) {
    if (!operand.every((each) => isComparable(column, each))) return undefined
    const texts = operand.map(String)
    return unlessNull((value) => texts.includes(String(value)))
  }
  const holds = own(orderings, operator)
  if (!holds || !(type === 'Int' || type === 'BigInt') || !isComparable(column, operand)) return undefined
  return unlessNull((value) => holds(value as number, operand as number))
}

function allKnown(tests: (Test | undefined)[]): Test[] | undefined {
  return tests.length > 0 && tests.every((test) => test !== undefined) ? tests : undefined
}

function columnTest(column: Column, filter: unknown): Test | undefined {
  if (!isPlainObject(filter)) return comparison(column, 'equals', filter)
  const tests = allKnown(Object.entries(filter).map(([operator, operand]) => comparison(column, operator, operand)))
  return tests && every(tests)
}

/** `read` gains the fields that the test looks at. */
function whereTest(resource: Resource, where: unknown, read: Set<Field>): Test | undefined {
  if (!isPlainObject(where)) return undefined

  function partTest([name, given]: [string, unknown]): Test | undefined {
    if (name === 'AND' || name === 'OR' || name === 'NOT') {
      const parts = allKnown(listOf(given).map((part) => whereTest(resource, part, read)))
      if (!parts) return undefined
      if (name === 'OR') return some(parts)
      if (name === 'NOT') return every(parts.map(opposite))
      return every(parts)
    }
    const field = resource.fields.get(name)
    if (!field?.column || field.column.list || field.column.type === 'Json') return undefined
    const isLoadedAsStored = !field.readable && !field.secret && !field.upload
    if (!isLoadedAsStored) return undefined
    read.add(field)
    return columnTest(field.column, given)
  }

  const tests = allKnown(Object.entries(where).map(partTest))
  return tests && every(tests)
}

/** The columns to load with rows, so that they can answer these conditions themselves. */
export function columnsToAnswer(resource: Resource, conditions: readonly Condition[]): Field[] {
  return conditions.flatMap((condition) => {
    const read = new Set<Field>()
    return whereTest(resource, condition, read) ? [...read] : []
  })
}

/** The keys of those of these rows that meet a condition. Use it to decide which buttons to show. A write must ask the database. */
export async function keysMeeting(door: Door, rows: readonly Row[], condition: Condition): Promise<Set<string>> {
  const read = new Set<Field>()
  const test = whereTest(door.resource, condition, read)
  const isLoaded = (row: Row) => [...read].every(({ name }) => isKnownValue(row[name]))
  if (!test || !rows.every(isLoaded)) return among(door, rows.map(keyOf), condition)
  return new Set(rows.filter((row) => test(row) === true).map(keyOf))
}
