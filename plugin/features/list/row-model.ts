import type { Html } from '../../base/html.js'
import type { Property } from '../../config/model/property.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import type { LinkModel } from '../../ui/links/links.js'

interface CellModel {
  name: string
  align: Property['align']
  content: Html
  url: string | undefined
  tooltip: string | undefined
  editable: boolean
}

/** One row of a table. It is a class because getters in an object literal are slow to make. */
export class RowModel {
  /** Absent in a view without keys. */
  key: string | undefined
  label: string
  cells: CellModel[] = []
  links: LinkModel[] = []
  /** Its links, as markup. */
  buttons: Html | undefined
  /** Its checkbox for the selection. */
  tick: Html | undefined
  /** Whether a job has locked it. */
  held = false
  detailUrl: string | undefined
  /** Where its cells are edited in place, and where its children are listed. */
  inlineUrl: string | undefined
  expand: { url: string; label: string } | undefined

  constructor(
    /** The row as it was loaded: the fields of the columns, less those that the user may not read. */
    readonly record: Row,
    private readonly permitted: ReadonlyMap<string, Set<string>>,
    private readonly urlOf: (name: string, row: Row) => string,
  ) {
    this.label = labelOf(record)
  }

  /** Each column's content, by name. */
  get values(): Record<string, Html> {
    return Object.fromEntries(this.cells.map(({ name, content }) => [name, content]))
  }

  /** By operation or action: whether the user may do it on this row. */
  get may(): Record<string, boolean> {
    return Object.fromEntries([...this.permitted].map(([name, keys]) => [name, keys.has(keyOf(this.record))]))
  }

  /** By operation or action: where the user can do it. */
  get urls(): Record<string, string | undefined> {
    const permitted = Object.entries(this.may).filter(([, may]) => may)
    const possible = permitted.map(([name]) => [name, this.urlOf(name, this.record)])
    return Object.fromEntries([...possible, ...this.links.map((link) => [link.name, link.url])])
  }
}
