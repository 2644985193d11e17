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

export const readWidths = (given: Iterable<readonly [string, unknown]>): Map<string, number> =>
  new Map(
    [...given].flatMap(([name, width]) =>
      Number(width) > 0
        ? [[name, Math.min(Math.max(Math.round(Number(width)), columnWidth.min), columnWidth.max)] as const]
        : [],
    ),
  )

/** Those that the order does not name stay behind the others. */
function inOrderOf(columns: readonly Property[], order: readonly string[] | undefined): readonly Property[] {
  const place = ({ name }: Property) =>
    order?.includes(name) ? order.indexOf(name) : columns.length + (order?.length ?? 0)
  return order ? columns.toSorted((a, b) => place(a) - place(b)) : columns
}

/** The URL's columns, or else those that the user has chosen, or else the view's. */
export async function readColumns(
  visit: Visit,
  offered: readonly Property[],
  query: URLSearchParams,
): Promise<Columns> {
  const { list } = visit.resource
  const namesIn = (parameter: string) => query.get(parameter)?.split(',')
  const usual = offered.filter((column) => list.columns.includes(column))
  const [names, hidden] = [namesIn('columns'), namesIn('hidden')]
  const widthsInUrl = namesIn('widths')?.map((each) => [each.replace(/:.*/, ''), each.replace(/.*:/, '')] as const)
  if (offered.some(({ name }) => names?.includes(name))) {
    const arranged = inOrderOf(offered, names)
    const columns = arranged.filter(
      (column) => names?.includes(column.name) || (hidden && usual.includes(column) && !hidden.includes(column.name)),
    )
    return { columns, columnsChosen: true, offered: arranged, widths: readWidths(widthsInUrl ?? []) }
  }
  // The list is worth more than the choice of its columns, should the session's store be away.
  const chosen = list.chooser
    ? await chosenColumns(visit)
        .read()
        .catch((error: unknown) => void visit.request.log.warn({ err: error }, 'Cannot read the chosen columns'))
    : undefined
  const arranged = inOrderOf(offered, chosen?.order)
  const own = chosen
    ? arranged.filter((column) =>
        usual.includes(column) ? !chosen.hidden.includes(column.name) : chosen.added.includes(column.name),
      )
    : []
  return {
    columns: own.length > 0 ? own : usual.length > 0 ? usual : offered.slice(0, 1),
    columnsChosen: own.length > 0 || list.columnsChosen,
    offered: arranged,
    widths: readWidths(widthsInUrl ?? Object.entries(chosen?.widths ?? {})),
  }
}

/** Columns as a saved view keeps them. With `hidden`, a column that the view gains later shows too. */
export function columnParameters({ resource }: Visit, { columns, widths }: Columns): QueryChanges {
  return {
    columns: columns.map(({ name }) => name).join(),
    hidden: resource.list.columns.flatMap((column) => (columns.includes(column) ? [] : column.name)).join() || '-',
    widths: columns.flatMap(({ name }) => (widths.has(name) ? `${name}:${widths.get(name)}` : [])).join() || undefined,
  }
}
