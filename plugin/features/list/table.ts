import { labelNeeds, mergeNeeds, type Needs } from '../../config/needs.js'
import type { Shown } from '../../config/shown.js'
import type { Match } from '../../data/match.js'
import { maySort } from '../../data/order.js'
import { mayQuery } from '../../data/paths.js'
import { totalsOf } from '../../data/totals.js'
import { type Visit } from '../../web/visit.js'
import type { ListState } from './state.js'
import { remembered } from '../../base/collections.js'
import type { Resource } from '../../config/resource.js'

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

const usualNeeds = new WeakMap<Resource, Needs>()

export function rowNeeds({ resource }: Visit, { columns }: Pick<ListState, 'columns'>): Needs {
  const merge = () =>
    mergeNeeds(resource, labelNeeds(resource), resource.links.rowNeeds, ...columns.map((column) => column.needs))
  const usual =
    columns.length === resource.list.columns.length && columns.every((column, i) => column === resource.list.columns[i])
  return usual ? remembered(usualNeeds, resource, merge) : merge()
}

export function headers({ door, resource }: Visit, state: ListState): Promise<HeaderModel[]> {
  const terms = state.sort.map(({ shown, descending }) => (descending ? '-' : '') + shown.name)
  const unsorted = state.url({ sort: undefined })
  const sortedBy = (sort: string) =>
    `${unsorted}${unsorted.includes('?') ? '&' : '?'}sort=${encodeURIComponent(sort).replaceAll('%2C', ',')}`
  return Promise.all(
    state.columns.map(async (column) => {
      const { name, label, help, align } = column
      if (!resource.list.sortable.has(name) || (column.guarded && !(await maySort(door, column))))
        return { name, label, help, align }
      const index = state.sort.findIndex((term) => term.shown === column)
      const descending = state.sort[index]?.descending
      const turned = descending === false ? `-${name}` : name
      const added = index === -1 ? [...terms, name] : terms.with(index, turned)
      const sort = {
        url: sortedBy(index === 0 ? turned : name),
        addUrl: added.length > 1 ? sortedBy(added.join(',')) : undefined,
        direction: index === -1 ? undefined : descending ? ('descending' as const) : ('ascending' as const),
        position: index !== -1 && terms.length > 1 ? index + 1 : undefined,
      }
      return { name, label, help, align, sort }
    }),
  )
}

/** For each column, its totals over all matching rows. Without a match they are left blank, to come with the exact count. */
export async function footer({ door, resource, t }: Visit, state: ListState, match: Match | undefined) {
  const { language } = door
  if (!resource.list.totals.some(({ path }) => state.columns.some((column) => column.name === path.name)))
    return undefined
  return Promise.all(
    state.columns.map(async ({ name, align }) => {
      const wanted = resource.list.totals.filter(({ path }) => path.name === name)
      const path = wanted[0]?.path
      if (!path || !(await mayQuery(door, path))) return { name, align, totals: [] }
      const { kind } = path.field
      const figures = match && (await totalsOf(match, path.field))
      const text = (total: (typeof wanted)[number]['total']) => {
        if (!figures) return '...'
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
