import { isRelationFilter, type Filter } from '../../config/screens/filters.js'
import type { Control } from '../../fields/control.js'
import { alternativesIn } from '../../ui/query/criteria.js'
import { enteredFor, type Entered } from '../../ui/query/filter-criteria.js'
import { drawnBy, widgetFor } from '../../ui/values/widget.js'
import type { Visit } from '../../web/visit.js'
import { editorId } from './chips.js'
import { hasCounts } from './counts.js'
import {
  columnControls,
  customControl,
  emptyControl,
  relationSelect,
  relativeControl,
  type Basics,
} from './filter-controls.js'
import type { ListState } from './state.js'

/** One filter's inputs: one control, or the two ends of a range, and beside it the one for "is empty". */
export interface FilterModel {
  name: string
  label: string
  id: string
  controls: Control[]
  empty: Control | undefined
  /** The id of its editor, and where the counts of its choices come from. */
  editor: string
  countsUrl?: string | false
  /** Its "is not" checkbox. */
  negation?: { name: string; checked: boolean } | false
  /** Hidden inputs for the excluded values, where the controls are taken by the wanted ones. */
  carried: { name: string; value: string }[]
}

async function controlsOf(
  visit: Visit,
  filter: Filter,
  entered: Entered,
  basics: Basics,
  open: boolean,
): Promise<Pick<FilterModel, 'controls' | 'empty'>> {
  if (filter.control === 'custom')
    return { controls: [await customControl(visit, filter, entered, basics)], empty: undefined }
  const main = isRelationFilter(filter)
    ? [await relationSelect(visit, filter, entered, basics, open)]
    : columnControls(visit, filter, entered, basics)
  const widget = widgetFor(visit, visit.door, filter.path.name, filter.path.field, 'filter')
  const drawn = main.map((control) => drawnBy(control, widget, 'filter'))
  return {
    controls: [...drawn, ...relativeControl(visit, filter, entered, basics)],
    empty: emptyControl(visit, filter, entered, basics, main.length === 0),
  }
}

/** With a `prefix`, the inputs are those of the filter within that alternative. */
export async function filterModel(
  visit: Visit,
  state: ListState,
  filter: Filter,
  { open, prefix = '' }: { open: boolean; prefix?: string },
): Promise<FilterModel> {
  const { name, label } = filter
  const given = enteredFor(filter, alternativesIn(state.query).get(prefix) ?? state.query)
  const takesNot = filter.control !== 'range' && filter.parameters.includes(`f.${name}.not`)
  const negated = takesNot && given.not.length > 0 && given.values.length === 0
  // With "is not" ticked, the controls show the values that a row must not have.
  const entered = negated ? { ...given, values: given.not, not: [] } : given
  const basics = {
    id: `${state.id}-f-${(prefix + name).replace(/\W/g, '-')}`,
    name: `${prefix}f.${name}`,
    label,
    value: entered.values[0] ?? '',
  }
  return {
    name,
    label,
    id: basics.id,
    editor: editorId(state, filter, prefix),
    countsUrl: !prefix && hasCounts(filter) && visit.urls.to('list.counts', undefined, { params: { field: name } }),
    negation: takesNot && { name: basics.name, checked: negated },
    carried: entered.not.map((value) => ({ name: `${basics.name}.not`, value })),
    ...(await controlsOf(visit, filter, entered, basics, open)),
  }
}

const isInUse = ({ query }: Visit, state: ListState): boolean =>
  [...query].some(([name, value]) => name.startsWith('_find') && value !== '') ||
  [...state.query.keys()].some((name) => name.startsWith('f.'))

export const listsChoices = (visit: Visit, state: ListState): boolean =>
  state.asked.filters.some(
    (filter) => isRelationFilter(filter) && (!filter.searchable || filter.isNamed || isInUse(visit, state)),
  )

/** The editors of the filters. Until one is set, only the relations that the view names have their choices loaded. */
export async function filterPanel(visit: Visit, state: ListState) {
  const { filters } = state.asked
  if (filters.length === 0) return undefined
  const inUse = isInUse(visit, state)
  const open = inUse || filters.some(({ isNamed }) => isNamed)
  return {
    id: state.id,
    open,
    filters: await Promise.all(
      filters.map((filter) => filterModel(visit, state, filter, { open: filter.isNamed ?? inUse })),
    ),
  }
}
