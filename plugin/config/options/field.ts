import type { AnyRow } from '../../access/context.js'
import type { Rule } from '../../access/rules.js'
import type { Where } from '../../access/where.js'
import type { Html } from '../../base/html.js'
import type { Storage } from '../../base/storage.js'
import type { FieldChoice } from '../../fields/choices.js'
import type { WidgetContext } from './look.js'
import type { Callback, Derived, Dynamic, Typing } from './typing.js'

/** How a field, a path or a computed value is shown. */
export interface DisplayOptions<T extends Typing = Typing> {
  /** Its heading. Default: its name, in words. */
  label?: string
  /** Plain text under its input and beside its column's heading. Default: its `///` comment in the schema. */
  help?: string
  /** Where it stands in a cell. Default: numbers at the end, the rest at the start. */
  align?: 'start' | 'center' | 'end'
  /** Shows a value that is not null in your own way. Return text, or markup from `html`. `content` is how it is usually shown. */
  format?: Callback<T, unknown, { row: T['row']; value: AnyRow[string]; content: Html }>
  /** Plain text, of one or more lines, for a cell's tooltip. */
  tooltip?: Derived<T, string | null | undefined> | Derived<T, string | null | undefined>['value']
  /** The fields or paths that its column sorts by. `false` turns sorting off. */
  sortBy?: T['path'] | T['count'] | readonly (T['path'] | T['count'])[] | false
}

/** Which related rows are offered. The related model's own view narrows them first. */
export interface ChoiceOptions<T extends Typing = Typing, Related = Where> {
  /** A Prisma `where` on the related model. `values` holds the inputs named in `dependsOn`. Saving checks it too. */
  where?: Dynamic<T, Related | boolean, { values: AnyRow; row?: T['row'] }>
  /** Fields of this form. Until each has a value there are no choices, and changing one loads them again. */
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

export interface UploadOptions {
  /** Default: 10 MB. */
  maxBytes?: number
  /** Media types such as `application/pdf` or `image/*`, checked against the content. Default: any for a file. */
  types?: readonly string[]
  /** Where a text column's files are kept. Default: `diskStorage('uploads')`. A Bytes column holds the file itself. */
  storage?: Storage
}

export interface FieldOptions<T extends Typing = Typing, Related = Where> extends DisplayOptions<T> {
  /** Who may see it. For everyone else it is in no column, label, search, sort, filter, total or export. */
  readable?: Rule
  /** Who may change it. A value that anyone else posts is never written. */
  writable?: Rule
  /** A relation's choices. `'all'` says that every row of a model without a view may be offered. */
  options?: ChoiceOptions<T, Related> | 'all'
  /** The path of the view that a relation's rows are read through, where the model has several. */
  view?: string
  /** Another widget than its kind's own, built in or from `widgets`: one name, or a name for each context. */
  widget?: WidgetName | { [Context in WidgetContext | 'default']?: WidgetName }
  /** The ISO 4217 code, for the `money` widget. */
  currency?: string
  /** What a new row starts with, in place of the schema's default. A relation takes a key. */
  initial?: Dynamic<T, string | number | bigint | boolean | object | null | undefined>
  /** Makes it the server's own value: read-only, and worked out again on every write that touches what it is from. */
  derive?: FormulaOptions<T>
  /** What a new row takes where it is given no value. */
  suggest?: FormulaOptions<T>
  /** The values of an enum or a text, in order, with their labels and colours. A stored value outside them is kept. */
  choices?: readonly (string | FieldChoice)[]
  /** It applies only while each of these fields applies, and has one of these values. Otherwise it is hidden, keeps what it holds, and takes no new value. */
  visibleWhen?: Partial<Record<T['input'], Plain | readonly Plain[]>>
  /** Whether it must be filled in, though its column may be empty. */
  required?: boolean
  /** What its input shows while it is empty. */
  placeholder?: string
  /** For a relation from a model to itself: refuses to make a row its own ancestor. */
  acyclic?: boolean
  /** Limits for the `file` and `image` widgets. */
  upload?: UploadOptions
  /** `false` gives a plain select in place of a searchable one. */
  searchable?: boolean
  /** Whether it is a secret, where its name misleads. A secret can be set, but is never shown. */
  secret?: boolean
  /** Turns a typed value into the stored one. A secret needs it, for its hash. */
  transform?: Callback<T, unknown, { value: AnyRow[string] }>
}

export interface ComputedOptions<T extends Typing = Typing> extends DisplayOptions<T>, Derived<T, unknown> {
  /** Who may see it, beyond being allowed to see all that it needs. */
  readable?: Rule
}
