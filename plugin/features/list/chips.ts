import type { FieldFilter, Filter } from '../../config/screens/filters.js'
import { choicesWithKeys, choosable } from '../../data/query/choices.js'
import type { Choice } from '../../fields/kind.js'
import type { Visit } from '../../web/visit.js'
import { narrows } from '../../ui/query/criteria.js'
import { periodLabel } from './drilldown.js'
import { emptyChoice, enteredFor, isSet, type Entered } from '../../ui/query/filter-criteria.js'
import type { ListState } from './state.js'

/** An active filter, with the URL of the list without it. */
export interface Chip {
  label: string
  text: string
  url: string
}

export const without = (state: ListState, parameters: readonly string[]): string =>
  state.url(Object.fromEntries(parameters.map((name) => [name, undefined])))

export const withoutAll = (state: ListState): string => without(state, [...state.query.keys()].filter(narrows))

async function labelsOf({ door, t }: Visit, filter: Filter, values: string[]): Promise<string[]> {
  let choices: readonly Choice[] | undefined
  if (filter.control === 'custom')
    choices = filter.input === 'checkbox' ? [{ value: 'true', label: t('yes') }] : await filter.choices(door.context)
  else if (filter.source)
    choices = [
      { value: emptyChoice, label: t('filter.isEmpty') },
      ...(await choicesWithKeys(
        door,
        filter.source.target,
        values.filter((value) => value !== emptyChoice),
        await choosable(door, filter.source, {}),
      )),
    ]
  else choices = filter.choices ?? filter.path.field.kind.choices?.(door.language)
  return values.map(
    (value) =>
      choices?.find((choice) => choice.value === value)?.label ??
      (filter.control === 'relation' ? t('choice.unknown') : value),
  )
}

function rangeText({ door, t }: Visit, { path }: FieldFilter, { min, max }: Entered): string | undefined {
  const { filter } = path.field.kind
  if (filter?.control !== 'range' || (min ?? max) === undefined) return undefined
  const [from = '', to = ''] = [min, max].map((text) => text && filter.describe(text, door.language))
  return t(from && to ? 'filter.between' : from ? 'filter.from' : 'filter.to', { from, to })
}

export async function chipsOf(visit: Visit, state: ListState): Promise<Chip[]> {
  const { t, door } = visit
  const { query, asked } = state
  const sound = (parameter: string) => !asked.problems.some(({ parameters }) => parameters.includes(parameter))
  const chips: Chip[] = []
  if (query.get('q')?.trim() && sound('q'))
    chips.push({ label: t('list.search'), text: query.get('q') ?? '', url: without(state, ['q']) })
  if (asked.drilldown && query.get('period')?.trim() && sound('period')) {
    chips.push({
      label: asked.drilldown.field.label,
      text: periodLabel(query.get('period') ?? '', door.language, true),
      url: without(state, ['period']),
    })
  }
  if (asked.selected && sound('selected'))
    chips.push({ label: t('selection.only'), text: '', url: without(state, ['selected']) })
  for (const filter of asked.filters) {
    const entered = enteredFor(filter, query)
    if (!isSet(entered) || !filter.parameters.every(sound)) continue
    const all = filter.control !== 'custom' && filter.match === 'all'
    const texts = [
      (await labelsOf(visit, filter, entered.values)).join(all ? ' + ' : ', '),
      filter.control === 'range' && rangeText(visit, filter, entered),
      entered.empty && t(entered.empty === 'true' ? 'filter.isEmpty' : 'filter.notEmpty'),
    ]
    chips.push({ label: filter.label, text: texts.filter(Boolean).join(', '), url: without(state, filter.parameters) })
  }
  return chips
}
