import type { Attributes } from '../../base/html.js'
import type { CustomFilter, FieldFilter, Filter, RelationFilter } from '../../config/screens/filters.js'
import { choosable } from '../../data/query/choices.js'
import type { Control } from '../../fields/control.js'
import { isRelative, offeredRelatives, relativeLabel } from '../../fields/relative-dates.js'
import { markSelected, selectOptions } from '../../ui/inputs/picker.js'
import { emptyChoice, type Entered } from '../../ui/query/filter-criteria.js'
import type { Visit } from '../../web/visit.js'

/** What all controls of one filter start from. */
export type Basics = Pick<Control, 'id' | 'name' | 'label' | 'value'>

const input = (basics: Basics, attributes: Attributes): Control => ({ ...basics, widget: 'text', attributes })

function select({ t }: Visit, filter: Filter, basics: Basics, choices: Control['choices'], multiple: boolean): Control {
  const searchable = multiple && filter.searchable
  return { ...basics, widget: 'select', attributes: {}, choices, multiple, blank: t('filter.any'), searchable }
}

export async function customControl(
  visit: Visit,
  filter: CustomFilter,
  { values }: Entered,
  basics: Basics,
): Promise<Control> {
  if (filter.input === 'checkbox') return { ...basics, widget: 'checkbox', attributes: {} }
  if (filter.input === 'number') return input(basics, { inputmode: 'decimal' })
  if (!filter.input.endsWith('select')) return input(basics, { type: filter.input })
  const choices = markSelected(await filter.choices(visit.door.context), values)
  return select(visit, filter, basics, choices, filter.input === 'multiselect')
}

/** What was typed into a select's search box without JavaScript. Undefined where it was not searched. */
function searchedText({ query }: Visit, name: string): string | undefined {
  const text = query.get(`_find.${name}`)
  if (text) return text
  return query.get('_find') === name ? '' : undefined
}

export async function relationSelect(
  visit: Visit,
  filter: RelationFilter,
  { values, empty }: Entered,
  basics: Basics,
  open: boolean,
): Promise<Control> {
  const { door, urls, t } = visit
  const { source } = filter
  const selected = values.filter((value) => value !== emptyChoice)
  const lazy = !open && filter.searchable
  const loadsNothing = lazy && selected.length === 0
  const where = loadsNothing || (await choosable(door, source, {}))
  const find = searchedText(visit, basics.name)
  const { choices, more } = await selectOptions(door, { source, where, selected, find, lazy })
  const emptyOnly = {
    value: emptyChoice,
    label: t('filter.emptyOnly'),
    selected: values.includes(emptyChoice) || (empty === 'true' && values.length === 0),
  }
  const url = urls.to('field.options', undefined, { params: { field: filter.name }, query: { for: 'filter' } })
  const offered = filter.empty ? [emptyOnly, ...choices] : choices
  return { ...select(visit, filter, basics, offered, true), remote: { url, more } }
}

function rangeInputs({ t }: Visit, { values, min, max }: Entered, basics: Basics, attributes: Attributes): Control[] {
  // A filter on one exact value shows as a range from that value to itself.
  const exact = values.length === 1 ? basics.value : ''
  function endInput(end: 'min' | 'max', id: string, value = exact): Control {
    const label = t(`filter.${end}`)
    return input(
      { id, name: `${basics.name}.${end}`, label, value },
      { ...attributes, placeholder: label, 'aria-label': `${basics.label}: ${label}` },
    )
  }
  return [endInput('min', basics.id, min), endInput('max', `${basics.id}-max`, max)]
}

/** One input, and a further one for each further value that the URL has. */
function textInputs({ values }: Entered, basics: Basics): Control[] {
  const further = values
    .slice(1)
    .map((value, i) => input({ ...basics, id: `${basics.id}${i + 1}`, value }, { 'aria-label': basics.label }))
  return [input(basics, { 'aria-label': false }), ...further]
}

export function columnControls(visit: Visit, filter: FieldFilter, entered: Entered, basics: Basics): Control[] {
  const { kind } = filter.path.field
  if (kind.filter?.control === 'range') return rangeInputs(visit, entered, basics, kind.filter.attributes)
  if (filter.control === 'presence') return []
  const choices = filter.choices ?? kind.choices?.(visit.door.language)
  if (!choices) return textInputs(entered, basics)
  return [select(visit, filter, basics, markSelected(choices, entered.values), !kind.twoValued)]
}

/** The select of relative dates, such as "Last 7 days", where the filter has them. */
export function relativeControl(
  { t, door }: Visit,
  filter: Filter,
  { within = '' }: Entered,
  basics: Basics,
): Control[] {
  const name = `${basics.name}.within`
  if (!filter.parameters.includes(`f.${filter.name}.within`)) return []
  // Any other number of days in the URL is offered too, or the next search would drop it.
  const offered = new Set(offeredRelatives)
  if (isRelative(within)) offered.add(within)
  const choices = markSelected(
    [...offered].map((value) => ({ value, label: relativeLabel(value, door.language) })),
    [within],
  )
  const attributes = { 'aria-label': `${filter.label}: ${t('filter.when')}` }
  return [
    { ...basics, id: `${basics.id}-within`, name, widget: 'select', attributes, choices, blank: t('filter.anyTime') },
  ]
}

function hasEmptyControl(filter: FieldFilter, { empty, values }: Entered): boolean {
  if (filter.control !== 'relation') return filter.empty
  // A relation has "Empty only" among its choices, and needs this control only to show what a URL says beyond that.
  return empty === 'false' || (empty !== undefined && values.length > 0)
}

/** The select for "is empty". Where it `isAlone`, it is the control that the filter's label points to. */
export function emptyControl(
  { t }: Visit,
  filter: FieldFilter,
  entered: Entered,
  { id, name, label }: Basics,
  isAlone: boolean,
): Control | undefined {
  if (!hasEmptyControl(filter, entered)) return undefined
  const choices = [
    { value: 'true', label: t('filter.isEmpty') },
    { value: 'false', label: t('filter.notEmpty') },
  ]
  const control: Control = {
    id,
    name: `${name}.empty`,
    label,
    value: '',
    widget: 'select',
    attributes: { 'aria-label': t('filter.emptyLabel', { label }) },
    blank: t('filter.any'),
    choices: markSelected(choices, [entered.empty ?? '']),
  }
  if (isAlone) return control
  return { ...control, id: `${id}-empty`, blank: t('filter.emptyOrNot') }
}
