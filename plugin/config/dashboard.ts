import { misconfigured, noSuch, type Place } from '../base/errors.js'
import type { PeriodUnit } from '../fields/periods.js'
import type { ColumnField, Path, Resource } from './model/resource.js'
import type { ChartCard, DashboardCard } from './options/dashboard.js'
import type { Total } from './options/list.js'
import { listParameter, narrows } from './screens/list-parameters.js'

/** A card with its view and fields found. */
export interface Card {
  type: DashboardCard['type']
  label: string
  resource: Resource
  query: URLSearchParams
  /** Undefined for the number of rows. */
  measure: { total: Total; path: Path; field: ColumnField } | undefined
  by: { path: Path; per: PeriodUnit } | undefined
}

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

export const cardWarnings = (card: Card, position: number): string[] =>
  cardProblems(card).map(
    (problem) => `Option "dashboard[${position}].query" of the site: ${problem} The card is left out.`,
  )

function resolveQuery(resource: Resource, given: string | undefined, place: Place): URLSearchParams {
  const query = new URLSearchParams(given)
  const unknown = [...query.keys()].find((parameter) => !takes(resource, parameter))
  if (!unknown) return query
  const known = resource.list.filters.flatMap(({ parameters }) => parameters)
  throw misconfigured(place, noSuch('parameter', unknown, known))
}

function resolveGrouping({ list }: Resource, card: DashboardCard, place: Place): Card['by'] {
  const { by = '', per = 'month' } = card as Partial<ChartCard>
  const path = list.groupable.get(by)
  if (path) return { path, per }
  const isChart = card.type === 'line' || card.type === 'bar'
  if (!isChart) return undefined
  throw misconfigured(place, noSuch('field to group by', by, list.groupable.keys()), 'CRUD_UNKNOWN_FIELD')
}

function resolveMeasure({ list }: Resource, card: DashboardCard, place: Place): Card['measure'] {
  const { measure = 'count' } = card as Partial<ChartCard>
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

export function resolveCard(card: DashboardCard, position: number, views: ReadonlyMap<string, Resource>): Card {
  const at = (option: string): Place => ({ model: 'the site', option: `dashboard[${position}].${option}` })
  const { type, label, model } = card
  const resource = views.get(model)
  if (!resource) throw misconfigured(at('model'), noSuch('model', model, views.keys()), 'CRUD_UNKNOWN_MODEL')
  if (resource.parent || !resource.operations.has('list'))
    throw misconfigured(at('model'), `"${model}" has no list of its own.`)
  return {
    type,
    label,
    resource,
    query: resolveQuery(resource, card.query, at('query')),
    by: resolveGrouping(resource, card, at('by')),
    measure: resolveMeasure(resource, card, at('measure')),
  }
}
