import { negate } from '../../access/negate.js'
import { allOf, anyOf, type Condition } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import {
  isRelationFilter,
  type CustomFilter,
  type FieldFilter,
  type Filter,
  type RelationFilter,
} from '../../config/screens/filters.js'
import type { Door } from '../../data/core/door.js'
import { hasValue, leadingTo } from '../../data/groups/grouping.js'
import type { Test } from '../../data/query/criteria.js'
import { columnCondition } from '../../data/query/field-filter.js'
import type { Criteria } from '../../data/query/match.js'
import { whenRelative } from '../../data/query/periods.js'
import { checkedWhere } from '../../data/read/find.js'
import { reaching } from '../../data/read/visibility.js'
import { readDay } from '../../fields/calendar.js'
import { plainInUrl, readNumber } from '../../fields/number.js'
import { isRelative } from '../../fields/relative-dates.js'
import { isStorable } from '../../fields/text.js'

/** In a relation's select, the choice "Empty only". No key is a lone dash. */
export const emptyChoice = '-'

/** What the query string says to one filter. */
export interface Entered {
  values: string[]
  /** The values that it must not have. */
  not: string[]
  within?: string
  min?: string
  max?: string
  empty?: string
}

export function enteredFor({ name, parameters }: Filter, query: URLSearchParams): Entered {
  function all(suffix: string): string[] {
    const parameter = `f.${name}${suffix}`
    if (!parameters.includes(parameter)) return []
    return unique(query.getAll(parameter).filter((value) => value !== ''))
  }
  // Two values for one end are joined, and so refused: neither may be ignored.
  const single = (suffix: string) => all(suffix).join(' ') || undefined
  return {
    values: all(''),
    not: all('.not'),
    within: single('.within'),
    min: single('.min'),
    max: single('.max'),
    empty: single('.empty'),
  }
}

export const isSet = ({ values, not, min, max, empty, within }: Entered): boolean =>
  values.length + not.length > 0 || (min ?? max ?? empty ?? within) !== undefined

/** The rows that a filter asks for. Throws `Invalid` where it is malformed. */
export async function filterCriteria(door: Door, filter: Filter, entered: Entered, now: number): Promise<Criteria> {
  const { not, within } = entered
  const asksForValues = isSet({ ...entered, not: [], within: undefined })
  const wanted = asksForValues ? await wantedBy(door, filter, entered) : {}
  const unless = await excludedBy(door, filter, not)
  if (within === undefined || filter.control === 'custom') return { ...wanted, unless }
  if (!isRelative(within)) throw new Invalid(door.language.t('invalid.choice'))
  const recent = await reaching(door, filter.path.via, whenRelative(filter.path.field, within, door.language, now))
  return { ...wanted, unless, where: allOf(wanted.where ?? true, recent) }
}

/** "Is not" means none of the values, also where "is" means all of them. */
async function excludedBy(door: Door, filter: Filter, values: string[]): Promise<Criteria[]> {
  if (values.length === 0) return []
  const matchesAll = filter.control !== 'custom' && filter.match === 'all'
  return [await wantedBy(door, matchesAll ? { ...filter, match: 'any' } : filter, { values, not: [] })]
}

async function wantedBy(door: Door, filter: Filter, entered: Entered): Promise<Criteria> {
  const { t } = door.language
  const { values, empty } = entered
  if (values.length > limits.filterValues) throw new Invalid(t('filter.tooMany', { count: limits.filterValues }))
  if (values.some((value) => value.length > limits.searchLength * 8 || !isStorable(value)))
    throw new Invalid(t('invalid.character'))
  if (filter.control === 'custom') return { where: await customCondition(door, filter, values) }

  if (filter.path.count) return { tests: countTests(door, filter, entered) }

  const presence = await presenceCondition(door, filter, empty)
  if (isRelationFilter(filter)) return { where: allOf(presence, await relationCondition(door, filter, values)) }
  if (filter.control !== 'text') return { where: allOf(presence, await valueCondition(door, filter, entered)) }
  if (values.length === 0) return { where: presence, tests: [] }
  const mode = filter.match as 'contains'
  return { where: presence, tests: [values.map((text) => ({ path: filter.path, mode, text }))] }
}

/** A count must lie within the range, and equal one of the values. */
function countTests({ language }: Door, { path }: FieldFilter, { values, min, max }: Entered): Test[][] {
  function read(text: string): number {
    const count = path.field.kind.parse(plainInUrl(text, language), language)
    if (typeof count !== 'number') throw new Invalid(language.t('invalid.integer'))
    return count
  }
  const between = (least: string | undefined, most: string | undefined): Test => ({
    path,
    mode: 'count',
    min: least === undefined ? 0 : read(least),
    max: most === undefined ? Infinity : read(most),
  })
  const range = [between(min, max)]
  if (values.length === 0) return [range]
  return [range, values.map((value) => between(value, value))]
}

const isEmpty = async (door: Door, filter: FieldFilter): Promise<Condition> =>
  negate(door.resource.model, await hasValue(door, filter.path))

async function presenceCondition(door: Door, filter: FieldFilter, empty: string | undefined): Promise<Condition> {
  if (empty === undefined) return true
  if (empty === 'true') return isEmpty(door, filter)
  if (empty === 'false') return hasValue(door, filter.path)
  throw new Invalid(door.language.t('invalid.boolean'))
}

async function valueCondition(door: Door, { path, match }: FieldFilter, entered: Entered): Promise<Condition> {
  const { values, min, max } = entered
  if (values.length === 0 && min === undefined && max === undefined) return true
  return reaching(door, path.via, columnCondition(path.field, entered, match === 'all', door.language))
}

async function relationCondition(door: Door, filter: RelationFilter, values: string[]): Promise<Condition> {
  if (values.length === 0) return true
  const { path, source, match } = filter
  const { relation } = source.hop.field
  const orEmpty = filter.empty && values.includes(emptyChoice)
  const keys = values
    .filter((value) => !orEmpty || value !== emptyChoice)
    .map((value) => path.field.kind.parse(value, door.language) as string)
  const linkedToAny = async (some: string[]) =>
    reaching(door, path.via, await leadingTo(door, path.owner, relation, some))
  const groups = match === 'all' && keys.length > 0 ? keys.map((key) => [key]) : [keys]
  const linked = allOf(...(await Promise.all(groups.map(linkedToAny))))
  return anyOf(linked, orEmpty && (await isEmpty(door, filter)))
}

/** Whether a custom filter's control could have sent these values. */
async function fitsControl({ context }: Door, filter: CustomFilter, values: string[]): Promise<boolean> {
  if (values.length > 1 && filter.input !== 'multiselect') return false
  if (filter.input === 'checkbox') return values.every((value) => value === 'true')
  if (!filter.input.endsWith('select')) return true
  const offered = (await filter.choices(context)).map((choice) => choice.value)
  return values.every((value) => offered.includes(value))
}

async function customCondition(door: Door, filter: CustomFilter, typed: string[]): Promise<Condition> {
  const { language, context, resource } = door
  const [first = ''] = typed
  const value = filter.input === 'number' ? plainInUrl(first, language) : first
  if (!(await fitsControl(door, filter, typed))) throw new Invalid(language.t('invalid.choice'))
  // These throw where the text is no number, or no date.
  if (filter.input === 'number') readNumber(value, language)
  if (filter.input === 'date') readDay(value, language)
  const values = value === first ? typed : [value]
  return checkedWhere(door, resource, await filter.where({ ...context, value, values }))
}
