// The tabs of a record's page: those of its relations, and those that `detail.tabs` makes of any view.

import { misconfigured } from '../../base/errors.js'
import { words } from '../../base/names.js'
import type { Field, RelatedRows, Resource, ViewTab } from '../model/resource.js'
import { placeIn } from '../model/resource.js'
import type { DetailOptions, TabOptions } from '../options/form.js'
import type { CrudOptions } from '../options/view.js'
import { childrenNamed } from './children.js'

const option = 'detail.tabs'

export const isViewTab = (rows: RelatedRows): rows is ViewTab => 'where' in rows

/** What stands for them in a URL. */
export const tabName = (rows: RelatedRows): string => (isViewTab(rows) ? rows.name : rows.field.name)

export const hasViewTabs = ({ detail }: CrudOptions): boolean =>
  detail?.tabs?.some((each) => typeof each !== 'string') ?? false

export const parametersOf = ({ path = '' }: Resource): string[] =>
  [...path.matchAll(/:(\w+)/g)].map(([, name = '']) => name)

/** The parameter of a view's path that a record fills, where the view is nested under the record's model. */
export const parentParameter = (record: Resource, { parent }: Resource): string | undefined =>
  parent?.target === record.model ? parent.name : undefined

function viewOf(record: Resource, name: string): Resource {
  const refuse = (problem: string) => misconfigured(placeIn(record, option), problem)
  let view: Resource
  try {
    view = record.viewNamed(name)
  } catch (error) {
    throw refuse((error as Error).message)
  }
  if (!view.operations.has('list')) throw refuse(`the view "${name}" has no list.`)
  const known = [...parametersOf(record), parentParameter(record, view)]
  const missing = parametersOf(view).find((parameter) => !known.includes(parameter))
  if (missing) throw refuse(`nothing here fills ":${missing}" in the path of the view "${name}".`)
  return view
}

function viewTab(record: Resource, { view, label, name, where, assign }: TabOptions): ViewTab {
  const resource = viewOf(record, view)
  label ??= resource.title
  name ??= words(label).join('-')
  if (!/^[\p{L}\p{N}][\p{L}\p{M}\p{N}_-]{0,79}$/u.test(name))
    throw misconfigured(placeIn(record, option), `the tab "${label}" needs a "name" of letters, digits and dashes.`)
  return { name, label, resource, where, assign }
}

const canBeTab = (record: Resource, { relation }: Field): boolean =>
  Boolean(relation?.list && relation.opposite && record.related(relation).path !== undefined)

function relationTab(record: Resource, name: string): RelatedRows {
  const children = childrenNamed(record, name, option)
  if (children.resource.path !== undefined) return children
  const problem = `${children.resource.model.name} has no view. Register one, or name "${name}" in "detail.related".`
  throw misconfigured(placeIn(record, option), problem)
}

function entriesOf({ tabs, fields = 'all' }: DetailOptions): NonNullable<DetailOptions['tabs']> {
  const byDefault = fields === 'all' ? ['...'] : []
  if (!tabs) return byDefault
  const onlyAdds = tabs.length > 0 && tabs.every((each) => typeof each !== 'string')
  return onlyAdds ? [...byDefault, ...tabs] : tabs
}

/** `shown` are the fields that `...` chooses from. A tab of a view takes the place of one of those with its name. */
export function resolveTabs(record: Resource, detail: DetailOptions, shown: readonly Field[]): RelatedRows[] {
  const entries = entriesOf(detail).map((entry) => {
    if (entry === '...') return entry
    return typeof entry === 'string' ? relationTab(record, entry) : viewTab(record, entry)
  })
  const named = entries.filter((entry) => entry !== '...').map(tabName)
  const names = [...named, ...(detail.related ?? [])]
  const repeated = named.find((name, position) => names.lastIndexOf(name) !== position)
  if (repeated) throw misconfigured(placeIn(record, option), `two lists on the page have the name "${repeated}".`)
  if (!entries.includes('...')) return entries.filter((entry) => entry !== '...')

  const rest = shown
    .filter((field) => !named.includes(field.name) && canBeTab(record, field))
    .map(({ name }) => childrenNamed(record, name, 'detail'))
  return entries.flatMap((entry) => (entry === '...' ? rest.splice(0) : entry))
}

export function tabWarnings({ model, detail }: Resource): string[] {
  return detail.tabs
    .filter(isViewTab)
    .filter(({ assign, resource }) => assign && !resource.operations.has('create'))
    .map(
      ({ label, resource }) =>
        `Option "${option}" of ${model.name}: the tab "${label}" cannot add rows, since the view of ${resource.model.name} has no create operation.`,
    )
}
