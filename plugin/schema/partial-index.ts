// A partial unique index holds only the rows that pass its `where`. Prisma's parser leaves that part out.

import {
  columnsOf,
  type Column,
  type Index,
  type IndexFilter,
  type IndexTest,
  type Literal,
  type Model,
} from './model.js'

const quoted = String.raw`"(?:[^"\\]|\\.)*"`

/** Reads the `where` of a `@unique` or `@@unique`, from the text that follows `where:`. */
export function readSchemaFilter(model: Model, text: string): IndexFilter {
  const [, sql] = new RegExp(String.raw`^raw\(\s*(${quoted})`).exec(text) ?? []
  if (sql) return readSqlFilter(model, JSON.parse(sql) as string)

  const [object = ''] = new RegExp(String.raw`^\{(?:${quoted}|\{(?:${quoted}|[^}])*\}|[^{}])*\}`).exec(text) ?? []
  const comparison = new RegExp(String.raw`(\w+)\s*:\s*(\{\s*not\s*:\s*)?(${quoted}|[\w.-]+)`, 'g')
  const tests: IndexTest[] = []
  for (const [, name = '', negation, literal = ''] of object.matchAll(comparison)) {
    const column = model.members.get(name)
    if (column?.is !== 'column') return 'unknown'
    tests.push({ column, operator: negation ? 'not' : 'equals', value: JSON.parse(literal) as Literal })
  }
  if (tests.length === 0) return 'unknown'
  return tests
}

/** Reads SQL such as `("deletedAt" IS NULL) AND main`, as people write it and as PostgreSQL gives it back. */
export function readSqlFilter(model: Model, sql: string): IndexFilter {
  // With only AND between the tests, brackets and casts change nothing.
  const plain = sql.replace(/('(?:[^']|'')*')|::(?:character varying|[\w."]+)|[()]/g, (_, text?: string) => text ?? ' ')
  const tests = plain.split(/\sAND\s/i).map((part) => readSqlTest(model, part.trim()))
  const isNegatedAsWhole = /NOT\s*\(/i.test(sql)
  return !isNegatedAsWhole && tests.every((test) => test !== undefined) ? tests : 'unknown'
}

const sqlTest = /^(NOT\s+)?["`]?(\w+)["`]?(?:\s*(=|<>|!=|IS\s+NOT\b|IS\b)\s*('(?:[^']|'')*'|[\w.-]+))?$/i

function readSqlTest(model: Model, sql: string): IndexTest | undefined {
  const [, not, name, sign, literal] = sqlTest.exec(sql) ?? []
  const column = columnsOf(model).find(({ dbName }) => dbName.toLowerCase() === name?.toLowerCase())
  if (!column) return undefined
  if (sign === undefined || literal === undefined) return { column, operator: 'equals', value: !not }

  const value = readSqlLiteral(column, literal)
  const operator = /^(=|IS)$/i.test(sign) ? 'equals' : 'not'
  // Unlike `<> true`, `IS NOT TRUE` also passes a null.
  const passesNull = /NOT/i.test(sign) && value !== null && column.nullable
  if (not || passesNull || value === undefined) return undefined
  return { column, operator, value }
}

function readSqlLiteral(column: Column, literal: string): Literal | undefined {
  if (/^null$/i.test(literal)) return null
  if (column.type === 'Boolean') return /^(true|1)$/i.test(literal)
  if (column.type === 'Int') return /^-?\d+$/.test(literal) ? Number(literal) : undefined
  if (!literal.startsWith("'")) return undefined

  const text = literal.slice(1, -1).replaceAll("''", "'")
  if (column.type === 'Enum') return [...column.values].find(([, stored]) => stored === text)?.[0]
  if (column.type === 'String') return text
  return undefined
}

/** As in SQL, a null is neither equal to a value nor different from it. */
export function passes({ operator, value }: IndexTest, given: unknown): boolean {
  if (value === null) return (given === null) === (operator === 'equals')
  return given !== null && (String(given) === String(value)) === (operator === 'equals')
}

/** Whether a row is in an index. Undefined where only the database can tell. */
export function isInIndex({ filter = [] }: Index, row: Record<string, unknown>): boolean | undefined {
  if (filter === 'unknown') return undefined
  if (filter.some(({ column }) => row[column.name] === undefined)) return undefined
  return filter.every((test) => passes(test, row[test.column.name]))
}

/** What a new row holds in the columns that it is given no value for, as far as the schema says. */
export function defaultsOf(model: Model): Record<string, unknown> {
  const known = columnsOf(model).filter(({ generator }) => generator === undefined)
  return Object.fromEntries(known.map((column) => [column.name, column.default ?? null]))
}
