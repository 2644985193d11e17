import { negate } from '../../access/negate.js'
import { allOf, anyOf, type Condition } from '../../access/where.js'
import { cached } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { mergeNeeds, noNeeds, pathNeeds, type Needs } from '../../config/model/needs.js'
import type { Path } from '../../config/model/path.js'
import type { Resource } from '../../config/model/resource.js'
import { same } from '../../fields/index.js'
import { isIntercepted } from '../../schema/internals.js'
import { countWhere, findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { existing, havingKeys, selecting } from '../core/keys.js'
import { keyOf, valuesAt, type Row } from '../core/row.js'
import { scanWhere } from '../read/scan.js'
import { reaching } from '../read/visibility.js'
import { keysHolding } from './sqlite-text.js'
import { lettersOf, textCondition, textTest, type TextMode } from './text.js'

/** A column holds a text, or equals a value. */
export type Test = { path: Path; mode: TextMode; text: string } | { path: Path; mode: 'equals'; value: unknown }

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

const checked = Symbol('checked')

/** A set of rows, within the user's scope and rules. Only `matching` makes one. */
export interface Match {
  readonly [checked]: true
  readonly door: Door
  readonly where: Condition
  /** Where SQL alone cannot say it: the keys of the rows of `where` that do belong. */
  readonly only?: { keys: ReadonlySet<string>; size: number }
}

/** Few enough keys to name in a `where` beside other conditions. */
const fewKeys = 100

/** The rows that meet the criteria, among those that the user may do an operation on. */
export async function matching(door: Door, operation: string, criteria: Criteria = {}): Promise<Match> {
  const permitted = criteria.trash
    ? allOf(await door.rule(operation), await door.permit(door.resource.trashOperation))
    : await door.permit(operation)
  const { where, keys } = await answer(door, permitted, criteria)
  const match: Match = { [checked]: true, door, where: allOf(permitted, where) }
  return keys ? withKeys(match, keys) : match
}

/** What criteria come to. Where `where` lets too many rows pass, `keys` are those of them that do belong. */
interface Answer {
  where: Condition
  keys?: Set<string>
}

async function answer(
  door: Door,
  bounds: Condition,
  { where: asked = true, tests = [], unless = [], either }: Criteria,
): Promise<Answer> {
  const { resource } = door
  const conditions = [asked]
  const checks: ((row: Row) => boolean)[] = []
  const unsure: Test[] = []
  let candidates: Set<string> | undefined
  for (const group of tests) {
    const alternatives = await Promise.all(group.map((test) => testCondition(door, test)))
    const isExact = alternatives.every(({ exact }) => exact)
    const named = isExact ? undefined : await keysPassing(door, bounds, group, alternatives)
    if (named) {
      candidates = candidates ? new Set([...named].filter((key) => candidates?.has(key))) : named
      continue
    }
    conditions.push(anyOf(...alternatives.map(({ where }) => where)))
    if (isExact) continue
    const passes = group.map(rowTest)
    unsure.push(...group)
    checks.push((row) => passes.some((each) => each(row)))
  }
  for (const criteria of unless) {
    const { where, keys } = await answer(door, bounds, criteria)
    if (keys) checks.push((row) => !keys.has(keyOf(row)))
    else conditions.push(negate(resource.model, where))
  }
  if (either) {
    const answers = await Promise.all(either.map((criteria) => answer(door, bounds, criteria)))
    conditions.push(anyOf(...answers.map(({ where }) => where)))
    if (answers.some(({ keys }) => keys)) {
      const sure = anyOf(...answers.map(({ where, keys }) => !keys && where))
      const sets = [
        await passing(door, allOf(bounds, sure), noNeeds(resource), () => true),
        ...answers.map(({ keys }) => keys),
      ]
      checks.push((row) => sets.some((keys) => keys?.has(keyOf(row))))
    }
  }
  const where = allOf(...conditions)
  if (candidates && checks.length === 0) {
    // Plain SQL knows of no scope, and passes by the client's extensions.
    const isOpen =
      bounds === true &&
      where === true &&
      !isIntercepted(door.context.prisma as object, resource.model.delegate, 'findMany')
    return { where, keys: isOpen ? candidates : await existing(door, [...candidates], allOf(bounds, where)) }
  }
  if (candidates) checks.push((row) => candidates.has(keyOf(row)))
  if (checks.length === 0) return { where }
  const needs = mergeNeeds(resource, noNeeds(resource), ...unsure.map(({ path }) => pathNeeds(path, noNeeds)))
  return { where, keys: await passing(door, allOf(bounds, where), needs, (row) => checks.every((check) => check(row))) }
}

/** The keys of the rows that pass one of these tests, where plain SQL can name them. Some may be outside the bounds. */
async function keysPassing(
  door: Door,
  bounds: Condition,
  tests: readonly Test[],
  conditions: readonly { where: Condition; exact: boolean }[],
): Promise<Set<string> | undefined> {
  const keys = new Set<string>()
  for (const test of tests.filter((_, i) => !conditions[i]?.exact)) {
    const { field, via } = test.path
    const found =
      test.mode !== 'equals' &&
      field.column &&
      via.length === 0 &&
      (await keysHolding(door, field.column, lettersOf(test.text), test.mode))
    if (!found) return undefined
    for (const key of found) keys.add(key)
  }
  const sure = anyOf(...conditions.map(({ where, exact }) => exact && where))
  for (const key of await passing(door, allOf(bounds, sure), noNeeds(door.resource), () => true)) keys.add(key)
  return keys
}

/** The part of a match that meets a further condition. */
export async function narrowed(match: Match, condition: Condition): Promise<Match> {
  const { door, only } = match
  const result = { ...match, where: allOf(match.where, condition) }
  if (!only || condition === true) return result
  return withKeys(result, await passing(door, result.where, noNeeds(door.resource), (row) => only.keys.has(keyOf(row))))
}

/** The keys of the rows that pass a test which only JavaScript can make. */
async function passing(
  door: Door,
  where: Condition,
  needs: Needs,
  passes: (row: Row) => boolean,
): Promise<Set<string>> {
  const keys = new Set<string>()
  for await (const rows of scanWhere(door, where, needs)) for (const row of rows) if (passes(row)) keys.add(keyOf(row))
  return keys
}

/** The part of a match that has these keys, all of which are among its rows. */
export function withKeys({ door, where }: Match, keys: ReadonlySet<string>): Match {
  if (keys.size <= fewKeys && door.resource.model.key.length > 0)
    return { [checked]: true, door, where: allOf(where, havingKeys(door.resource, [...keys])) }
  return { [checked]: true, door, where, only: { keys, size: keys.size } }
}

async function testCondition(door: Door, test: Test): Promise<{ where: Condition; exact: boolean }> {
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

function rowTest(test: Test): (row: Row) => boolean {
  const passes =
    test.mode === 'equals'
      ? (value: unknown) => same(test.path.field.kind, value, test.value)
      : textTest(test.text, test.mode)
  return (row) =>
    valuesAt(row, test.path).some((value) => value !== null && value !== undefined && passes(value as string))
}

/** With a `cap`, counting stops there. */
export async function countOf({ door, where, only }: Match, cap?: number): Promise<number> {
  return only ? only.size : countWhere(door, where, cap)
}

/** The views whose whole table was last found to be short. Counting that outright is quicker than up to a cap. */
const short = new WeakSet<object>()

/** How many rows match, or undefined where there are more than `cap`. */
export async function countUpTo(match: Match, cap: number): Promise<number | undefined> {
  const { door, where, only } = match
  if (only) return only.size
  const whole = where === true
  // Reaching for the row past the cap along the key's index is quicker still than counting up to it.
  if (whole && !short.has(door.resource) && door.resource.keyed) {
    const orderBy = door.resource.model.key.map(({ name }) => ({ [name]: 'asc' }))
    if (
      (await findWhere(door, true, { select: selecting(door.resource.model.key), orderBy, skip: cap, take: 1 }))
        .length > 0
    )
      return undefined
  }
  const count = await countWhere(door, where, whole && short.has(door.resource) ? undefined : cap + 1)
  if (whole) short[count > cap ? 'delete' : 'add'](door.resource)
  return count > cap ? undefined : count
}

/** All rows of a match in key order, a batch at a time. */
export async function* batchesOf({ door, where, only }: Match, needs: Needs, size?: number): AsyncGenerator<Row[]> {
  for await (const rows of scanWhere(door, where, needs, size)) {
    const kept = only ? rows.filter((row) => only.keys.has(keyOf(row))) : rows
    if (kept.length > 0) yield kept
  }
}

/**
 * Passes on the batches of a match, and throws at their end where they held too few rows. Rows may come and go
 * meanwhile, so too few is fewer than there were both before and after.
 */
export async function* allAccounted(match: Match, batches: AsyncIterable<Row[]>): AsyncGenerator<Row[]> {
  const before = await countOf(match)
  let reached = 0
  for await (const rows of batches) {
    reached += rows.length
    yield rows
  }
  if (reached >= before) return
  const { door, where, only } = match
  const count = only && door.resource.keyed ? (await existing(door, [...only.keys], where)).size : await countOf(match)
  if (reached >= count) return
  const cause = new Error(`Only ${reached} of ${count} rows of ${door.resource.model.name} could be read`)
  throw new Refusal(409, door.language.t('error.incomplete', { reached, count }), { cause })
}

const sizes = new WeakMap<Resource, Map<string, { few: boolean; until: number }>>()

/** Whether a view's whole table has no more rows than this. The answer is kept for a minute. */
export async function hasFewRows(door: Door, most: number): Promise<boolean> {
  const known = cached(sizes, door.resource, () => new Map<string, { few: boolean; until: number }>())
  const name = `${door.tableId} ${most}`
  const last = known.get(name)
  if (last && last.until > Date.now()) return last.few
  const few = (await countWhere(door, true, most + 1)) <= most
  known.set(name, { few, until: Date.now() + 60_000 })
  return few
}
