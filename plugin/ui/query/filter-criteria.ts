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
import type { Criteria } from '../../data/query/match.js'
import { whenRelative } from '../../data/query/periods.js'
import { checkedWhere } from '../../data/read/find.js'
import { reaching } from '../../data/read/visibility.js'
import { readDay } from '../../fields/calendar.js'
import { plainInUrl, readNumber } from '../../fields/number.js'
import { relativeNames } from '../../fields/periods.js'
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
  const all = (suffix: string) =>
    parameters.includes(`f.${name}${suffix}`)
      ? unique(query.getAll(`f.${name}${suffix}`).filter((value) => value !== ''))
      : []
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
  const wanted = isSet({ ...entered, not: [], within: undefined }) ? await wantedBy(door, filter, entered) : {}
  // "Is not" means none of the values, also where "is" means all of them.
  const any = filter.control !== 'custom' && filter.match === 'all' ? { ...filter, match: 'any' as const } : filter
  const unless = not.length > 0 ? [await wantedBy(door, any, { values: not, not: [] })] : []
  if (within === undefined || filter.control === 'custom') return { ...wanted, unless }
  const name = relativeNames.find((each) => each === within)
  if (!name) throw new Invalid(door.language.t('invalid.choice'))
  const recent = await reaching(door, filter.path.via, whenRelative(filter.path.field, name, door.language, now))
  return { ...wanted, unless, where: allOf(wanted.where ?? true, recent) }
}

async function wantedBy(door: Door, filter: Filter, entered: Entered): Promise<Criteria> {
  const { t } = door.language
  const { values, empty } = entered
  if (values.length > limits.filterValues) throw new Invalid(t('filter.tooMany', { count: limits.filterValues }))
  if (values.some((value) => value.length > limits.searchLength * 8 || !isStorable(value)))
    throw new Invalid(t('invalid.character'))
  if (filter.control === 'custom') return { where: await customCondition(door, filter, values) }
  if (empty !== undefined && empty !== 'true' && empty !== 'false') throw new Invalid(t('invalid.boolean'))

  const presence =
    empty === undefined || (empty === 'true' ? await isEmpty(door, filter) : await hasValue(door, filter.path))
  if (filter.control === 'text') {
    const mode = filter.match as 'contains'
    return {
      where: presence,
      tests: values.length > 0 ? [values.map((text) => ({ path: filter.path, mode, text }))] : [],
    }
  }
  return {
    where: allOf(
      presence,
      await (isRelationFilter(filter)
        ? relationCondition(door, filter, values)
        : valueCondition(door, filter, entered)),
    ),
  }
}

const isEmpty = async (door: Door, filter: FieldFilter): Promise<Condition> =>
  negate(door.resource.model, await hasValue(door, filter.path))

async function valueCondition(
  door: Door,
  { path, match }: FieldFilter,
  { values, min, max }: Entered,
): Promise<Condition> {
  const { name, kind } = path.field
  const { filter } = kind
  const { language } = door
  if (values.length === 0 && min === undefined && max === undefined) return true
  if (filter?.control === 'values') {
    return reaching(door, path.via, {
      [name]: filter.where(unique(values.map((value) => filter.parse(value, language))), match === 'all'),
    })
  }
  const end = (text: string | undefined, which: 'min' | 'max') =>
    text === undefined || filter?.control !== 'range' || { [name]: filter.bound(text, which, language) }
  const exactly = values.length === 0 || anyOf(...values.map((value) => allOf(end(value, 'min'), end(value, 'max'))))
  return reaching(door, path.via, allOf(end(min, 'min'), end(max, 'max'), exactly))
}

async function relationCondition(door: Door, filter: RelationFilter, values: string[]): Promise<Condition> {
  if (values.length === 0) return true
  const { path, source, match } = filter
  const { relation } = source.hop.field
  const orEmpty = filter.empty && values.includes(emptyChoice)
  const keys = values
    .filter((value) => !orEmpty || value !== emptyChoice)
    .map((value) => path.field.kind.parse(value, door.language) as string)
  const groups = match === 'all' && keys.length > 0 ? keys.map((key) => [key]) : [keys]
  const linked = allOf(
    ...(await Promise.all(
      groups.map(async (some) => reaching(door, path.via, await leadingTo(door, path.owner, relation, some))),
    )),
  )
  return anyOf(linked, orEmpty && (await isEmpty(door, filter)))
}

async function customCondition(door: Door, filter: CustomFilter, values: string[]): Promise<Condition> {
  const { language, context, resource } = door
  const [typed = ''] = values
  const value = filter.input === 'number' ? plainInUrl(typed, language) : typed
  const offered = filter.input.endsWith('select')
    ? (await filter.choices(context)).map((choice) => choice.value)
    : filter.input === 'checkbox'
      ? ['true']
      : values
  if (values.some((each) => !offered.includes(each)) || (values.length > 1 && filter.input !== 'multiselect'))
    throw new Invalid(language.t('invalid.choice'))
  if (filter.input === 'number') readNumber(value, language)
  if (filter.input === 'date') readDay(value, language)
  return checkedWhere(
    door,
    resource,
    await filter.where({ ...context, value, values: value === typed ? values : [value] }),
  )
}
