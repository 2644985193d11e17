import { listOf, once, unique } from '../../base/collections.js'
import { misconfigured, noSuch } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { labelFor } from '../../base/names.js'
import { soleKey } from '../../schema/model.js'
import { plainFields } from '../model/fields.js'
import { checkChoices, inputNamed, isKey, whyNoInput } from '../model/inputs.js'
import { creationField, hasRandomKey } from '../model/label-guess.js'
import { fieldNamed, resolvePath } from '../model/path.js'
import { resolveSort } from '../model/property.js'
import {
  type PageSize,
  isColumn,
  placeIn,
  setting,
  type ColumnField,
  type Field,
  type ListPlan,
  type Path,
  type Property,
  type Resource,
} from '../model/resource.js'
import type { ListOptions, Total } from '../options/list.js'
import type { CrudOptions } from '../options/view.js'
import { resolveListCards } from './cards.js'
import { childTable } from './children.js'
import { defaultColumns } from './default-columns.js'
import { resolveFilters } from './filters.js'
import { isReserved } from './list-parameters.js'
import { searchPaths } from './search.js'

export type { ListPlan } from '../model/resource.js'

/** The fields that a screen shows unless told otherwise. */
export function showableFields(resource: Resource, exclude: readonly string[] | undefined, option: string): Field[] {
  for (const name of exclude ?? []) if (!resource.model.members.has(name)) resource.property(name, option)
  // A relation that could be read through several views is left out, unless this model holds its foreign key.
  // That one is kept, so that start-up asks which view is meant.
  return plainFields(resource.fields).filter(
    ({ name, relation }) =>
      name !== resource.softDelete?.name &&
      !exclude?.includes(name) &&
      (!relation || relation.from.length > 0 || resource.hasOneView(relation)),
  )
}

/** Random keys give no useful order, so such rows are sorted by their creation time. */
function newestFirst(resource: Resource, fields: readonly Field[]): ListPlan['newest'] {
  const { model, assign } = resource
  const field = creationField(resource)
  if (!field || !fields.includes(field)) return undefined
  const key = soleKey(model)
  const hasTextId = key?.name === 'id' && key.type === 'String'
  if (!hasRandomKey(model) && !hasTextId) return undefined
  const indexed = model.indexes.some(({ columns }) => columns.find(({ name }) => !assign.has(name)) === field.column)
  return { sort: resolveSort(resource, `-${field.name}`, 'list.sort'), indexed }
}

function hasTotal({ via, field: { kind } }: Path, total: Total): boolean {
  if (via.length > 0 || !kind.totals) return false
  return kind.totals === 'all' || total === 'min' || total === 'max'
}

function resolveTotals(resource: Resource, given: ListOptions['totals'] = {}): ListPlan['totals'] {
  return Object.entries(given).flatMap(([name, totals]) =>
    listOf(totals).map((total) => {
      const path = resolvePath(resource, name, 'list.totals')
      if (hasTotal(path, total)) return { path, total }
      throw misconfigured(placeIn(resource, 'list.totals'), `"${name}" has no ${total}.`)
    }),
  )
}

function canGroupRows({ relation, column, kind, upload, secret }: Field): boolean {
  if (relation) return relation.from.length > 0
  if (column.list || kind.multiple || upload || secret) return false
  return Boolean(kind.choices ?? kind.dayOf ?? (kind.textual && kind.sortable))
}

const listError = (resource: Resource, option: string, problem: string) =>
  misconfigured(placeIn(resource, `list.${option}`), problem)

function resolveOrder(resource: Resource, name: string | undefined): ColumnField | undefined {
  if (name === undefined) return undefined
  const field = fieldNamed(resource, name, 'list.order')
  const isInteger = isColumn(field) && field.column.type === 'Int' && !field.column.list
  if (isInteger && !field.column.foreign && !isKey(resource, field)) return field
  throw listError(resource, 'order', `"${name}" must be an Int column that is no key.`)
}

/** The fields that other options need to be shown, unless `optional` says that they start hidden. */
function impliedColumns({ inline = [], links = [], totals = {}, optional }: ListOptions, fields: Field[]): string[] {
  const needed = [...inline, ...links, ...Object.keys(totals)]
  return fields.map(({ name }) => name).filter((name) => needed.includes(name) && !optional?.includes(name))
}

/** `all` is every field and computed value that could be a column. */
function resolveColumns(resource: Resource, options: ListOptions, fields: Field[]) {
  const resolve = (names: readonly string[], option: string) =>
    names.filter((name) => !options.exclude?.includes(name)).map((name) => resource.property(name, option))
  const computed = [...resource.computed.keys()]
  const all = resolve([...fields.map((field) => field.name), ...computed], 'list.columns')
  const guessed = () => unique([...defaultColumns(resource, fields), ...impliedColumns(options, fields), ...computed])
  const columns = resolve(options.columns ?? guessed(), 'list.columns')
  const optional = resolve(options.optional ?? [], 'list.optional')
  const offersAll = !options.columns && !options.optional
  return { all, columns, offered: unique([...columns, ...(offersAll ? all : optional)]) }
}

function checkAreColumns(resource: Resource, option: string, names: readonly string[], columns: string[]): void {
  const unknown = names.find((name) => !columns.includes(name))
  if (unknown) throw listError(resource, option, noSuch('column', unknown, columns))
}

function resolvePaging(resource: Resource, options: ListOptions) {
  const { pageParameter = 'page', pageSize = 25, orphans = 0, allowEmpty = true, strictPages = false } = options
  const pageSizes: ListPlan['pageSizes'] = options.pageSizes ?? [5, 10, 25, 50, 100, 'all']
  if (isReserved(pageParameter)) throw listError(resource, 'pageParameter', `"${pageParameter}" is taken.`)
  for (const [option, given] of Object.entries({ pageSize, pageSizes, orphans })) {
    const isTooLarge = [given].flat().some((size) => typeof size === 'number' && size > limits.pageRows)
    if (isTooLarge) throw listError(resource, option, `it can be at most ${limits.pageRows}.`)
  }
  return { pageSize: setting<PageSize>(pageSize), pageSizes, pageParameter, orphans, allowEmpty, strictPages }
}

function resolveDrilldown(resource: Resource, name: string | undefined): Path | undefined {
  if (name === undefined) return undefined
  const path = resolvePath(resource, name, 'list.drilldown')
  if (path.via.length === 0 && path.field.kind.dayOf) return path
  throw listError(resource, 'drilldown', `"${name}" is not a date of this model.`)
}

function resolveInline(resource: Resource, names: readonly string[], columns: readonly string[]): Field[] {
  const fields = names.map((name) => inputNamed(resource, name, 'list.inline'))
  checkChoices(resource, fields)
  const unfit = fields.find((field) => field.upload || field.secret || !columns.includes(field.name))
  if (unfit) throw listError(resource, 'inline', `"${unfit.name}" must be a column, and neither a file nor a secret.`)
  const linked = fields.find(({ settings }) => settings.url)
  if (linked)
    throw listError(resource, 'inline', `a click on "${linked.name}" cannot both edit it and follow its "url".`)
  return fields
}

/** The columns with a switch that is a field's input. One with a `format` or a `url` shows that instead. */
function resolveToggles(resource: Resource, columns: readonly Property[]): Field[] {
  const fields = columns
    .filter(({ format, url }) => !format && !url)
    .flatMap(({ name }) => resource.fields.get(name) ?? [])
  return fields.filter((field) => field.kind.isSwitch && !whyNoInput(resource, field) && !isKey(resource, field))
}

function resolveBoard(
  resource: Resource,
  name: string | undefined,
  groupable: ListPlan['groupable'],
): Path | undefined {
  if (name === undefined) return undefined
  const fitting = [...groupable.values()].filter(({ field }) => field.relation ?? field.kind.choices)
  const path = fitting.find((each) => each.name === name)
  if (!path) {
    const names = fitting.map((each) => each.name)
    throw listError(resource, 'board', noSuch('enum, text with choices or relation to one row', name, names))
  }
  if (!resource.keyed) throw listError(resource, 'board', 'its cards need a key that may be shown.')
  if (!whyNoInput(resource, path.field)) checkChoices(resource, [path.field])
  return path
}

function resolveRefresh(resource: Resource, seconds: number | undefined): number | undefined {
  if (seconds !== undefined && !resource.htmx) throw listError(resource, 'refresh', 'it needs htmx, which is off.')
  return seconds
}

function resolveGroups(
  resource: Resource,
  { group, board }: ListOptions,
  properties: readonly Property[],
): Pick<ListPlan, 'groupable' | 'group' | 'board'> {
  function isGroupable(field: Field): boolean {
    if (!canGroupRows(field)) return false
    // A group's link holds the related row's key. Where that is a secret, only an option can ask for such groups.
    const isNamed = field.name === group || field.name === board || resource.namedByCards.has(field.name)
    return !field.relation || isNamed || resource.related(field.relation).keyed
  }
  const groupable = new Map<string, Path>()
  for (const { name, path } of properties) if (path && isGroupable(path.field)) groupable.set(name, path)
  if (group !== undefined && !groupable.has(group))
    throw listError(resource, 'group', noSuch('field to group by', group, groupable.keys()))
  return { groupable, group: groupable.get(group ?? ''), board: resolveBoard(resource, board, groupable) }
}

function resolveSorting(
  resource: Resource,
  options: ListOptions,
  fields: readonly Field[],
  properties: readonly Property[],
): Pick<ListPlan, 'order' | 'newest' | 'sortable' | 'sort'> {
  const sort = options.sort ?? options.order
  return {
    order: resolveOrder(resource, options.order),
    newest: sort ? undefined : newestFirst(resource, fields),
    sortable: new Map(properties.filter((each) => each.sort.length > 0).map((each) => [each.name, each])),
    sort: resolveSort(resource, sort, 'list.sort'),
  }
}

function resolvePresets({ presets = [] }: ListOptions): ListPlan['presets'] {
  return presets.map(({ name, label = labelFor(name), where, count = false }) => ({
    name,
    label,
    count,
    where: setting(where),
  }))
}

export function resolveList(resource: Resource, { list: options = {} }: CrudOptions): ListPlan {
  const fields = showableFields(resource, options.exclude, 'list.exclude')
  const { all, columns, offered } = resolveColumns(resource, options, fields)
  const offeredNames = offered.map((column) => column.name)
  const totals = resolveTotals(resource, options.totals)
  const totalled = totals.map(({ path }) => path.name)
  checkAreColumns(resource, 'links', options.links ?? [], offeredNames)
  checkAreColumns(resource, 'totals', totalled, offeredNames)
  // Resolved when first read, since the children's own list may be this one.
  const expand = once(() =>
    options.expand === undefined ? undefined : childTable(resource, options.expand, 'list.expand'),
  )
  // Cards are checked against this very plan.
  const cards = once(() => resolveListCards(resource, options.cards))

  return {
    columns,
    offered,
    columnsChosen: options.columns !== undefined,
    links: options.links && new Set(options.links),
    totals,
    ...resolvePaging(resource, options),
    drilldown: resolveDrilldown(resource, options.drilldown),
    inline: resolveInline(resource, options.inline ?? [], offeredNames),
    toggles: resolveToggles(resource, offered),
    ...resolveGroups(resource, options, all),
    refresh: resolveRefresh(resource, options.refresh),
    ...resolveSorting(resource, options, fields, [...all, ...offered]),
    search: searchPaths(resource, options.search, fields),
    filters: resolveFilters(resource, options.filters, fields),
    presets: resolvePresets(options),
    get cards() {
      return cards()
    },
    get expand() {
      return expand()
    },
    countUpTo: options.countUpTo ?? 10_000,
    slowAfter: options.slowAfter ?? 200,
    count: options.count ?? true,
    rowMenu: options.rowMenu ?? false,
    chooser: options.chooser ?? true,
  }
}
