import type { Property } from '../../config/model/property.js'
import type { SortTerm } from '../../config/model/resource.js'
import { maySort } from '../../data/query/order.js'
import type { Visit } from '../../web/visit.js'
import { appendQuery } from './address.js'
import type { ListState } from './state.js'

export interface HeaderModel {
  name: string
  label: string
  help: string | undefined
  align: Property['align']
  /** In pixels, where the user or the view has set it. */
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

/** Gives a function for a column's sort links. `sort=-total,name` is by total descending, and then by name. */
function sortModels(state: ListState): (column: Property) => HeaderModel['sort'] {
  const terms = state.sort.map(sortParameter)
  const unsorted = state.url({ sort: undefined })
  const sortedBy = (...order: string[]) =>
    appendQuery(unsorted, `sort=${encodeURIComponent(order.join()).replaceAll('%2C', ',')}`)

  return (column) => {
    const { name } = column
    const index = state.sort.findIndex((term) => term.property === column)
    const term = state.sort[index]
    if (!term) {
      const addUrl = terms.length > 0 ? sortedBy(...terms, name) : undefined
      return { url: sortedBy(name), addUrl, direction: undefined, position: undefined }
    }
    const reversed = sortParameter({ property: column, descending: !term.descending })
    const direction = term.descending ? 'descending' : 'ascending'
    const url = sortedBy(index === 0 ? reversed : name)
    if (terms.length === 1) return { url, addUrl: undefined, direction, position: undefined }
    return { url, addUrl: sortedBy(...terms.with(index, reversed)), direction, position: index + 1 }
  }
}

const sortParameter = ({ property, descending }: SortTerm): string => (descending ? '-' : '') + property.name

export function headers({ door, resource }: Visit, state: ListState): Promise<HeaderModel[]> {
  const sortOf = sortModels(state)
  return Promise.all(
    state.columns.map(async (column) => {
      const { name, label, help, align } = column
      const header: HeaderModel = { name, label, help, align, width: state.widths.get(name) ?? column.width }
      const isSortable = resource.list.sortable.has(name) && (!column.guarded || (await maySort(door, column)))
      if (isSortable) header.sort = sortOf(column)
      return header
    }),
  )
}
