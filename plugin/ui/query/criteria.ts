import { allOf } from '../../access/where.js'
import { filterAsync, unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import type { Path } from '../../config/model/path.js'
import type { Filter } from '../../config/screens/filters.js'
import type { Door } from '../../data/core/door.js'
import type { Criteria } from '../../data/query/match.js'
import { duringPeriod } from '../../data/query/periods.js'
import { searchTests } from '../../data/query/search.js'
import { checkedWhere } from '../../data/read/find.js'
import { mayQuery } from '../../data/read/visibility.js'
import { enteredFor, filterCriteria, isSet } from './filter-criteria.js'

/** A part of the query string that cannot be applied. */
export interface Problem {
  message: string
  parameters: readonly string[]
}

/** Which rows a query string asks for. With any problem that is none, because ignoring it would give more. */
export interface Asked {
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

/** Whether a parameter decides which rows match, as opposed to how they are shown. */
export const narrows = (parameter: string): boolean => /^(q|preset|period|trash|selected|f\..*)$/s.test(parameter)

export async function readCriteria(door: Door, query: URLSearchParams): Promise<Asked> {
  const { resource, language } = door
  const { list } = resource
  const { t } = language
  const filters = await filterAsync(
    list.filters,
    (filter) => filter.control === 'custom' || mayQuery(door, filter.path),
  )
  const drilldown = list.drilldown && (await mayQuery(door, list.drilldown)) ? list.drilldown : undefined
  const parts: Criteria[] = []
  const problems: Problem[] = []

  async function add(
    label: string,
    parameters: readonly string[],
    read: () => Criteria | Promise<Criteria>,
  ): Promise<void> {
    try {
      parts.push(await read())
    } catch (error) {
      if (!(error instanceof Invalid)) throw error
      problems.push({ message: t('filter.malformed', { label, reason: error.message }), parameters })
    }
  }
  const unknown = (parameter: string) =>
    problems.push({ message: t('filter.unknown', { name: parameter.slice(0, 80) }), parameters: [parameter] })
  const given = (parameter: string) => query.getAll(parameter).filter((value) => value.trim() !== '')

  const filtering = unique(query.keys()).filter((parameter) => parameter.startsWith('f.'))
  for (const parameter of filtering)
    if (!filters.some(({ parameters }) => parameters.includes(parameter))) unknown(parameter)
  for (const filter of filtering.length > 0 ? filters : []) {
    const entered = enteredFor(filter, query)
    if (isSet(entered)) await add(filter.label, filter.parameters, () => filterCriteria(door, filter, entered))
  }
  if (given('q').length > 0) {
    if (list.search)
      await add(t('list.search'), ['q'], async () => ({
        tests: await searchTests(door, list.search ?? [], given('q').join(' ')),
      }))
    else unknown('q')
  }
  for (const name of given('preset')) {
    const preset = list.presets.find((each) => each.name === name)
    if (preset) parts.push({ where: checkedWhere(door, resource, await preset.where(door.context)) })
    else unknown('preset')
  }
  const trash = given('trash').length > 0
  if (trash && (given('trash').join() !== 'true' || !(await door.offers(resource.trashOperation)))) unknown('trash')
  const selected = given('selected').length > 0
  if (selected && (given('selected').join() !== 'true' || !resource.operations.has('selection'))) unknown('selected')
  for (const period of given('period')) {
    if (!drilldown) unknown('period')
    else {
      await add(drilldown.field.label, ['period'], () => {
        if (!/^\d{4}(-(0[1-9]|1[0-2])(-\d\d)?)?$/.test(period)) throw new Invalid(t('invalid.date'))
        return { where: duringPeriod(drilldown.field, period, language) }
      })
    }
  }

  const criteria =
    problems.length > 0
      ? { where: false }
      : {
          where: allOf(...parts.map(({ where = true }) => where)),
          tests: parts.flatMap(({ tests = [] }) => tests),
          trash,
        }
  return {
    criteria,
    problems,
    filters,
    drilldown,
    selected,
    narrowed: trash || selected || parts.length + problems.length > 0,
  }
}
