import { listOf, once, unique } from '../../base/collections.js'
import { misconfigured, noSuch } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { labelFor } from '../../base/names.js'
import { soleKey } from '../../schema/model.js'
import { plainFields } from '../model/fields.js'
import { inputNamed } from '../model/inputs.js'
import { creationField, hasRandomKey } from '../model/label-guess.js'
import { fieldNamed, resolvePath } from '../model/path.js'
import { resolveSort } from '../model/property.js'
import {
  isColumn,
  placeIn,
  setting,
  type ColumnField,
  type Field,
  type ListPlan,
  type Resource,
} from '../model/resource.js'
import type { ListOptions } from '../options/list.js'
import type { CrudOptions } from '../options/view.js'
import { childTable } from './children.js'
import { defaultColumns } from './default-columns.js'
import { resolveFilters } from './filters.js'
import { isReserved } from './list-parameters.js'
import { searchPaths } from './search.js'

export type { ListPlan } from '../model/resource.js'

/** The fields that a screen shows unless told otherwise. */
export function showableFields(resource: Resource, exclude: readonly string[] | undefined, option: string): Field[] {
  for (const name of exclude ?? []) if (!resource.model.members.has(name)) resource.property(name, option)
  // A relation that could be read through several views is an error where it is stored here, or named.
  return plainFields(resource.fields).filter(
    ({ name, relation }) =>
      name !== resource.softDelete?.name &&
      !exclude?.includes(name) &&
      (!relation || relation.from.length > 0 || resource.settles(relation)),
  )
}

function newestFirst(resource: Resource, fields: readonly Field[]): ListPlan['newest'] {
  const { model, assign } = resource
  const field = creationField(resource)
  if (
    !field ||
    !fields.includes(field) ||
    !(hasRandomKey(model) || (soleKey(model)?.name === 'id' && soleKey(model)?.type === 'String'))
  )
    return undefined
  const indexed = model.indexes.some(({ columns }) => columns.find(({ name }) => !assign.has(name)) === field.column)
  return { sort: resolveSort(resource, `-${field.name}`, 'list.sort'), indexed }
}

function resolveTotals(resource: Resource, given: ListOptions['totals'] = {}): ListPlan['totals'] {
  return Object.entries(given).flatMap(([name, totals]) =>
    listOf(totals).map((total) => {
      const path = resolvePath(resource, name, 'list.totals')
      const supported = path.via.length === 0 ? path.field.kind.totals : undefined
      if (supported === 'all' || (supported && (total === 'min' || total === 'max'))) return { path, total }
      throw misconfigured(placeIn(resource, 'list.totals'), `"${name}" has no ${total}.`)
    }),
  )
}

const groupsRows = ({ relation, column, kind, upload, secret }: Field): boolean =>
  relation
    ? relation.from.length > 0
    : !column.list && !upload && !secret && Boolean(kind.choices ?? kind.dayOf ?? (kind.textual && kind.sortable))

function orderField(resource: Resource, name: string | undefined): ColumnField | undefined {
  const field = name === undefined ? undefined : fieldNamed(resource, name, 'list.order')
  if (!field) return undefined
  if (
    isColumn(field) &&
    field.column.type === 'Int' &&
    !field.column.list &&
    !field.column.foreign &&
    !resource.model.key.includes(field.column)
  )
    return field
  throw misconfigured(placeIn(resource, 'list.order'), `"${name}" must be an Int column that is no key.`)
}

export function resolveList(resource: Resource, { list: options = {} }: CrudOptions): ListPlan {
  const refuse = (option: string, problem: string) => misconfigured(placeIn(resource, `list.${option}`), problem)
  const fields = showableFields(resource, options.exclude, 'list.exclude')
  const resolve = (names: readonly string[], option: string) =>
    names.filter((name) => !options.exclude?.includes(name)).map((name) => resource.property(name, option))
  const everything = resolve([...fields.map((field) => field.name), ...resource.computed.keys()], 'list.columns')
  const columns = resolve(
    options.columns ?? unique([...defaultColumns(resource, fields), ...resource.computed.keys()]),
    'list.columns',
  )
  const offered = unique([
    ...columns,
    ...(options.optional ? resolve(options.optional, 'list.optional') : options.columns ? [] : everything),
  ])
  const totals = resolveTotals(resource, options.totals)

  const offeredNames = offered.map((column) => column.name)
  for (const [option, names] of [
    ['links', options.links ?? []],
    ['totals', totals.map(({ path }) => path.name)],
  ] as const) {
    const stray = names.find((name) => !offeredNames.includes(name))
    if (stray) throw refuse(option, noSuch('column', stray, offeredNames))
  }
  const { pageParameter = 'page', pageSize = 25 } = options
  if (isReserved(pageParameter)) throw refuse('pageParameter', `"${pageParameter}" is taken.`)
  if (typeof pageSize === 'number' && pageSize > limits.pageRows)
    throw refuse('pageSize', `it can be at most ${limits.pageRows}.`)
  const drilldown =
    options.drilldown === undefined ? undefined : resolvePath(resource, options.drilldown, 'list.drilldown')
  if (drilldown && (drilldown.via.length > 0 || !drilldown.field.kind.dayOf))
    throw refuse('drilldown', `"${drilldown.name}" is not a date of this model.`)

  const inline = (options.inline ?? []).map((name) => inputNamed(resource, name, 'list.inline'))
  for (const field of inline) if (field.relation) resource.form.choices(field)
  const unfit = inline.find((field) => field.upload || field.secret || !offeredNames.includes(field.name))
  if (unfit) throw refuse('inline', `"${unfit.name}" must be a column, and neither a file nor a secret.`)
  function isGroupable(field: Field): boolean {
    // A group's link holds the related row's key, so a secret key needs the app's own word.
    const isNamed = field.name === options.group || resource.namedBySite.has(field.name)
    return groupsRows(field) && (!field.relation || isNamed || resource.related(field.relation).keyed)
  }
  const groupable = new Map(
    everything.flatMap(({ name, path }) => (path && isGroupable(path.field) ? [[name, path] as const] : [])),
  )
  if (options.group !== undefined && !groupable.has(options.group))
    throw refuse('group', noSuch('field to group by', options.group, groupable.keys()))
  const order = orderField(resource, options.order)
  // The children's own list may be this one.
  const expand = once(() =>
    options.expand === undefined ? undefined : childTable(resource, options.expand, 'list.expand'),
  )

  return {
    columns,
    offered,
    columnsChosen: options.columns !== undefined,
    newest: (options.sort ?? order) ? undefined : newestFirst(resource, fields),
    links: options.links && new Set(options.links),
    sortable: new Map(
      [...everything, ...offered].filter((each) => each.sort.length > 0).map((each) => [each.name, each]),
    ),
    sort: resolveSort(resource, options.sort ?? options.order, 'list.sort'),
    pageSize: setting(pageSize),
    pageParameter,
    search: searchPaths(resource, options.search, fields),
    filters: resolveFilters(resource, options.filters, fields),
    filtersOpen: Array.isArray(options.filters),
    presets: (options.presets ?? []).map(({ name, label, where }) => ({
      name,
      label: label ?? labelFor(name),
      where: setting(where),
    })),
    drilldown,
    groupable,
    group: groupable.get(options.group ?? ''),
    order,
    totals,
    inline,
    get expand() {
      return expand()
    },
    countUpTo: options.countUpTo ?? 10_000,
    slowAfter: options.slowAfter ?? 200,
    count: options.count ?? true,
    chooser: options.chooser ?? true,
  }
}
