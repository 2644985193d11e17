import type { Html } from '../../base/html.js'
import type { IconName } from '../../base/icons.js'
import { labelNeeds, mergeNeeds, previewRows, type Needs } from '../../config/needs.js'
import type { Shown } from '../../config/shown.js'
import { permissions } from '../../data/find.js'
import type { Match } from '../../data/match.js'
import { maySort } from '../../data/order.js'
import { mayList, mayQuery } from '../../data/paths.js'
import { keyOf, labelOf, type Row } from '../../data/row.js'
import { totalsOf } from '../../data/totals.js'
import { rowUrl, viewUrl, type Visit } from '../../web/visit.js'
import { cellsOf } from '../display/cell.js'
import type { ListState } from './state.js'
import { among } from '../../data/keys.js'

export interface HeaderModel {
  name: string
  label: string
  help: string | undefined
  align: Shown['align']
  sort?: {
    /** Sorts by this column alone, or reverses it. */
    url: string
    /** Adds this column to the order, or reverses it there. Absent where that would be the same. */
    addUrl: string | undefined
    direction: 'ascending' | 'descending' | undefined
    /** Its place in an order of several columns. */
    position: number | undefined
  }
}

export interface LinkModel {
  name: string
  label: string
  url: string
  icon: IconName
}

export interface RowModel {
  /** Absent in a view without keys. */
  key: string | undefined
  label: string
  cells: {
    name: string
    align: Shown['align']
    content: Html
    url: string | undefined
    tooltip: string | undefined
    editable: boolean
  }[]
  links: LinkModel[]
  /** The row as it was loaded: the fields of the columns, less those that the user may not read. */
  record: Row
  /** Each column's content, by name. */
  values: Record<string, Html>
  /** By operation or action: whether the user may do it on this row, and where. */
  may: Record<string, boolean>
  urls: Record<string, string | undefined>
  /** Where its cells are edited in place, and where its children are listed. */
  inlineUrl: string | undefined
  expand: { url: string; label: string } | undefined
}

export const rowNeeds = ({ resource }: Visit, state: Pick<ListState, 'columns'>): Needs =>
  mergeNeeds(resource, labelNeeds(resource), ...state.columns.map((column) => column.needs))

export function headers({ door, resource }: Visit, state: ListState): Promise<HeaderModel[]> {
  const terms = state.sort.map(({ shown, descending }) => (descending ? '-' : '') + shown.name)
  return Promise.all(
    state.columns.map(async (column) => {
      const { name, label, help, align } = column
      if (!resource.list.sortable.has(name) || !(await maySort(door, column))) return { name, label, help, align }
      const index = state.sort.findIndex((term) => term.shown === column)
      const descending = state.sort[index]?.descending
      const turned = descending === false ? `-${name}` : name
      const added = index === -1 ? [...terms, name] : terms.with(index, turned)
      const sort = {
        url: state.url({ sort: index === 0 ? turned : name }),
        addUrl: added.length > 1 ? state.url({ sort: added.join(',') }) : undefined,
        direction: index === -1 ? undefined : descending ? ('descending' as const) : ('ascending' as const),
        position: index !== -1 && terms.length > 1 ? index + 1 : undefined,
      }
      return { name, label, help, align, sort }
    }),
  )
}

/** What a table needs of its list. `returnTo` is where its rows' screens lead back to. */
export interface Table {
  columns: readonly Shown[]
  returnTo: string | undefined
  /** Whether it stands within another view's screen, where its rows neither open up nor are edited in place. */
  nested?: boolean
}

export async function tableRows(
  visit: Visit,
  { columns, returnTo, nested }: Table,
  rows: readonly Row[],
): Promise<RowModel[]> {
  const { door, resource, t } = visit
  const { list } = resource
  const routed = resource.keyed && viewUrl(visit, resource) !== undefined
  const may = await permissions(door, routed ? rows : [], [
    'detail',
    'update',
    'delete',
    ...(list.inline.length > 0 ? ['inline'] : []),
  ])
  const editable = await Promise.all(
    columns.map(async ({ name }) => {
      const field = resource.htmx && !nested && list.inline.find((each) => each.name === name)
      return field ? among(door, [...may.get('inline')!], await door.writable(field)) : undefined
    }),
  )
  const linking = columns.map((column, i) => (list.links ? list.links.has(column.name) : i === 0) && routed)
  const cells = await Promise.all(
    columns.map((column, i) =>
      cellsOf(visit, door, column, rows, { full: false, linked: !linking[i] && !editable[i]?.size, most: previewRows }),
    ),
  )
  const children = !nested && routed && list.expand && (await mayList(door, list.expand)) ? list.expand : undefined
  const back = returnTo ? `?_return=${encodeURIComponent(returnTo)}` : ''
  const [view, edit, remove] = [t('action.view'), t('action.edit'), t('action.delete')]

  return rows.map((row, r) => {
    const key = keyOf(row)
    const url = routed ? rowUrl(visit, row) : ''
    const detailUrl = may.get('detail')!.has(key) ? url + back : undefined
    const editUrl = may.get('update')!.has(key) ? `${url}/edit${back}` : undefined
    const models = columns.map(({ name, align }, c) => {
      const edited = editable[c]?.has(key) === true
      const { content, tooltip } = cells[c]![r]!
      return {
        name,
        align,
        content,
        tooltip,
        editable: edited,
        url: linking[c] && !edited ? (detailUrl ?? editUrl) : undefined,
      }
    })
    const links: LinkModel[] = []
    if (detailUrl && !models.some((cell) => cell.url))
      links.push({ name: 'detail', label: view, icon: 'view', url: detailUrl })
    if (editUrl) links.push({ name: 'update', label: edit, icon: 'edit', url: editUrl })
    if (may.get('delete')!.has(key))
      links.push({ name: 'delete', label: remove, icon: 'trash', url: `${url}/delete${back}` })
    return {
      key: resource.keyed ? key : undefined,
      label: labelOf(row),
      cells: models,
      links,
      record: row,
      get values() {
        return Object.fromEntries(models.map(({ name, content }) => [name, content]))
      },
      get may() {
        return Object.fromEntries([...may].map(([name, keys]) => [name, keys.has(key)]))
      },
      get urls() {
        return { detail: detailUrl, ...Object.fromEntries(links.map((link) => [link.name, link.url])) }
      },
      inlineUrl: models.some((cell) => cell.editable) ? `${url}/-/inline${back}` : undefined,
      expand: children && {
        url: `${url}/-/related/${children.field.name}${back}`,
        label: t('action.expand', { name: children.field.label }),
      },
    }
  })
}

/** For each column, its totals over all matching rows. Undefined where no column has any. */
export async function footer({ door, resource, t }: Visit, state: ListState, match: Match) {
  const { language } = door
  if (!resource.list.totals.some(({ path }) => state.columns.some((column) => column.name === path.name)))
    return undefined
  return Promise.all(
    state.columns.map(async ({ name, align }) => {
      const wanted = resource.list.totals.filter(({ path }) => path.name === name)
      const path = wanted[0]?.path
      if (!path || !(await mayQuery(door, path))) return { name, align, totals: [] }
      const { kind } = path.field
      const figures = await totalsOf(match, path.field)
      const text = (total: (typeof wanted)[number]['total']) => {
        if (figures[total] === null) return '—'
        const added = total === 'sum' || total === 'avg'
        return added && kind.name !== 'decimal'
          ? language.number(figures[total]!.toFixed())
          : kind.text(figures[total], language)
      }
      return {
        name,
        align,
        totals: wanted.map(({ total }) => ({ total, label: t(`total.${total}`), text: text(total) })),
      }
    }),
  )
}
