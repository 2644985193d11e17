// The parameters of a list's URL. Whatever has to tell them apart asks this table.

import type { ListPlan, Resource } from '../model/resource.js'

/** What a parameter decides: which rows match, how they are shown, which page of them, or only this one answer. */
type Role = 'narrows' | 'shows' | 'pages' | 'asks'

interface ListParameter {
  /** One that ends in a dot stands for all that start so. */
  name: string
  role: Role
  /** Whether the search form has an input for it. The others are hidden inputs of that form. */
  hasInput?: true
  /** Whether `pageParameter` may take its name, with a warning. Apps could do so before this parameter existed. */
  unreserved?: true
  /** Set where a dashboard's card may have it. Gives the values that the list would understand, where those are known. */
  inCard?(list: ListPlan, resource: Resource): Iterable<string> | undefined
}

const anyValue = () => undefined

const listParameters: readonly ListParameter[] = [
  { name: 'q', role: 'narrows', hasInput: true, inCard: ({ search }) => (search ? undefined : []) },
  { name: 'f.', role: 'narrows', hasInput: true, inCard: anyValue },
  { name: 'or.', role: 'narrows', unreserved: true, inCard: anyValue },
  { name: 'in.', role: 'narrows', unreserved: true, inCard: anyValue },
  { name: 'preset', role: 'narrows', inCard: ({ presets }) => presets.map(({ name }) => name) },
  { name: 'period', role: 'narrows', inCard: ({ drilldown }) => (drilldown ? undefined : []) },
  { name: 'trash', role: 'narrows', inCard: (_, { softDelete }) => (softDelete ? ['true'] : []) },
  { name: 'selected', role: 'narrows' },
  { name: 'sort', role: 'shows', inCard: ({ sortable }) => [...sortable.keys()].flatMap((name) => [name, `-${name}`]) },
  { name: 'columns', role: 'shows', inCard: ({ offered }) => offered.map(({ name }) => name) },
  { name: 'hidden', role: 'shows', unreserved: true },
  { name: 'widths', role: 'shows', unreserved: true },
  { name: 'group', role: 'shows', unreserved: true },
  { name: 'per', role: 'shows', unreserved: true },
  { name: 'summary', role: 'shows', unreserved: true },
  { name: 'layout', role: 'shows', unreserved: true },
  { name: 'page_size', role: 'pages', hasInput: true, inCard: anyValue },
  { name: 'cursor', role: 'pages' },
  { name: 'count', role: 'asks' },
  { name: 'lane', role: 'asks', unreserved: true },
  { name: 'skip', role: 'asks', unreserved: true },
  { name: 'view', role: 'asks', unreserved: true },
  { name: 'plain', role: 'asks', unreserved: true },
]

export function listParameter(given: string): ListParameter | undefined {
  return listParameters.find(({ name }) => (name.endsWith('.') ? given.startsWith(name) : given === name))
}

/** Undefined for a parameter that means nothing to this list. */
export function roleOf({ pageParameter }: Pick<ListPlan, 'pageParameter'>, name: string): Role | undefined {
  return name === pageParameter ? 'pages' : listParameter(name)?.role
}

/** Whether a parameter decides which rows match, as opposed to how they are shown. */
export const narrows = (name: string): boolean => listParameter(name)?.role === 'narrows'

/** Whether a parameter is a part of the list's address. */
export function isListParameter(list: ListPlan, name: string): boolean {
  const role = roleOf(list, name)
  return role !== undefined && role !== 'asks'
}

/** Whether the search form must carry a parameter along, so that a search keeps it. */
export function isCarried(list: ListPlan, name: string): boolean {
  const role = roleOf(list, name)
  return (role === 'narrows' || role === 'shows') && !listParameter(name)?.hasInput
}

/** The changes to a list's query that take out which page it is on, and how long a page is. */
export function unpaged(list: ListPlan): Record<string, undefined> {
  const names = [list.pageParameter, ...listParameters.filter(({ role }) => role === 'pages').map(({ name }) => name)]
  return Object.fromEntries(names.map((name) => [name, undefined]))
}

/** Whether `pageParameter` cannot have this name. Names that start with `_`, such as `_csrf`, are for forms. */
export function isReserved(name: string): boolean {
  const parameter = listParameter(name)
  return name.startsWith('_') || (parameter !== undefined && !parameter.unreserved)
}

export function pageParameterWarnings({ model, list: { pageParameter } }: Resource): string[] {
  if (!listParameter(pageParameter)) return []
  return [
    `Option "list.pageParameter" of ${model.name}: the list has a parameter "${pageParameter}" of its own, which now pages and does nothing else. Choose another name.`,
  ]
}
