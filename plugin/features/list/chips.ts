import { reachedFrom } from '../../access/where.js'
import { targetOf, type Path } from '../../config/model/path.js'
import type { FieldFilter, Filter } from '../../config/screens/filters.js'
import { narrows } from '../../config/screens/list-parameters.js'
import { noGroup } from '../../data/groups/grouping.js'
import { choicesWithKeys, choosable } from '../../data/query/choices.js'
import type { Choice } from '../../fields/kind.js'
import { periodLabel, readPeriod } from '../../fields/periods.js'
import { isRelative, relativeLabel } from '../../fields/relative-dates.js'
import { emptyChoice, enteredFor, isSet, type Entered } from '../../ui/query/filter-criteria.js'
import type { Visit } from '../../web/visit.js'
import { groupMenu } from './grouped.js'
import type { ListState } from './state.js'

/** An active filter, with the URL of the list without it. */
export interface Chip {
  label: string
  text: string
  url: string
  /** The id of the editor that it opens. */
  editor?: string
}

export const without = (state: ListState, parameters: readonly string[]): string =>
  state.url(Object.fromEntries(parameters.map((name) => [name, undefined])))

export const withoutAll = (state: ListState): string => without(state, [...state.query.keys()].filter(narrows))

/** The choices among which a filter's values have their labels. */
async function choicesFor({ door, t }: Visit, filter: Filter, values: string[]): Promise<readonly Choice[]> {
  if (filter.control === 'custom') {
    if (filter.input === 'checkbox') return [{ value: 'true', label: t('yes') }]
    return filter.choices(door.context)
  }
  const { source } = filter
  if (!source) return filter.choices ?? filter.path.field.kind.choices?.(door.language) ?? []
  const keys = values.filter((value) => value !== emptyChoice)
  const related = await choicesWithKeys(door, source.target, keys, await choosable(door, source, {}))
  return [{ value: emptyChoice, label: t('filter.isEmpty') }, ...related]
}

async function labelsOf(visit: Visit, filter: Filter, values: string[]): Promise<string[]> {
  const choices = await choicesFor(visit, filter, values)
  return values.map((value) => {
    const choice = choices.find((each) => each.value === value)
    if (choice) return choice.label
    return filter.control === 'relation' ? visit.t('choice.unknown') : value
  })
}

function rangeText({ door, t }: Visit, { path }: FieldFilter, { min, max }: Entered): string | undefined {
  const { filter } = path.field.kind
  if (filter?.control !== 'range' || (min ?? max) === undefined) return undefined
  const [from = '', to = ''] = [min, max].map((text) => text && filter.describe(text, door.language))
  if (from && to) return t('filter.between', { from, to })
  return t(from ? 'filter.from' : 'filter.to', { from, to })
}

/** What a filter asks for, in words. */
async function filterText(visit: Visit, filter: Filter, entered: Entered): Promise<string> {
  const { t } = visit
  const { values, not, empty, within } = entered
  const matchesAll = filter.control !== 'custom' && filter.match === 'all'
  const texts = [
    (await labelsOf(visit, filter, values)).join(matchesAll ? ' + ' : ', '),
    not.length > 0 && t('filter.notThese', { values: (await labelsOf(visit, filter, not)).join(', ') }),
    isRelative(within) && relativeLabel(within, visit.door.language),
    filter.control === 'range' && rangeText(visit, filter, entered),
    empty && t(empty === 'true' ? 'filter.isEmpty' : 'filter.notEmpty'),
  ]
  return texts.filter(Boolean).join(', ')
}

export function editorId(state: ListState, { name }: Filter, prefix = ''): string {
  return `${state.id}-edit-${(prefix + name).replace(/\W/g, '-')}`
}

/** The chips of the filters in `query`. Those of an alternative have its `prefix` in the list's URL. */
export async function filterChips(
  visit: Visit,
  state: ListState,
  query: URLSearchParams,
  prefix: string,
): Promise<Chip[]> {
  const chips: Chip[] = []
  for (const filter of state.asked.filters) {
    const entered = enteredFor(filter, query)
    const parameters = filter.parameters.map((name) => prefix + name)
    if (!isSet(entered) || !parameters.every((name) => isValid(state, name))) continue
    const text = await filterText(visit, filter, entered)
    const editor = state.within ? undefined : editorId(state, filter, prefix)
    chips.push({ label: filter.label, text, url: without(state, parameters), editor })
  }
  return chips
}

const isValid = ({ asked }: ListState, parameter: string): boolean =>
  !asked.problems.some(({ parameters }) => parameters.includes(parameter))

async function groupLabel({ door, t }: Visit, path: Path, id: string): Promise<string> {
  const { kind, relation } = path.field
  if (id === noGroup) return t('group.none')
  if (kind.dayOf) return periodLabel(readPeriod(id, door.language), door.language)
  if (!relation) return kind.text(kind.decode(id.slice(1)), door.language)
  // The id comes from the URL, so it is named only where the list itself could show a heading for it.
  const inUse = reachedFrom(relation, await door.permit('list', 'any'))
  const [choice] = await choicesWithKeys(door, targetOf(path), [id.slice(1)], inUse)
  return choice?.label ?? t('choice.unknown')
}

export async function chipsOf(visit: Visit, state: ListState): Promise<Chip[]> {
  const { t, door, resource } = visit
  const { query, asked } = state
  if (!asked.narrowed) return []
  const chips: Chip[] = []
  async function add(
    parameter: string,
    label: string,
    describe: (value: string) => string | Promise<string>,
  ): Promise<void> {
    const value = query.get(parameter)
    if (value?.trim() && isValid(state, parameter))
      chips.push({ label, text: await describe(value), url: without(state, [parameter]) })
  }
  await add('q', t('list.search'), (words) => words)
  await add('period', asked.drilldown?.field.label ?? '', (text) =>
    periodLabel(readPeriod(text, door.language), door.language),
  )
  await add('selected', t('selection.only'), () => '')
  for (const [name, path] of resource.list.groupable)
    await add(`in.${name}`, path.field.label, (id) => groupLabel(visit, path, id))
  return [...chips, ...(await filterChips(visit, state, query, ''))]
}

/** What stands around the chips: the filters that the view names and that are not set, and the ways to group. */
export async function barOf(visit: Visit, state: ListState) {
  if (state.within) return undefined
  const { filters } = state.asked
  const idle = filters.filter((filter) => filter.isNamed && !isSet(enteredFor(filter, state.query)))
  return {
    adds: filters.length > 0,
    idle: idle.map((filter) => ({ label: filter.label, editor: editorId(state, filter) })),
    grouping: state.board ? undefined : await groupMenu(visit, state),
    layouts: state.hasBoard && layoutLinks(visit, state),
  }
}

/** The switch between the table and the board. Both ask the same question. */
function layoutLinks({ t }: Visit, state: ListState) {
  return [
    { name: 'table', label: t('board.table'), url: state.url({ layout: undefined }), current: !state.board },
    { name: 'board', label: t('board.board'), url: state.url({ layout: 'board' }), current: Boolean(state.board) },
  ]
}
