import { html, type Html } from '../../base/html.js'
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
import { unique } from '../../base/collections.js'
import { nameOf, ourLink, ownLink, renderLinks, type LinkModel } from '../actions/links.js'
import { heldByJobs } from '../../data/locks.js'
import type { SelectionModel } from '../selection/bar.js'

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
  /** Its links, as markup. */
  buttons: Html
  /** Its checkbox for the selection. */
  tick: Html | undefined
  /** Whether a job holds it. */
  held: boolean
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
  mergeNeeds(resource, labelNeeds(resource), resource.links.rowNeeds, ...state.columns.map((column) => column.needs))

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
  selection?: SelectionModel
}

export async function tableRows(
  visit: Visit,
  { columns, returnTo, nested, selection }: Table,
  rows: readonly Row[],
): Promise<RowModel[]> {
  const { door, resource, t } = visit
  const { list } = resource
  const routed = resource.keyed && viewUrl(visit, resource) !== undefined
  const order = resource.links.order.row
  const names = unique(['detail', 'update', 'inline', ...order.map(nameOf)])
  const inTrash = resource.softDelete !== undefined && rows.some((row) => row[resource.softDelete!.name])
  const may = await permissions(door, routed ? rows : [], names)
  // A row in the trash can only be restored, and no other row can.
  for (const name of names) if ((name === 'restore') !== inTrash) may.set(name, new Set())
  const held = resource.keyed ? await heldByJobs(door, rows.map(keyOf)) : new Set<string>()
  for (const name of held.size > 0 ? ['update', 'inline', 'delete'] : [])
    may.set(name, new Set([...(may.get(name) ?? [])].filter((key) => !held.has(key))))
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
  const children =
    !nested && routed && !inTrash && list.expand && (await mayList(door, list.expand)) ? list.expand : undefined
  const back = returnTo ? `?_return=${encodeURIComponent(returnTo)}` : ''
  const select = t('selection.select')

  async function model(row: Row, r: number): Promise<RowModel> {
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
    for (const link of order) {
      if (!may.get(nameOf(link))!.has(key) || (link === 'detail' && models.some((cell) => cell.url))) continue
      if (typeof link === 'string') links.push(ourLink(visit, link, returnTo, row))
      else
        links.push({
          ...(await ownLink(visit, link, returnTo, row)),
          ...(held.has(key) && link.action?.lockSensitive && { disabled: t('job.held') }),
        })
    }
    return {
      key: resource.keyed ? key : undefined,
      label: labelOf(row),
      cells: models,
      links,
      buttons: renderLinks(visit, links, labelOf(row)),
      tick:
        selection &&
        html`<input
          type="checkbox"
          name="key"
          value="${key}"
          form="${selection.form}"
          data-crud-tick
          aria-label="${select}: ${labelOf(row)}"
          ${selection.ticked.has(key) && ' checked'}
        />`,
      held: held.has(key),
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
  }
  return Promise.all(rows.map(model))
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
