import { misconfigured, noSuch, type Place } from '../../base/errors.js'
import { placeIn, type Card, type Path, type Resource } from '../model/resource.js'
import type { CardAboveList, ChartCard, StatCard } from '../options/dashboard.js'
import type { Total } from '../options/list.js'
import { listParameter, narrows } from './list-parameters.js'

/** What any type of card may be given. */
type GivenCard = Pick<Card, 'type' | 'label'> & Partial<Omit<StatCard, 'type'> & Omit<ChartCard, 'type'>>

/** Whether a view's list would understand a parameter, for a user who may read all of it. */
function takes({ list }: Resource, parameter: string): boolean {
  const plain = parameter.replace(/^or\.\d+\./, '')
  if (plain.startsWith('f.')) return list.filters.some(({ parameters }) => parameters.includes(plain))
  if (parameter.startsWith('in.')) return list.groupable.has(parameter.slice('in.'.length))
  return listParameter(parameter)?.name === parameter && listParameter(parameter)?.inCard !== undefined
}

function parameterProblem(resource: Resource, parameter: string, text: string): string | undefined {
  const known = listParameter(parameter)?.inCard?.(resource.list, resource)
  if (!known || text === '') return undefined
  const values = [...known]
  const given = narrows(parameter) ? [text] : text.split(',').map((each) => each.trim())
  const unknown = given.find((value) => !values.includes(value))
  if (unknown === undefined) return undefined
  if (values.length === 0) return `the list of ${resource.model.name} has no "${parameter}".`
  return noSuch(parameter, unknown, values)
}

/** A message for each value in a card's query that its list does not have. */
export function cardProblems({ resource, query }: Card): string[] {
  return [...query]
    .map(([parameter, text]) => parameterProblem(resource, parameter, text))
    .filter((problem) => problem !== undefined)
}

/** Throws where a card's query has a value that its list does not. */
export function checkQueryValues(card: Card, place: Place): void {
  const [problem] = cardProblems(card)
  if (problem) throw misconfigured(place, problem)
}

function resolveQuery(resource: Resource, given: string | undefined, place: Place): URLSearchParams {
  const query = new URLSearchParams(given)
  const unknown = [...query.keys()].find((parameter) => !takes(resource, parameter))
  if (!unknown) return query
  const known = resource.list.filters.flatMap(({ parameters }) => parameters)
  throw misconfigured(place, noSuch('parameter', unknown, known))
}

function resolveGrouping({ list }: Resource, card: GivenCard, place: Place): Card['by'] {
  const { by = '', per } = card
  const path = list.groupable.get(by)
  if (path && by === card.over) return { path, per }
  if (path) return { path, per: per ?? 'month' }
  const isChart = card.type === 'line' || card.type === 'bar'
  if (!isChart) return undefined
  throw misconfigured(place, noSuch('field to group by', by, list.groupable.keys()), 'CRUD_UNKNOWN_FIELD')
}

function resolveMeasure({ list }: Resource, card: GivenCard, place: Place): Card['measure'] {
  const { measure = 'count' } = card
  if (measure === 'count') return undefined
  const figures = Object.entries(measure) as [Total, string][]
  const [total, name] = figures[0] ?? []
  if (!total || !name || figures.length > 1)
    throw misconfigured(place, 'it must name one figure, such as { sum: "total" }.')
  const numbers = [...list.sortable.values()]
    .map(({ path }) => path)
    .filter((path) => path !== undefined)
    .filter(({ via, field }) => via.length === 0 && field.kind.totals === 'all')
  const path = numbers.find((each) => each.name === name)
  if (path?.field.column) return { total, path, field: path.field }
  const names = numbers.map((each) => each.name)
  throw misconfigured(place, noSuch('column of numbers', name, names), 'CRUD_UNKNOWN_FIELD')
}

function resolveOver({ list }: Resource, name: string | undefined, place: Place): Path | undefined {
  if (name === undefined) return undefined
  const dates = [...list.groupable.values()].filter(({ field }) => field.kind.dayOf)
  const path = dates.find((each) => each.name === name)
  if (path) return path
  const names = dates.map((each) => each.name)
  throw misconfigured(place, noSuch('date', name, names), 'CRUD_UNKNOWN_FIELD')
}

/** `at` gives the place of one of the card's options, for errors. */
export function resolveCard(resource: Resource, card: GivenCard, at: (option: string) => Place): Card {
  const { type, label, trend = false } = card
  const over = resolveOver(resource, card.over, at('over'))
  if (trend && type !== 'stat') throw misconfigured(at('trend'), 'only a stat has one.')
  if (trend && !over) throw misconfigured(at('trend'), 'it needs "over", the date to draw it along.')
  return {
    type,
    label,
    resource,
    query: resolveQuery(resource, card.query, at('query')),
    by: resolveGrouping(resource, card, at('by')),
    measure: resolveMeasure(resource, card, at('measure')),
    over,
    trend,
  }
}

export function resolveListCards(resource: Resource, given: readonly CardAboveList[] = []): Card[] {
  return given.map((options, position) => {
    const at = (option: string) => placeIn(resource, `list.cards[${position}].${option}`)
    const card = resolveCard(resource, options, at)
    checkQueryValues(card, at('query'))
    return card
  })
}
