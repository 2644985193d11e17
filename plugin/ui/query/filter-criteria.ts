import { negate } from '../../access/negate.js'
import { allOf, anyOf, related, type Condition } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { relationHops } from '../../config/model/path.js'
import {
  isRelationFilter,
  type CustomFilter,
  type FieldFilter,
  type Filter,
  type RelationFilter,
} from '../../config/screens/filters.js'
import type { Door } from '../../data/core/door.js'
import { havingKeys, havingValues } from '../../data/core/keys.js'
import type { Criteria } from '../../data/query/match.js'
import { checkedWhere } from '../../data/read/find.js'
import { reaching, visibleThrough } from '../../data/read/visibility.js'
import { readDay } from '../../fields/calendar.js'
import { decodeKey } from '../../fields/key.js'
import { plainInUrl, readNumber } from '../../fields/number.js'
import { isStorable } from '../../fields/text.js'
import { foreignKeyTo, soleKey } from '../../schema/model.js'

/** In a relation's select, the choice "Empty only". No key is a lone dash. */
export const emptyChoice = '-'

/** What the query string says to one filter. */
export interface Entered {
  values: string[]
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
  return { values: all(''), min: single('.min'), max: single('.max'), empty: single('.empty') }
}

export const isSet = ({ values, min, max, empty }: Entered): boolean =>
  values.length > 0 || (min ?? max ?? empty) !== undefined

/** The rows that a filter asks for. Throws `Invalid` where it is malformed. */
export async function filterCriteria(door: Door, filter: Filter, entered: Entered): Promise<Criteria> {
  const { t } = door.language
  const { values, empty } = entered
  if (values.length > limits.filterValues) throw new Invalid(t('filter.tooMany', { count: limits.filterValues }))
  if (values.some((value) => value.length > limits.searchLength * 8 || !isStorable(value)))
    throw new Invalid(t('invalid.character'))
  if (filter.control === 'custom') return { where: await customCondition(door, filter, values) }
  if (empty !== undefined && empty !== 'true' && empty !== 'false') throw new Invalid(t('invalid.boolean'))

  const presence =
    empty === undefined || (empty === 'true' ? await isEmpty(door, filter) : await hasValue(door, filter))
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

function hasValue(door: Door, { path }: FieldFilter): Promise<Condition> {
  const { field, owner, via } = path
  if (field.relation) return reaching(door, relationHops(path), true)
  const blanks = (field.kind.empty ?? [{ equals: null }]).filter(
    ({ equals }) => equals !== null || field.nullable || field.column.list,
  )
  return reaching(door, via, negate(owner.model, anyOf(...blanks.map((blank) => ({ [field.name]: blank })))))
}

const isEmpty = async (door: Door, filter: FieldFilter): Promise<Condition> =>
  negate(door.resource.model, await hasValue(door, filter))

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
  const visible = await visibleThrough(await door.to(path.owner), relation)
  const direct = visible === true && relation.to.length === 1 && relation.to[0] === soleKey(relation.target)
  // The foreign key answers without a join.
  const leadingTo = (some: string[]) =>
    direct
      ? havingValues(
          relation.from,
          some.map((key) => foreignKeyTo(relation, decodeKey(relation.to, key) ?? {})),
        )
      : related(relation, allOf(visible, havingKeys(source.target, some)))
  const groups = match === 'all' && keys.length > 0 ? keys.map((key) => [key]) : [keys]
  const linked = allOf(...(await Promise.all(groups.map((some) => reaching(door, path.via, leadingTo(some))))))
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
