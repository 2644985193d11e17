import { misconfigured, noSuch, type SetupCode } from '../base/errors.js'
import { units, type PeriodUnit } from '../fields/periods.js'
import type { ColumnField, Path, Resource } from './model/resource.js'
import type { ChartCard, DashboardCard } from './options/dashboard.js'
import type { Total } from './options/list.js'
import { either, object, oneOf, text } from './options/shape.js'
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

export const cardShape = object<Record<keyof ChartCard, unknown>>(
  {
    type: oneOf('stat', 'line', 'bar', 'list'),
    label: text,
    model: text,
    query: text,
    by: text,
    per: oneOf(...units),
    measure: either(oneOf('count'), object({ sum: text, avg: text, min: text, max: text })),
  },
  ['type', 'label', 'model'],
)

/** Whether a view's list would understand a parameter, for a user who may read all of it. */
function takes({ list }: Resource, parameter: string): boolean {
  const plain = parameter.replace(/^or\.\d+\./, '')
  if (plain.startsWith('f.')) return list.filters.some(({ parameters }) => parameters.includes(plain))
  if (parameter.startsWith('in.')) return list.groupable.has(parameter.slice('in.'.length))
  return listParameter(parameter)?.name === parameter && listParameter(parameter)?.inCard !== undefined
}

/** Tells of each value in a card's query that its list does not have. */
export function cardProblems({ resource, query }: Card): string[] {
  const problems: string[] = []
  for (const [parameter, text] of query) {
    const known = listParameter(parameter)?.inCard?.(resource.list, resource)
    if (!known || text === '') continue
    const values = [...known]
    const given = narrows(parameter) ? [text] : text.split(',').map((each) => each.trim())
    const stray = given.find((value) => !values.includes(value))
    if (stray === undefined) continue
    const problem =
      values.length > 0 ? noSuch(parameter, stray, values) : `the list of ${resource.model.name} has no "${parameter}".`
    problems.push(problem)
  }
  return problems
}

export const cardWarnings = (card: Card, position: number): string[] =>
  cardProblems(card).map(
    (problem) => `Option "dashboard[${position}].query" of the site: ${problem} The card is left out.`,
  )

export function resolveCard(given: DashboardCard, position: number, views: ReadonlyMap<string, Resource>): Card {
  const refuse = (option: string, problem: string, code?: SetupCode) =>
    misconfigured({ model: 'the site', option: `dashboard[${position}].${option}` }, problem, code)
  const {
    type,
    label,
    model,
    measure = 'count',
    by,
    per = 'month',
  } = given as Omit<Partial<ChartCard>, 'type'> & DashboardCard
  const resource = views.get(model)
  if (!resource) throw refuse('model', noSuch('model', model, views.keys()), 'CRUD_UNKNOWN_MODEL')
  if (resource.parent || !resource.operations.has('list')) throw refuse('model', `"${model}" has no list of its own.`)
  const query = new URLSearchParams(given.query)
  const stray = [...query.keys()].find((parameter) => !takes(resource, parameter))
  if (stray)
    throw refuse(
      'query',
      noSuch(
        'parameter',
        stray,
        resource.list.filters.flatMap(({ parameters }) => parameters),
      ),
    )
  const { groupable, sortable } = resource.list
  const path = by === undefined ? undefined : groupable.get(by)
  if ((type === 'line' || type === 'bar') && !path)
    throw refuse('by', noSuch('field to group by', by ?? '', groupable.keys()), 'CRUD_UNKNOWN_FIELD')
  const card = { type, label, resource, query, by: path && { path, per } }
  if (measure === 'count') return { ...card, measure: undefined }
  const [[total, name] = [], other] = Object.entries(measure) as [Total, string][]
  if (!total || !name || other) throw refuse('measure', 'it must name one figure, such as { sum: "total" }.')
  const numbers = [...sortable.values()].flatMap((each) =>
    each.path?.via.length === 0 && each.path.field.kind.totals === 'all' ? each.path : [],
  )
  const measured = numbers.find((each) => each.name === name)
  if (!measured?.field.column)
    throw refuse(
      'measure',
      noSuch(
        'column of numbers',
        name,
        numbers.map((each) => each.name),
      ),
      'CRUD_UNKNOWN_FIELD',
    )
  return { ...card, measure: { total, path: measured, field: measured.field } }
}
