import { mergeNeeds, noNeeds, pathNeeds } from '../../config/model/needs.js'
import type { Path } from '../../config/model/path.js'
import { isTypedValue, same } from '../../fields/index.js'
import { Decimal } from '../../fields/number.js'
import type { Language } from '../../language/language.js'
import type { Door } from '../core/door.js'
import { orderedKeys } from '../core/keys.js'
import { keyOf, valuesAt, type Row } from '../core/row.js'
import { sortsRightly } from '../core/stored/index.js'
import { computeValue, looseText, propertyText } from '../read/labels.js'
import { batchesOf, type Match } from './match.js'
import { orderOf, tieBreak, type Term } from './order.js'

const isNumeric = (value: unknown): boolean =>
  typeof value === 'number' || typeof value === 'bigint' || Decimal.isDecimal(value)

function compareLoose(a: unknown, b: unknown, language: Language): number {
  if (isNumeric(a) && isNumeric(b)) return new Decimal(String(a)).comparedTo(String(b)) || 0
  if ((a instanceof Date && b instanceof Date) || (typeof a === 'boolean' && typeof b === 'boolean'))
    return Number(a) - Number(b)
  return language.compare(looseText(a, language), looseText(b, language))
}

async function valueOf(door: Door, { key }: Term, row: Row): Promise<unknown> {
  if (key.path) return valuesAt(row, key.path)[0]
  if (key.memory.computed) return computeValue(door, key.memory.computed, row)
  return (await propertyText(door, key.memory, row)) || null
}

/** The keys of some rows in the order of one term, and a test of whether two of them have equal values. */
interface Ranking {
  keys: string[]
  areEqual(a: string, b: string): boolean
}

/** The path by which the database can order a term, if there is one. */
async function databasePath(door: Door, { key: { path } }: Term): Promise<Path | undefined> {
  if (!path || path.count) return undefined
  if (path.field.column && !(await sortsRightly(door, path.field.column))) return undefined
  return path
}

async function rankingOf({ door, where }: Match, term: Term, values: Map<string, unknown>): Promise<Ranking> {
  const path = await databasePath(door, term)
  if (path) {
    // A column keeps the database's order, with its collation.
    const orderBy = [orderOf(path, term.descending), ...tieBreak(door, [term])]
    const keys = (await orderedKeys(door, where, { orderBy })).filter((key) => values.has(key))
    return { keys, areEqual: (a, b) => same(path.field.kind, values.get(a), values.get(b)) }
  }
  const direction = term.descending ? -1 : 1
  const compare = (a: string, b: string) => compareLoose(values.get(a), values.get(b), door.language) * direction
  return { keys: [...values.keys()].sort(compare), areEqual: (a, b) => compare(a, b) === 0 }
}

/** Each row's place by one term, with equal values in one place. Rows without a value have none. */
async function places(match: Match, term: Term, rows: readonly Row[]): Promise<Map<string, number>> {
  const values = new Map<string, unknown>()
  for (const row of rows) {
    const value = await valueOf(match.door, term, row)
    if (isTypedValue(value)) values.set(keyOf(row), value)
  }
  const { keys, areEqual } = await rankingOf(match, term, values)
  const result = new Map<string, number>()
  let place = 0
  for (const [i, key] of keys.entries()) {
    const previous = keys[i - 1]
    if (previous === undefined || !areEqual(previous, key)) place = i
    result.set(key, place)
  }
  return result
}

/** The keys of a match in an order that the database cannot give. Null and hidden values come last. */
export async function sortInMemory(match: Match, terms: readonly Term[]): Promise<string[]> {
  const needs = mergeNeeds(
    match.door.resource,
    ...terms.map(({ key }) => (key.path ? pathNeeds(key.path, noNeeds) : key.memory.valueNeeds)),
  )
  const rows: Row[] = []
  for await (const batch of batchesOf(match, needs)) rows.push(...batch)
  const rankings: Map<string, number>[] = []
  for (const term of terms) rankings.push(await places(match, term, rows))
  const keys = rows.map(keyOf)
  if (terms.at(-1)?.descending) keys.reverse()
  return keys.sort((a, b) => {
    for (const ranking of rankings) {
      const difference = (ranking.get(a) ?? Number.MAX_SAFE_INTEGER) - (ranking.get(b) ?? Number.MAX_SAFE_INTEGER)
      if (difference !== 0) return difference
    }
    return 0
  })
}
