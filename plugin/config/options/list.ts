import type { CardAboveList } from './dashboard.js'
import type { ChoiceOptions } from './field.js'
import type { Callback, Dynamic, Typing } from './typing.js'

/** Values to choose among. A string is its own label. */
export type ChoiceList = readonly (
  | string
  | {
      /** What is posted. */
      value: string
      /** What is shown. */
      label: string
    }
)[]

/** An entry of `list.filters` that filters by a field. */
export interface FieldFilterOptions<T extends Typing = Typing> {
  /** A field, a path or a count. Its parameter is `f.<field>`. */
  field: T['path'] | T['count']
  /** Its name in the filter bar. Default: the field's label. */
  label?: string
  /**
   * How it compares. For text: `contains`, `exact` or `startsWith`. For many values: `any` or `all`. Default:
   * `contains` for text, `exact` for text with choices, and otherwise `any`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { list: { filters: [{ field: 'genres', match: 'all' }] } })
   * ```
   */
  match?: 'contains' | 'exact' | 'startsWith' | 'any' | 'all'
  /** `false` leaves out the "is empty" control. Default: `true` where the field can be empty. */
  empty?: boolean
  /** `false` gives a plain select in place of a searchable one. Default: the field's `searchable`. */
  searchable?: boolean
  /** Narrows and orders a relation's choices. Default: the field's `options`, unless those have `dependsOn`. */
  options?: Omit<ChoiceOptions<T>, 'dependsOn'> | 'all'
  /**
   * The values to offer, in this order: some of an enum's, or a fixed set for a text field. Default: the field's own.
   */
  choices?: ChoiceList
}

/** An entry of `list.filters` with a `where` of your own. */
export interface CustomFilterOptions<T extends Typing = Typing> {
  /** Names it in URLs, where its parameter is `f.<name>`. */
  name: string
  /** Its name in the filter bar. Default: its name, in words. */
  label?: string
  /** Its input. Default: `select` where it has `choices`, and otherwise `text`. */
  control?: 'text' | 'number' | 'date' | 'checkbox' | 'select' | 'multiselect'
  /** What a `select` or `multiselect` offers. Any other value is refused. */
  choices?: Dynamic<T, ChoiceList>
  /**
   * The rows for what was entered: the text of the input, and for a `multiselect` all of its `values`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   list: {
   *     filters: [
   *       {
   *         name: 'fewerThan',
   *         control: 'number',
   *         where: ({ value }) => ({ stock: { lt: Number(value) } }),
   *       },
   *     ],
   *   },
   * })
   * ```
   */
  where: Callback<T, T['where'] | boolean, { value: string; values: string[] }>
}

/** An entry of `list.presets`. */
export interface PresetOptions<T extends Typing = Typing> {
  /** Names it in URLs, as `preset=<name>`. */
  name: string
  /** The text of its tab. Default: its name, in words. */
  label?: string
  /** Its rows. */
  where: Dynamic<T, T['where'] | boolean>
  /** Shows on its tab how many rows it has, under the list's search and filters. Default: `false`. */
  count?: boolean
}

export type Total = 'sum' | 'avg' | 'min' | 'max'

/** A view's `list`. */
export interface ListOptions<T extends Typing = Typing> {
  /**
   * Fields, paths (`author.country`), counts (`_count.reviews`) and computed values. Default: the label, the status,
   * the main relations, the creation time and what else fits, and all computed values.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { list: { columns: ['title', 'author.country', '_count.reviews'] } })
   * ```
   */
  columns?: readonly T['property'][]
  /**
   * Columns that start hidden, for the column chooser to offer. Default: all other fields, unless `columns` is set.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   list: { columns: ['title', 'price'], optional: ['cost', 'published'] },
   * })
   * ```
   */
  optional?: readonly T['property'][]
  /** Fields to keep out of the list's columns, search, filters and sorting. */
  exclude?: readonly T['property'][]
  /** The columns that link to the row. Default: the first. */
  links?: readonly T['property'][]
  /**
   * The order until the user sorts, with `-` for descending. Default: by `order`, or newest first where keys are
   * random, and otherwise by key.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { list: { sort: ['-published', 'title'] } })
   * ```
   */
  sort?: T['property'] | `-${T['property']}` | readonly (T['property'] | `-${T['property']}`)[]
  /** Rows on a page until the user chooses. `all` is as many as a page may have. Default: 25. */
  pageSize?: Dynamic<T, number | 'all'>
  /**
   * The sizes that the user may choose. No URL gives a larger page than these and `pageSize` do. Default: 5, 10, 25,
   * 50, 100 and `all`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { list: { pageSizes: [25, 100] } })
   * ```
   */
  pageSizes?: readonly (number | 'all')[]
  /** A last page of no more rows than this joins the page before it. Default: 0. */
  orphans?: number
  /** `false` answers 404 where the list has no rows. Default: `true`. */
  allowEmpty?: boolean
  /** `true` answers 404 for a page that does not exist. Default: the nearest page is shown. */
  strictPages?: boolean
  /** Another name for the `page` parameter. Default: `page`. */
  pageParameter?: string
  /**
   * The fields and paths that the search box looks in. `false` leaves the box out. Default: up to 12 text fields, and
   * related names where a row has none of its own.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { list: { search: ['title', 'author.lastName'] } })
   * ```
   */
  search?: readonly T['path'][] | false
  /**
   * The filters above the rows: fields, paths and counts. `...` puts the other fields under "Add filter", and with
   * `false` the list has none. Default: `['...']`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { list: { filters: ['format', 'published', 'author.country'] } })
   * ```
   */
  filters?: readonly (T['path'] | T['count'] | '...' | FieldFilterOptions<T> | CustomFilterOptions<T>)[] | false
  /**
   * Named filters, shown as tabs.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { list: { presets: [{ name: 'soldOut', where: { stock: 0 } }] } })
   * ```
   */
  presets?: readonly PresetOptions<T>[]
  /**
   * Stats and charts above the rows, which follow the search and the filters.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', { list: { cards: [{ type: 'stat', label: 'Value', measure: { sum: 'total' } }] } })
   * ```
   */
  cards?: readonly CardAboveList<T['field']>[]
  /**
   * A date field to drill into by year, month and day. Its parameter is `period`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', { list: { drilldown: 'placed' } })
   * ```
   */
  drilldown?: T['field']
  /**
   * The field that the rows are grouped by at first: an enum, a Boolean, a relation, a text or a date.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', { list: { group: 'status' } })
   * ```
   */
  group?: T['field']
  /**
   * Gives the list a second layout, a board with a lane for each value of this field: an enum, a text with `choices`,
   * or a relation to one row. Moving a card saves the field.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', { list: { board: 'status' } })
   * ```
   */
  board?: T['field']
  /**
   * Seconds after which the list loads again, while its tab is visible and the user is not in the middle of something.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', { list: { refresh: 30 } })
   * ```
   */
  refresh?: number
  /** A column of whole numbers that holds the order of the rows. Users can then move them. */
  order?: T['field']
  /**
   * Footer totals over all matching rows, by column.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { list: { totals: { stock: 'sum', price: ['min', 'max'] } } })
   * ```
   */
  totals?: Partial<Record<T['field'], Total | readonly Total[]>>
  /**
   * Columns that can be edited in the table, by a click on their cell.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   list: { columns: ['title', 'price', 'stock'], inline: ['price', 'stock'] },
   * })
   * ```
   */
  inline?: readonly T['field'][]
  /**
   * A relation whose rows a row opens to show.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', { list: { expand: 'lines' } })
   * ```
   */
  expand?: T['field']
  /** Beyond this many rows, the exact count and the totals come by a request of their own. Default: 10,000. */
  countUpTo?: number
  /** Milliseconds after which, outside production, a list logs the index that would help. Default: 200. */
  slowAfter?: number
  /** `false` hides the count line, and `matching` only the unfiltered total beside it. Default: `true`. */
  count?: boolean | 'matching'
  /** `true` puts all of a row's actions in one menu, as on a phone. Default: only those with `menu: true`. */
  rowMenu?: boolean
  /** `false` leaves out the column chooser. Default: `true`. */
  chooser?: boolean
}
