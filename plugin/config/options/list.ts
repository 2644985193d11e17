import type { ChoiceOptions } from './field.js'
import type { Callback, Dynamic, Typing } from './typing.js'

export type ChoiceList = readonly (string | { value: string; label: string })[]

export interface FieldFilterOptions<T extends Typing = Typing> {
  /** A field or a path. Its parameter is `f.<field>`. */
  field: T['path']
  /** Default: the field's label. */
  label?: string
  /** For text: `contains` (default), `exact` or `startsWith`. For many values: `any` (default) or `all`. */
  match?: 'contains' | 'exact' | 'startsWith' | 'any' | 'all'
  /** `false` leaves out the "is empty" control. */
  empty?: boolean
  /** `false` gives a plain select in place of a searchable one. */
  searchable?: boolean
  /** Narrows and orders a relation's choices. */
  options?: Omit<ChoiceOptions<T>, 'dependsOn'> | 'all'
  /** The values to offer, in this order: some of an enum's, or a fixed set for a text field. */
  choices?: ChoiceList
}

export interface CustomFilterOptions<T extends Typing = Typing> {
  /** Its parameter is `f.<name>`. */
  name: string
  /** Default: its name, in words. */
  label?: string
  /** Its input. Default: `select` where it has `choices`, and otherwise `text`. */
  control?: 'text' | 'number' | 'date' | 'checkbox' | 'select' | 'multiselect'
  /** What a `select` or `multiselect` offers. Any other value is refused. */
  choices?: Dynamic<T, ChoiceList>
  /** The rows for what was entered: the text of the input, and for a `multiselect` all of its `values`. */
  where: Callback<T, T['where'] | boolean, { value: string; values: string[] }>
}

export interface PresetOptions<T extends Typing = Typing> {
  /** Its parameter is `preset=<name>`. */
  name: string
  /** The text of its tab. Default: its name, in words. */
  label?: string
  /** Its rows. */
  where: Dynamic<T, T['where'] | boolean>
}

export type Total = 'sum' | 'avg' | 'min' | 'max'

export interface ListOptions<T extends Typing = Typing> {
  /** Fields, paths (`author.country`), counts (`_count.reviews`) and computed values. */
  columns?: readonly T['property'][]
  /** Columns that start hidden, for the column chooser to offer. Default: all other fields, unless `columns` is set. */
  optional?: readonly T['property'][]
  /** Fields to keep out of the list's columns, search, filters and sorting. */
  exclude?: readonly T['property'][]
  /** The columns that link to the row. Default: the first. */
  links?: readonly T['property'][]
  /** The first order, with `-` for descending: `['-published', 'title']`. Default: by key. */
  sort?: T['property'] | `-${T['property']}` | readonly (T['property'] | `-${T['property']}`)[]
  /** Rows on a page until the user chooses. Default: 25. */
  pageSize?: Dynamic<T, number>
  /** Another name for the `page` parameter. */
  pageParameter?: string
  /** The fields and paths that the search box looks in. Default: the text fields. `false` leaves the box out. */
  search?: readonly T['path'][] | false
  /** Default: one for each field that can have one. `false` leaves them out. */
  filters?: readonly (T['path'] | FieldFilterOptions<T> | CustomFilterOptions<T>)[] | false
  /** Named filters, shown as tabs. */
  presets?: readonly PresetOptions<T>[]
  /** A date field to drill into by year, month and day. Its parameter is `period`. */
  drilldown?: T['field']
  /** The field that the rows are grouped by at first: an enum, a Boolean, a relation, a text or a date. */
  group?: T['field']
  /** A column of whole numbers that holds the order of the rows. Users can then move them. */
  order?: T['field']
  /** Footer totals over all matching rows: `{ price: 'sum' }`. */
  totals?: Partial<Record<T['field'], Total | readonly Total[]>>
  /** Columns that can be edited in the table, by a click on their cell. */
  inline?: readonly T['field'][]
  /** A relation whose rows a row opens to show. */
  expand?: T['field']
  /** Beyond this many rows, the exact count and the totals come by a request of their own. Default: 10,000. */
  countUpTo?: number
  /** Milliseconds after which, outside production, a list logs the index that would help. Default: 200. */
  slowAfter?: number
  /** `false` hides the count line. */
  count?: boolean
  /** `false` leaves out the column chooser. */
  chooser?: boolean
}
