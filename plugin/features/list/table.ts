import type { Html } from '../../base/html.js'
import type { IconName } from '../../base/icons.js'
import { labelNeeds, mergeNeeds, previewRows, type Needs } from '../../config/needs.js'
import type { Shown } from '../../config/shown.js'
import { permissions } from '../../data/find.js'
import type { Match } from '../../data/match.js'
import { maySort } from '../../data/order.js'
import { mayQuery } from '../../data/paths.js'
import { keyOf, labelOf, type Row } from '../../data/row.js'
import { totalsOf } from '../../data/totals.js'
import { rowUrl, type Visit } from '../../web/visit.js'
import { cellsOf } from '../display/cell.js'
import type { ListState } from './state.js'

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
  cells: { name: string; align: Shown['align']; content: Html; url: string | undefined; tooltip: string | undefined }[]
  links: LinkModel[]
}

export const rowNeeds = ({ resource }: Visit, state: ListState): Needs =>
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

export async function tableRows(visit: Visit, state: ListState, rows: readonly Row[]): Promise<RowModel[]> {
  const { door, resource, t } = visit
  const { columns } = state
  const may = await permissions(door, rows, ['detail', 'update', 'delete'])
  const linking = columns.map(
    (column, i) => (resource.list.links ? resource.list.links.has(column.name) : i === 0) && resource.keyed,
  )
  const cells = await Promise.all(
    columns.map((column, i) =>
      cellsOf(visit, door, column, rows, { full: false, linked: !linking[i], most: previewRows }),
    ),
  )
  const back = state.query.size > 0 ? `?_return=${encodeURIComponent(state.url())}` : ''
  const [edit, remove] = [t('action.edit'), t('action.delete')]

  return rows.map((row, r) => {
    const key = keyOf(row)
    const url = resource.keyed ? rowUrl(visit, row) : ''
    const links: LinkModel[] = []
    if (may.get('update')!.has(key))
      links.push({ name: 'update', label: edit, icon: 'edit', url: `${url}/edit${back}` })
    const opens = may.get('detail')!.has(key) ? url + back : links[0]?.url
    if (may.get('delete')!.has(key))
      links.push({ name: 'delete', label: remove, icon: 'trash', url: `${url}/delete${back}` })
    return {
      key: resource.keyed ? key : undefined,
      label: labelOf(row),
      cells: columns.map(({ name, align }, c) => ({
        name,
        align,
        content: cells[c]![r]!.content,
        tooltip: cells[c]![r]!.tooltip,
        url: linking[c] ? opens : undefined,
      })),
      links,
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
