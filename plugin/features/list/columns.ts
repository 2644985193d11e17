import type { Property } from '../../config/model/property.js'
import type { SessionEntry } from '../../web/session-entry.js'
import type { QueryChanges } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'

/** What a user changed in the chooser, so that a column which is added to the view later still shows. */
export interface ChosenColumns {
  hidden: string[]
  added: string[]
  /** Set once they have moved a column, or changed a width. */
  order?: string[]
  widths?: Record<string, number>
}

export const chosenColumns = ({ session, resource }: Visit): SessionEntry<ChosenColumns> =>
  session.preference(`columns ${resource.path}`)

export interface Columns {
  columns: readonly Property[]
  /** Whether the view or the user has chosen them. */
  columnsChosen: boolean
  /** The columns that this user may choose from, in their order. */
  offered: readonly Property[]
  /** In pixels, by column. */
  widths: ReadonlyMap<string, number>
}

export const columnWidth = { min: 40, max: 1200 }

export function readWidths(given: Iterable<readonly [string, unknown]>): Map<string, number> {
  const widths = new Map<string, number>()
  for (const [name, value] of given) {
    const width = Number(value)
    if (width > 0) widths.set(name, Math.min(Math.max(Math.round(width), columnWidth.min), columnWidth.max))
  }
  return widths
}

/** Those that the order does not name come last. */
function inOrderOf(columns: readonly Property[], order: readonly string[] | undefined): readonly Property[] {
  if (!order) return columns
  const place = ({ name }: Property) => (order.includes(name) ? order.indexOf(name) : order.length)
  return columns.toSorted((a, b) => place(a) - place(b))
}

/** If the session store is down, the list shows the view's own columns. */
async function storedChoice(visit: Visit): Promise<ChosenColumns | undefined> {
  if (!visit.resource.list.chooser) return undefined
  try {
    return await chosenColumns(visit).read()
  } catch (error) {
    visit.request.log.warn({ err: error }, 'Cannot read the chosen columns')
    return undefined
  }
}

/** The URL's columns, or else those that the user has chosen, or else the view's. */
export async function readColumns(
  visit: Visit,
  offered: readonly Property[],
  query: URLSearchParams,
): Promise<Columns> {
  const { list } = visit.resource
  const listIn = (parameter: string) => query.get(parameter)?.split(',')
  const usual = offered.filter((column) => list.columns.includes(column))
  const names = listIn('columns')
  const widthsInUrl = listIn('widths')?.map((each) => [each.replace(/:.*/, ''), each.replace(/.*:/, '')] as const)
  if (names && offered.some(({ name }) => names.includes(name))) {
    const hidden = listIn('hidden')
    const isNewInView = (column: Property) => hidden && usual.includes(column) && !hidden.includes(column.name)
    const arranged = inOrderOf(offered, names)
    const columns = arranged.filter((column) => names.includes(column.name) || isNewInView(column))
    return { columns, columnsChosen: true, offered: arranged, widths: readWidths(widthsInUrl ?? []) }
  }

  const chosen = await storedChoice(visit)
  function isChosen(column: Property): boolean {
    if (!chosen) return false
    if (usual.includes(column)) return !chosen.hidden.includes(column.name)
    return chosen.added.includes(column.name)
  }
  const arranged = inOrderOf(offered, chosen?.order)
  const own = arranged.filter(isChosen)
  return {
    columns: [own, usual].find((columns) => columns.length > 0) ?? offered.slice(0, 1),
    columnsChosen: own.length > 0 || list.columnsChosen,
    offered: arranged,
    widths: readWidths(widthsInUrl ?? Object.entries(chosen?.widths ?? {})),
  }
}

export const columnNames = (columns: readonly Property[]): string[] => columns.map(({ name }) => name)

/** Columns as a saved view keeps them. With `hidden`, a column that the view gains later shows too. */
export function columnParameters({ resource }: Visit, { columns, widths }: Columns): QueryChanges {
  const hidden = resource.list.columns.filter((column) => !columns.includes(column))
  const resized = columnNames(columns).filter((name) => widths.has(name))
  return {
    columns: columnNames(columns).join(),
    hidden: columnNames(hidden).join() || '-',
    widths: resized.map((name) => `${name}:${widths.get(name)}`).join() || undefined,
  }
}
