import type { AnyRow } from '../../access/context.js'
import type { Rule } from '../../access/rules.js'
import type { Where } from '../../access/where.js'
import type { Html } from '../../base/html.js'
import type { Storage } from '../../base/storage.js'
import type { FieldChoice } from '../../fields/choices.js'
import type { WidgetContext } from './look.js'
import type { Callback, Derived, Dynamic, Typing } from './typing.js'

export const dateStyles = ['short', 'medium', 'long', 'full', 'iso'] as const

/** How a date is written: in one of the locale's four lengths, or as `2024-05-02 15:00`. */
export type DateStyle = (typeof dateStyles)[number]

/** How a field, a path or a computed value is shown. */
export interface DisplayOptions<T extends Typing = Typing> {
  /** Its heading. Default: its name, in words. */
  label?: string
  /** Plain text under its input and beside its column's heading. Default: its `///` comment in the schema. */
  help?: string
  /** Where it stands in a cell. Default: numbers at the end, the rest at the start. */
  align?: 'start' | 'center' | 'end'
  /** The width of its column in pixels, until the user sets another. Default: as its content needs. */
  width?: number
  /**
   * How a date is shown on screen: a style, or options for `Intl.DateTimeFormat`. Default: the view's `dateFormat`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { fields: { published: { dateFormat: { year: 'numeric', month: 'long' } } } })
   * ```
   */
  dateFormat?: DateStyle | Intl.DateTimeFormatOptions
  /**
   * Makes the value a link to this URL, where there is one. Default: the first column links to its row, and a relation
   * to the related row.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { fields: { stock: { url: ({ row }) => `/warehouse/${row.id}` } } })
   * ```
   */
  url?: Derived<T, string | null | undefined> | Derived<T, string | null | undefined>['value']
  /**
   * Shows a value that is not null in your own way. Return text, or markup from `html`. `content` is how it is usually
   * shown.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   fields: {
   *     stock: { format: ({ value, content }) => (value > 0 ? content : html`<em>Sold out</em>`) },
   *   },
   * })
   * ```
   */
  format?: Callback<T, unknown, { row: T['row']; value: AnyRow[string]; content: Html }>
  /**
   * Plain text, of one or more lines, for a cell's tooltip.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   fields: { author: { tooltip: { needs: ['author.bio'], value: ({ row }) => row.author.bio } } },
   * })
   * ```
   */
  tooltip?: Derived<T, string | null | undefined> | Derived<T, string | null | undefined>['value']
  /**
   * The fields or paths that its column sorts by. `false` turns sorting off. Default: its own value, and for a relation
   * the related row's label.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   fields: { author: { sortBy: ['author.lastName', 'author.firstName'] } },
   * })
   * ```
   */
  sortBy?: T['path'] | T['count'] | readonly (T['path'] | T['count'])[] | false
}

/** Which related rows are offered. The related model's own view narrows them first. */
export interface ChoiceOptions<T extends Typing = Typing, Related = Where> {
  /**
   * A Prisma `where` on the related model. `values` holds the inputs named in `dependsOn`. Saving checks it too.
   * Default: all rows that the related view lists.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'OrderLine', { fields: { book: { options: { where: { live: true } } } } })
   * ```
   */
  where?: Dynamic<T, Related | boolean, { values: AnyRow; row?: T['row'] }>
  /**
   * Fields of this form. Until each has a value there are no choices, and changing one loads them again.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   fields: {
   *     series: {
   *       options: { dependsOn: ['author'], where: ({ values }) => ({ authorId: values.author }) },
   *     },
   *   },
   * })
   * ```
   */
  dependsOn?: readonly T['field'][]
  /** The order of the choices, by the related model's fields: `['-year']`. Default: by label. */
  sort?: string | readonly string[]
}

export type Widget =
  | 'text'
  | 'textarea'
  | 'markdown'
  | 'select'
  | 'radio'
  | 'checkboxes'
  | 'tags'
  | 'keyValue'
  | 'toggle'
  | 'email'
  | 'url'
  | 'color'
  | 'money'
  | 'file'
  | 'image'

/** The intersection keeps an editor suggesting the built-in names. */
type WidgetName = Widget | (string & {})

type Plain = string | number | boolean | null

/** A value that the server works out from other fields. */
export interface FormulaOptions<T extends Typing = Typing> {
  /** What `value` reads: fields of this row, a relation to its children, or their fields, as in `lines.price`. */
  from: readonly T['path'][]
  /** Works it out. `values` holds just what `from` names. It may run more than once for a save, so it must change nothing. */
  value: Callback<T, unknown, { values: NonNullable<T['formulaValues']> }>
}

/** A field's `upload`. */
export interface UploadOptions {
  /** The size of the largest file that it takes. Default: 10 MB. */
  maxBytes?: number
  /**
   * Media types such as `application/pdf` or `image/*`, checked against the content. Default: any for `file`, and PNG,
   * JPEG, GIF, WebP and AVIF for `image`.
   */
  types?: readonly string[]
  /** Where a text column's files are kept. Default: `diskStorage('uploads')`. A Bytes column holds the file itself. */
  storage?: Storage
}

/** An entry of `fields`. */
export interface FieldOptions<T extends Typing = Typing, Related = Where> extends DisplayOptions<T> {
  /**
   * Who may see it. For everyone else it is in no column, label, search, sort, filter, total or export. Default:
   * whoever may see the row.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { fields: { cost: { readable: hasRole('finance') } } })
   * ```
   */
  readable?: Rule
  /**
   * Who may change it. A value that anyone else posts is never written. Default: whoever may see it and change the row.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { fields: { price: { writable: hasRole('manager') } } })
   * ```
   */
  writable?: Rule
  /**
   * A relation's choices. `'all'` says that every row of a model without a view may be offered. Default: the rows that
   * the related view lists.
   */
  options?: ChoiceOptions<T, Related> | 'all'
  /**
   * The path of the view that a relation's rows are read through, where the model has several. Default: the model's
   * only view, or the one under the same prefix.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Review', { fields: { book: { view: '/catalogue' } } })
   * ```
   */
  view?: string
  /**
   * Another widget than its kind's own, built in or from `widgets`: one name, or a name for each context. Default: that
   * of its kind.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   fields: { summary: { widget: 'markdown' }, format: { widget: { form: 'radio' } } },
   * })
   * ```
   */
  widget?: WidgetName | { [Context in WidgetContext | 'default']?: WidgetName }
  /**
   * For the `money` widget: the ISO 4217 code, or the column in which each row has its own. Totals are then given for
   * each currency.
   *
   * @example
   * ```ts
   * fastify.register(crud, {
   *   model: 'Invoice',
   *   fields: { total: { widget: 'money', currency: { field: 'currency' } } },
   * })
   * ```
   */
  currency?: string | { field: T['field'] }
  /**
   * What a new row starts with. A relation takes a key. Default: the schema's default.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { fields: { published: { initial: () => new Date() } } })
   * ```
   */
  initial?: Dynamic<T, string | number | bigint | boolean | object | null | undefined>
  /**
   * Makes it the server's own value: read-only, and worked out again on every write that touches what it is from.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   fields: { live: { derive: { from: ['stock'], value: ({ values }) => values.stock > 0 } } },
   * })
   * ```
   */
  derive?: FormulaOptions<T>
  /**
   * What a new row takes where it is given no value.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   fields: { price: { suggest: { from: ['cost'], value: ({ values }) => values.cost?.times(2) } } },
   * })
   * ```
   */
  suggest?: FormulaOptions<T>
  /**
   * The values of an enum, a text or a list, in order, with their labels and colours. A stored value outside them is kept.
   * Default: an enum's values.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', {
   *   fields: {
   *     status: { choices: ['NEW', 'PAID', { value: 'SHIPPED', label: 'On its way', tone: 'green' }] },
   *   },
   * })
   * ```
   */
  choices?: readonly (string | FieldChoice)[]
  /**
   * It applies only while each of these fields applies, and has one of these values. Otherwise it is hidden, keeps what
   * it holds, and takes no new value. Default: it always applies.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   fields: { stock: { visibleWhen: { format: ['PAPERBACK', 'HARDBACK'] } } },
   * })
   * ```
   */
  visibleWhen?: Partial<Record<T['input'], Plain | readonly Plain[]>>
  /** Whether it must be filled in, though its column may be empty. Default: as its column is. */
  required?: boolean
  /** What its input shows while it is empty. */
  placeholder?: string
  /** For a relation from a model to itself: refuses to make a row its own ancestor. Default: `false`. */
  acyclic?: boolean
  /**
   * Limits for the `file` and `image` widgets. Default: those of `UploadOptions`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   fields: { cover: { widget: 'image', upload: { maxBytes: 2_000_000, types: ['image/jpeg'] } } },
   * })
   * ```
   */
  upload?: UploadOptions
  /** `false` gives a plain select in place of a searchable one. Default: the view's `searchable`. */
  searchable?: boolean
  /**
   * Whether it is a secret, where its name misleads. A secret can be set, but is never shown. Default: guessed from its
   * name.
   */
  secret?: boolean
  /**
   * Turns a typed value into the stored one. A secret needs it, for its hash.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Customer', {
   *   fields: { email: { transform: ({ value }) => value.toLowerCase() } },
   * })
   * ```
   */
  transform?: Callback<T, unknown, { value: AnyRow[string] }>
}

/** An entry of `computed`. */
export interface ComputedOptions<T extends Typing = Typing> extends DisplayOptions<T>, Derived<T, unknown> {
  /** Who may see it, beyond being allowed to see all that it needs. */
  readable?: Rule
}
