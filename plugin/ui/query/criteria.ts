import { allOf } from '../../access/where.js'
import { cached, filterAsync, unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Path } from '../../config/model/path.js'
import type { Filter } from '../../config/screens/filters.js'
import { narrows } from '../../config/screens/list-parameters.js'
import type { Door } from '../../data/core/door.js'
import { inGroups } from '../../data/groups/grouping.js'
import type { Criteria } from '../../data/query/match.js'
import { duringPeriod } from '../../data/query/periods.js'
import { searchTests } from '../../data/query/search.js'
import { checkedWhere } from '../../data/read/find.js'
import { mayQuery } from '../../data/read/visibility.js'
import { readPeriod } from '../../fields/periods.js'
import { enteredFor, filterCriteria, isSet } from './filter-criteria.js'

/** A part of the query string that cannot be applied. */
export interface Problem {
  message: string
  parameters: readonly string[]
}

/** Which rows a query string asks for. With any problem it matches no row, since ignoring a filter would give too many. */
export interface ListCriteria {
  criteria: Criteria
  problems: Problem[]
  /** The filters that this user has. */
  filters: readonly Filter[]
  drilldown: Path | undefined
  /** Whether anything narrows the list. */
  narrowed: boolean
  /** Whether it asks for selected rows only, which is for the session to answer. */
  selected: boolean
}

/** The filters of each alternative, under the prefix that their parameters have in the query string. */
export function alternativesIn(query: URLSearchParams): Map<string, URLSearchParams> {
  const found = new Map<string, URLSearchParams>()
  for (const [name, value] of query) {
    const prefix = /^or\.(\d{1,3}\.)?/.exec(name)?.[0]
    if (prefix) cached(found, prefix, () => new URLSearchParams()).append(name.slice(prefix.length), value)
  }
  return found
}

const together = (parts: readonly Criteria[]): Criteria => ({
  where: allOf(...parts.map(({ where = true }) => where)),
  tests: parts.flatMap(({ tests = [] }) => tests),
  unless: parts.flatMap(({ unless = [] }) => unless),
})

/** Gathers what a query string asks for, and what is wrong with it. */
class CriteriaReader {
  readonly parts: Criteria[] = []

  constructor(
    readonly door: Door,
    readonly query: URLSearchParams,
    readonly problems: Problem[] = [],
    readonly prefix = '',
  ) {}

  given(parameter: string): string[] {
    return this.query.getAll(parameter).filter((value) => value.trim() !== '')
  }

  refuse(message: string, parameters: readonly string[]): void {
    this.problems.push({ message, parameters: parameters.map((name) => this.prefix + name) })
  }

  unknown(parameter: string): void {
    this.refuse(this.door.language.t('filter.unknown', { name: (this.prefix + parameter).slice(0, 80) }), [parameter])
  }

  async add(label: string, parameters: readonly string[], read: () => Criteria | Promise<Criteria>): Promise<void> {
    try {
      this.parts.push(await read())
    } catch (error) {
      if (!(error instanceof Invalid)) throw error
      this.refuse(this.door.language.t('filter.malformed', { label, reason: error.message }), parameters)
    }
  }
}

async function readFilters(reader: CriteriaReader, filters: readonly Filter[], now: number): Promise<void> {
  const { door, query, prefix } = reader
  const filtering = unique(query.keys()).filter((parameter) => prefix || parameter.startsWith('f.'))
  if (filtering.length === 0) return
  for (const parameter of filtering) {
    // An alternative needs its number, as in `or.0.`.
    const isKnown = prefix !== 'or.' && filters.some(({ parameters }) => parameters.includes(parameter))
    if (!isKnown) reader.unknown(parameter)
  }
  for (const filter of filters) {
    const entered = enteredFor(filter, query)
    if (isSet(entered))
      await reader.add(filter.label, filter.parameters, () => filterCriteria(door, filter, entered, now))
  }
}

/** An alternative without a filter is left out, since it would let every row pass. */
async function readAlternatives(
  reader: CriteriaReader,
  filters: readonly Filter[],
  now: number,
): Promise<Criteria[] | undefined> {
  const { door, query, problems } = reader
  const given = [...alternativesIn(query)]
  if (given.length === 0) return undefined
  const either: Criteria[] = []
  for (const [prefix, own] of given.slice(0, limits.alternatives)) {
    const inner = new CriteriaReader(door, own, problems, prefix)
    await readFilters(inner, filters, now)
    if (inner.parts.length > 0) either.push(together(inner.parts))
  }
  const parameters = unique(query.keys()).filter((name) => name.startsWith('or.'))
  if (given.length > limits.alternatives)
    reader.refuse(door.language.t('filter.tooManyAlternatives', { count: limits.alternatives }), parameters)
  else if (either.length + problems.length === 0) reader.refuse(door.language.t('filter.emptyAlternative'), parameters)
  return either
}

/** `in.<field>` asks for the rows of one group. */
async function readGroup(reader: CriteriaReader, parameter: string): Promise<void> {
  const { door } = reader
  const path = door.resource.list.groupable.get(parameter.slice('in.'.length))
  if (!path || !(await mayQuery(door, path))) return reader.unknown(parameter)
  const ids = reader.given(parameter)
  if (ids.length > limits.filterValues)
    return reader.refuse(door.language.t('filter.tooMany', { count: limits.filterValues }), [parameter])
  for (const id of ids)
    await reader.add(path.field.label, [parameter], async () => ({ where: await inGroups(door, path, [id]) }))
}

async function readSearch(reader: CriteriaReader): Promise<void> {
  const { door } = reader
  const { search } = door.resource.list
  const words = reader.given('q').join(' ')
  if (!words) return
  if (!search) return reader.unknown('q')
  await reader.add(door.language.t('list.search'), ['q'], async () => ({
    tests: await searchTests(door, search, words),
  }))
}

async function readPreset(reader: CriteriaReader, name: string): Promise<void> {
  const { door } = reader
  const preset = door.resource.list.presets.find((each) => each.name === name)
  if (!preset) return reader.unknown('preset')
  reader.parts.push({ where: checkedWhere(door, door.resource, await preset.where(door.context)) })
}

/** Whether a parameter is given whose only value is `true`. It is a problem where the user does not have it. */
async function readFlag(
  reader: CriteriaReader,
  parameter: string,
  isOffered: () => boolean | Promise<boolean>,
): Promise<boolean> {
  const values = reader.given(parameter)
  if (values.length === 0) return false
  if (values.join() !== 'true' || !(await isOffered())) reader.unknown(parameter)
  return true
}

async function permittedDrilldown(door: Door): Promise<Path | undefined> {
  const { drilldown } = door.resource.list
  if (!drilldown || !(await mayQuery(door, drilldown))) return undefined
  return drilldown
}

async function readDrilldown(reader: CriteriaReader, drilldown: Path | undefined, period: string): Promise<void> {
  if (!drilldown) return reader.unknown('period')
  const { field } = drilldown
  const { language } = reader.door
  await reader.add(field.label, ['period'], () => ({
    where: duringPeriod(field, readPeriod(period, language), language),
  }))
}

/** Relative dates count from `now`. */
export async function readCriteria(door: Door, query: URLSearchParams, now = Date.now()): Promise<ListCriteria> {
  const { resource } = door
  const { list } = resource
  const filters = await filterAsync(
    list.filters,
    (filter) => filter.control === 'custom' || mayQuery(door, filter.path),
  )
  const drilldown = await permittedDrilldown(door)
  const parameters = unique(query.keys())
  if (!parameters.some(narrows))
    return { criteria: {}, problems: [], filters, drilldown, selected: false, narrowed: false }

  const reader = new CriteriaReader(door, query)
  await readFilters(reader, filters, now)
  const either = await readAlternatives(reader, filters, now)
  for (const parameter of parameters) if (parameter.startsWith('in.')) await readGroup(reader, parameter)
  await readSearch(reader)
  for (const name of reader.given('preset')) await readPreset(reader, name)
  const trash = await readFlag(reader, 'trash', () => door.offers(resource.trashOperation))
  const selected = await readFlag(reader, 'selected', () => resource.operations.has('selection'))
  for (const period of reader.given('period')) await readDrilldown(reader, drilldown, period)

  const { parts, problems } = reader
  return {
    criteria: problems.length > 0 ? { where: false } : { ...together(parts), either, trash },
    problems,
    filters,
    drilldown,
    selected,
    narrowed: trash || selected || either !== undefined || parts.length + problems.length > 0,
  }
}
