import type { Attributes } from '../../base/html.js'
import {
  isRelationFilter,
  type CustomFilter,
  type FieldFilter,
  type Filter,
  type RelationFilter,
} from '../../config/screens/filters.js'
import { choosable } from '../../data/query/choices.js'
import type { Control } from '../../fields/control.js'
import { relativeNames } from '../../fields/periods.js'
import { markSelected, selectOptions } from '../../ui/inputs/picker.js'
import { alternativesIn } from '../../ui/query/criteria.js'
import { emptyChoice, enteredFor, type Entered } from '../../ui/query/filter-criteria.js'
import { drawnBy, widgetFor } from '../../ui/values/widget.js'
import type { Visit } from '../../web/visit.js'
import { editorId } from './chips.js'
import { hasCounts } from './counts.js'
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
  /** Its "is not" box, and the values that it must not have beside those that it must. */
  negation?: { name: string; checked: boolean } | false
  carried: { name: string; value: string }[]
}

type Basics = Pick<Control, 'id' | 'name' | 'label' | 'value'>

const input = (basics: Basics, attributes: Attributes): Control => ({ ...basics, widget: 'text', attributes })

async function customControl(
  { door, t }: Visit,
  filter: CustomFilter,
  { values }: Entered,
  basics: Basics,
): Promise<Control> {
  if (filter.input === 'checkbox') return { ...basics, widget: 'checkbox', attributes: {} }
  if (!filter.input.endsWith('select'))
    return input(basics, filter.input === 'number' ? { inputmode: 'decimal' } : { type: filter.input })
  const multiple = filter.input === 'multiselect'
  const choices = markSelected(await filter.choices(door.context), values)
  return {
    ...basics,
    widget: 'select',
    attributes: {},
    choices,
    multiple,
    blank: t('filter.any'),
    searchable: multiple && filter.searchable,
  }
}

async function relationControl(
  visit: Visit,
  filter: RelationFilter,
  { values, empty }: Entered,
  basics: Basics,
  open: boolean,
): Promise<Control> {
  const { door, query, t } = visit
  const { source } = filter
  const findName = `_find.${basics.name}`
  const find = query.get(findName) || (query.get('_find') === basics.name ? '' : undefined)
  const selected = values.filter((value) => value !== emptyChoice)
  const lazy = !open && filter.searchable
  const { choices, more } = await selectOptions(door, {
    source,
    where: (lazy && selected.length === 0) || (await choosable(door, source, {})),
    selected,
    find,
    lazy,
  })
  const emptyOnly = {
    value: emptyChoice,
    label: t('filter.emptyOnly'),
    selected: values.includes(emptyChoice) || (empty === 'true' && values.length === 0),
  }
  return {
    ...basics,
    widget: 'select',
    attributes: {},
    multiple: true,
    blank: t('filter.any'),
    choices: filter.empty ? [emptyOnly, ...choices] : choices,
    searchable: filter.searchable,
    remote: {
      url: visit.urls.to('field.options', undefined, { params: { field: filter.name }, query: { for: 'filter' } }),
      more,
    },
  }
}

function fieldControls(
  { door, t }: Visit,
  filter: FieldFilter,
  { values, min, max }: Entered,
  basics: Basics,
): Control[] {
  const { kind } = filter.path.field
  if (kind.filter?.control === 'range') {
    const { attributes } = kind.filter
    return (['min', 'max'] as const).map((end) => {
      const label = t(end === 'min' ? 'filter.min' : 'filter.max')
      const value = (end === 'min' ? min : max) ?? (values.length === 1 ? basics.value : '')
      return input(
        { id: end === 'min' ? basics.id : `${basics.id}-max`, name: `${basics.name}.${end}`, label, value },
        { ...attributes, placeholder: label, 'aria-label': `${filter.label}: ${label}` },
      )
    })
  }
  if (filter.control === 'presence') return []
  const choices = filter.choices ?? kind.choices?.(door.language)
  if (!choices)
    return (values.length > 1 ? values : [basics.value]).map((value, i) =>
      input({ ...basics, id: basics.id + (i || ''), value }, { 'aria-label': i > 0 && filter.label }),
    )
  const multiple = !kind.twoValued
  return [
    {
      ...basics,
      widget: 'select',
      attributes: {},
      choices: markSelected(choices, values),
      multiple,
      blank: t('filter.any'),
      searchable: multiple && filter.searchable,
    },
  ]
}

function relativeControl({ t }: Visit, filter: Filter, { within = '' }: Entered, basics: Basics): Control[] {
  const name = `${basics.name}.within`
  if (!filter.parameters.includes(`f.${filter.name}.within`)) return []
  const choices = markSelected(
    relativeNames.map((value) => ({ value, label: t(`within.${value}`) })),
    [within],
  )
  const attributes = { 'aria-label': `${filter.label}: ${t('filter.when')}` }
  return [
    { ...basics, id: `${basics.id}-within`, name, widget: 'select', attributes, choices, blank: t('filter.anyTime') },
  ]
}

/** With a `prefix`, the inputs are those of the filter within that alternative. */
export async function filterModel(
  visit: Visit,
  state: ListState,
  filter: Filter,
  { open, prefix = '' }: { open: boolean; prefix?: string },
): Promise<FilterModel> {
  const { t } = visit
  const { name, label } = filter
  const given = enteredFor(filter, alternativesIn(state.query).get(prefix) ?? state.query)
  const takesNot = filter.control !== 'range' && filter.parameters.includes(`f.${name}.not`)
  const negated = takesNot && given.not.length > 0 && given.values.length === 0
  const entered = negated ? { ...given, values: given.not } : given
  const basics = {
    id: `${state.id}-f-${(prefix + name).replace(/\W/g, '-')}`,
    name: `${prefix}f.${name}`,
    label,
    value: entered.values[0] ?? '',
  }
  const model = {
    name,
    label,
    id: basics.id,
    editor: editorId(state, filter, prefix),
    countsUrl: !prefix && hasCounts(filter) && visit.urls.to('list.counts', undefined, { params: { field: name } }),
    negation: takesNot && { name: basics.name, checked: negated },
    carried: (negated ? [] : given.not).map((value) => ({ name: `${basics.name}.not`, value })),
  }
  if (filter.control === 'custom')
    return { ...model, controls: [await customControl(visit, filter, entered, basics)], empty: undefined }

  const controls = isRelationFilter(filter)
    ? [await relationControl(visit, filter, entered, basics, open)]
    : fieldControls(visit, filter, entered, basics)
  // A relation has "Empty only" among its choices, and needs this control only to show what a URL says beyond that.
  const beside =
    filter.control === 'relation'
      ? entered.empty === 'false' || (entered.empty !== undefined && entered.values.length > 0)
      : filter.empty
  const choices = [
    { value: 'true', label: t('filter.isEmpty') },
    { value: 'false', label: t('filter.notEmpty') },
  ]
  const empty: Control = {
    id: controls.length > 0 ? `${basics.id}-empty` : basics.id,
    name: `${basics.name}.empty`,
    label,
    value: '',
    widget: 'select',
    attributes: { 'aria-label': t('filter.emptyLabel', { label }) },
    blank: t(controls.length > 0 ? 'filter.emptyOrNot' : 'filter.any'),
    choices: markSelected(choices, [entered.empty ?? '']),
  }
  const widget = widgetFor(visit, visit.door, filter.path.name, filter.path.field, 'filter')
  return {
    ...model,
    controls: [
      ...controls.map((control) => drawnBy(control, widget, 'filter')),
      ...relativeControl(visit, filter, entered, basics),
    ],
    empty: beside ? empty : undefined,
  }
}

const isOpen = ({ query, resource }: Visit, state: ListState): boolean =>
  resource.list.filtersOpen ||
  [...query].some(([name, value]) => name.startsWith('_find') && value !== '') ||
  [...state.query.keys()].some((name) => name.startsWith('f.'))

export const listsChoices = (visit: Visit, state: ListState): boolean =>
  state.asked.filters.some((filter) => isRelationFilter(filter) && (!filter.searchable || isOpen(visit, state)))

/** The editors of the filters. Where the view names none and none is set, no relation's choices are loaded for them. */
export async function filterPanel(visit: Visit, state: ListState) {
  const { filters } = state.asked
  if (filters.length === 0) return undefined
  const open = isOpen(visit, state)
  return {
    id: state.id,
    open,
    filters: await Promise.all(filters.map((filter) => filterModel(visit, state, filter, { open }))),
  }
}
