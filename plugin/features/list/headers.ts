import type { Property } from '../../config/model/property.js'
import { maySort } from '../../data/query/order.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

export interface HeaderModel {
  name: string
  label: string
  help: string | undefined
  align: Property['align']
  /** In pixels, where the user has set it. */
  width?: number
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

export function headers({ door, resource }: Visit, state: ListState): Promise<HeaderModel[]> {
  const terms = state.sort.map(({ property, descending }) => (descending ? '-' : '') + property.name)
  const unsorted = state.url({ sort: undefined })
  const sortedBy = (sort: string) =>
    `${unsorted}${unsorted.includes('?') ? '&' : '?'}sort=${encodeURIComponent(sort).replaceAll('%2C', ',')}`
  return Promise.all(
    state.columns.map(async (column) => {
      const { name, label, help, align } = column
      const width = state.widths.get(name)
      if (!resource.list.sortable.has(name) || (column.guarded && !(await maySort(door, column))))
        return { name, label, help, align, width }
      const index = state.sort.findIndex((term) => term.property === column)
      const descending = state.sort[index]?.descending
      const turned = descending === false ? `-${name}` : name
      const added = index === -1 ? [...terms, name] : terms.with(index, turned)
      const sort = {
        url: sortedBy(index === 0 ? turned : name),
        addUrl: added.length > 1 ? sortedBy(added.join(',')) : undefined,
        direction: index === -1 ? undefined : descending ? ('descending' as const) : ('ascending' as const),
        position: index !== -1 && terms.length > 1 ? index + 1 : undefined,
      }
      return { name, label, help, align, width, sort }
    }),
  )
}
