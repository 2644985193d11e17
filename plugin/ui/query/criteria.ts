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

/** Which rows a query string asks for. With any problem that is none, because ignoring it would give more. */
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
class Reading {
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

async function readFilters(reading: Reading, filters: readonly Filter[], now: number): Promise<void> {
  const { door, query, prefix } = reading
  const filtering = unique(query.keys()).filter((parameter) => prefix || parameter.startsWith('f.'))
  for (const parameter of filtering)
    if (prefix === 'or.' || !filters.some(({ parameters }) => parameters.includes(parameter)))
      reading.unknown(parameter)
  for (const filter of filtering.length > 0 ? filters : []) {
    const entered = enteredFor(filter, query)
    if (isSet(entered))
      await reading.add(filter.label, filter.parameters, () => filterCriteria(door, filter, entered, now))
  }
}

/** An alternative without a filter is left out, since it would let every row pass. */
async function readAlternatives(
  reading: Reading,
  filters: readonly Filter[],
  now: number,
): Promise<Criteria[] | undefined> {
  const { door, query, problems } = reading
  const given = [...alternativesIn(query)]
  if (given.length === 0) return undefined
  const either: Criteria[] = []
  for (const [prefix, own] of given.slice(0, limits.alternatives)) {
    const inner = new Reading(door, own, problems, prefix)
    await readFilters(inner, filters, now)
    if (inner.parts.length > 0) either.push(together(inner.parts))
  }
  const parameters = unique(query.keys()).filter((name) => name.startsWith('or.'))
  if (given.length > limits.alternatives)
    reading.refuse(door.language.t('filter.tooManyAlternatives', { count: limits.alternatives }), parameters)
  else if (either.length + problems.length === 0) reading.refuse(door.language.t('filter.emptyAlternative'), parameters)
  return either
}

/** `in.<field>` asks for the rows of one group. */
async function readGroups(reading: Reading): Promise<void> {
  const { door, query } = reading
  for (const parameter of unique(query.keys()).filter((name) => name.startsWith('in.'))) {
    const path = door.resource.list.groupable.get(parameter.slice('in.'.length))
    if (!path || !(await mayQuery(door, path))) reading.unknown(parameter)
    else if (reading.given(parameter).length > limits.filterValues)
      reading.refuse(door.language.t('filter.tooMany', { count: limits.filterValues }), [parameter])
    else
      for (const id of reading.given(parameter))
        await reading.add(path.field.label, [parameter], async () => ({ where: await inGroups(door, path, [id]) }))
  }
}

/** Relative dates count from `now`. */
export async function readCriteria(door: Door, query: URLSearchParams, now = Date.now()): Promise<ListCriteria> {
  const { resource, language } = door
  const { list } = resource
  const filters = await filterAsync(
    list.filters,
    (filter) => filter.control === 'custom' || mayQuery(door, filter.path),
  )
  const drilldown = list.drilldown && (await mayQuery(door, list.drilldown)) ? list.drilldown : undefined
  if (![...query.keys()].some(narrows))
    return { criteria: {}, problems: [], filters, drilldown, selected: false, narrowed: false }
  const reading = new Reading(door, query)
  const { parts, problems } = reading
  await readFilters(reading, filters, now)
  const either = await readAlternatives(reading, filters, now)
  await readGroups(reading)
  const [words, { search }] = [reading.given('q').join(' '), list]
  if (words && !search) reading.unknown('q')
  if (words && search)
    await reading.add(language.t('list.search'), ['q'], async () => ({ tests: await searchTests(door, search, words) }))
  for (const name of reading.given('preset')) {
    const preset = list.presets.find((each) => each.name === name)
    if (preset) parts.push({ where: checkedWhere(door, resource, await preset.where(door.context)) })
    else reading.unknown('preset')
  }
  const [trash, selected] = [reading.given('trash').length > 0, reading.given('selected').length > 0]
  if (trash && (reading.given('trash').join() !== 'true' || !(await door.offers(resource.trashOperation))))
    reading.unknown('trash')
  if (selected && (reading.given('selected').join() !== 'true' || !resource.operations.has('selection')))
    reading.unknown('selected')
  for (const period of reading.given('period')) {
    if (!drilldown) reading.unknown('period')
    else
      await reading.add(drilldown.field.label, ['period'], () => ({
        where: duringPeriod(drilldown.field, readPeriod(period, language), language),
      }))
  }
  return {
    criteria: problems.length > 0 ? { where: false } : { ...together(parts), either, trash },
    problems,
    filters,
    drilldown,
    selected,
    narrowed: trash || selected || either !== undefined || parts.length + problems.length > 0,
  }
}
