// Works out which rows meet what a user asked for. The database decides all that it can, and JavaScript the rest.

import { negate } from '../../access/negate.js'
import { allOf, anyOf, type Condition } from '../../access/where.js'
import { mergeNeeds, noNeeds, pathNeeds, type Needs } from '../../config/model/needs.js'
import type { Path } from '../../config/model/path.js'
import { same } from '../../fields/index.js'
import type { Door } from '../core/door.js'
import { existing } from '../core/keys.js'
import { keyOf, valuesAt, type Row } from '../core/row.js'
import { isWrappedByExtension } from '../core/through-extensions.js'
import { scanWhere } from '../read/scan.js'
import { reaching } from '../read/visibility.js'
import { countCondition, type CountTest, keysByCount } from './count-filter.js'
import { lettersOf, type TextMode } from './letters.js'
import { keysHolding } from './sqlite-text.js'
import { textCondition, textTest, type TextCondition } from './text.js'

/** A column holds a text or equals a value, or a count lies within a range. */
export type Test =
  { path: Path; mode: TextMode; text: string } | { path: Path; mode: 'equals'; value: unknown } | CountTest

/** What a user asked for: a condition, and groups of tests of which one in each must pass. */
export interface Criteria {
  where?: Condition
  /** Whether to look in the trash. */
  trash?: boolean
  tests?: readonly (readonly Test[])[]
  /** Criteria that a row must not meet, and others of which it must meet one. */
  unless?: readonly Criteria[]
  either?: readonly Criteria[]
}

/** What criteria come to. Where `where` lets too many rows pass, `keys` are those of them that do belong. */
interface Answer {
  where: Condition
  keys?: Set<string>
}

/** An answer while it is being put together. A row must meet all of its parts. */
interface Narrowing {
  door: Door
  /** The rows that the user may reach at all. */
  bounds: Condition
  conditions: Condition[]
  /** What only JavaScript can test, and the paths that it reads. */
  checks: ((row: Row) => boolean)[]
  paths: Path[]
  /** The keys that plain SQL has found. Some may be outside the bounds. */
  candidates?: Set<string>
}

export async function answer(door: Door, bounds: Condition, criteria: Criteria): Promise<Answer> {
  const { where = true, tests = [], unless = [], either } = criteria
  const narrowing: Narrowing = { door, bounds, conditions: [where], checks: [], paths: [] }
  for (const group of tests) await addTests(narrowing, group)
  for (const excluded of unless) await addExclusion(narrowing, excluded)
  if (either) await addAlternatives(narrowing, either)
  return conclude(narrowing)
}

/** A row must pass one of these tests. */
async function addTests(narrowing: Narrowing, tests: readonly Test[]): Promise<void> {
  const { door, bounds, conditions, candidates } = narrowing
  const alternatives = await Promise.all(tests.map((test) => testCondition(door, test)))
  const where = anyOf(...alternatives.map((each) => each.where))
  if (alternatives.every(({ exact }) => exact)) {
    conditions.push(where)
    return
  }
  const keys = await keysPassing(door, bounds, tests, alternatives)
  if (keys) {
    narrowing.candidates = candidates ? new Set([...keys].filter((key) => candidates.has(key))) : keys
    return
  }
  const rowTests = tests.map(rowTest)
  conditions.push(where)
  narrowing.paths.push(...tests.map(({ path }) => path))
  narrowing.checks.push((row) => rowTests.some((passes) => passes(row)))
}

async function addExclusion({ door, bounds, conditions, checks }: Narrowing, criteria: Criteria): Promise<void> {
  const { where, keys } = await answer(door, bounds, criteria)
  if (keys) checks.push((row) => !keys.has(keyOf(row)))
  else conditions.push(negate(door.resource.model, where))
}

async function addAlternatives({ door, bounds, conditions, checks }: Narrowing, either: readonly Criteria[]) {
  const answers = await Promise.all(either.map((criteria) => answer(door, bounds, criteria)))
  conditions.push(anyOf(...answers.map(({ where }) => where)))
  const keySets = answers.map(({ keys }) => keys).filter((keys) => keys !== undefined)
  if (keySets.length === 0) return
  const exact = answers.filter(({ keys }) => !keys).map(({ where }) => where)
  keySets.push(await keysWhere(door, allOf(bounds, anyOf(...exact))))
  checks.push((row) => keySets.some((keys) => keys.has(keyOf(row))))
}

async function conclude({ door, bounds, conditions, checks, paths, candidates }: Narrowing): Promise<Answer> {
  const { resource } = door
  const where = allOf(...conditions)
  const bounded = allOf(bounds, where)
  if (checks.length > 0) {
    const needs = mergeNeeds(resource, noNeeds(resource), ...paths.map((path) => pathNeeds(path, noNeeds)))
    const belongs = (row: Row) => checks.every((check) => check(row)) && (!candidates || candidates.has(keyOf(row)))
    return { where, keys: await passing(door, bounded, needs, belongs) }
  }
  if (!candidates) return { where }
  // Plain SQL knows of no scope and bypasses the client's extensions, so with either Prisma must confirm its keys.
  if (bounded === true && !isWrappedByExtension(door, resource.model)) return { where, keys: candidates }
  return { where, keys: await existing(door, [...candidates], bounded) }
}

async function keysByQuery(door: Door, bounds: Condition, test: Test): Promise<Iterable<string> | undefined> {
  if (test.mode === 'count') return keysByCount(door, bounds, test)
  const { field, via } = test.path
  if (test.mode === 'equals' || !field.column || via.length > 0) return undefined
  return keysHolding(door, field.column, lettersOf(test.text), test.mode)
}

/** The keys of the rows that pass one of these tests, where plain SQL can name them. Some may be outside the bounds. */
async function keysPassing(
  door: Door,
  bounds: Condition,
  tests: readonly Test[],
  conditions: readonly TextCondition[],
): Promise<Set<string> | undefined> {
  const keys = new Set<string>()
  for (const test of tests.filter((_, i) => !conditions[i]?.exact)) {
    const found = await keysByQuery(door, bounds, test)
    if (!found) return undefined
    for (const key of found) keys.add(key)
  }
  const exact = conditions.filter((each) => each.exact).map(({ where }) => where)
  for (const key of await keysWhere(door, allOf(bounds, anyOf(...exact)))) keys.add(key)
  return keys
}

const keysWhere = (door: Door, where: Condition) => passing(door, where, noNeeds(door.resource), () => true)

/** The keys of the rows that pass a test which only JavaScript can make. */
export async function passing(
  door: Door,
  where: Condition,
  needs: Needs,
  passes: (row: Row) => boolean,
): Promise<Set<string>> {
  const keys = new Set<string>()
  for await (const rows of scanWhere(door, where, needs)) for (const row of rows) if (passes(row)) keys.add(keyOf(row))
  return keys
}

async function testCondition(door: Door, test: Test): Promise<TextCondition> {
  if (test.mode === 'count') return countCondition(door, test)
  const { field, via, owner } = test.path
  if (test.mode === 'equals')
    return { where: await reaching(door, via, { [field.name]: { equals: test.value } }), exact: true }
  // A related column may be looked at in plain SQL, which must run under the `onTransaction` of its own view.
  const reader = await door.to(owner)
  const isHidden = via.length > 0 && (await reader.rule('list')) === false
  if (!field.column || isHidden) return { where: false, exact: true }
  const { where, exact } = await textCondition(reader, field.column, test.text, test.mode)
  return { where: await reaching(door, via, where), exact }
}

function valueTest(test: Test): (value: never) => boolean {
  if (test.mode === 'count') return (count: number) => count >= test.min && count <= test.max
  if (test.mode === 'equals') return (value) => same(test.path.field.kind, value, test.value)
  return textTest(test.text, test.mode)
}

function rowTest(test: Test): (row: Row) => boolean {
  const passes = valueTest(test)
  return (row) =>
    valuesAt(row, test.path).some((value) => value !== null && value !== undefined && passes(value as never))
}
