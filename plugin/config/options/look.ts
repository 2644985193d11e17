import type { AnyRow } from '../../access/context.js'
import type { Html } from '../../base/html.js'
import type { Control } from '../../fields/control.js'
import type { KindName } from '../../fields/kind.js'
import type { Language } from '../../language/language.js'
import type { Callback, Content, ContextOf, Typing } from './typing.js'

export const widgetContexts = ['list', 'detail', 'form', 'modal', 'inline', 'filter', 'bulk'] as const

/** A place in which a widget can appear. */
export type WidgetContext = (typeof widgetContexts)[number]

/** The templates that an app may override. The others are free to change. */
export const templateNames = [
  'list/page',
  'list/table',
  'list/row',
  'list/filters',
  'list/pager',
  'list/empty',
  'detail/page',
  'detail/value',
  'form/page',
  'form/create',
  'form/update',
  'form/field',
  'delete/page',
  'bulk/edit',
  'bulk/delete',
  'bulk/action',
  'site/shell',
  'widgets/text',
  'widgets/textarea',
  'widgets/select',
  'widgets/checkbox',
  'widgets/checkboxes',
  'widgets/radio',
  'widgets/file',
] as const

/** The name of a template that an app may override. */
export type TemplateName = (typeof templateNames)[number]

/** A file or a folder: a `file:` URL, or a path from the working directory. */
export type FilePath = string | URL

/** Picks a template's file each time it is rendered, or `undefined` for the usual one. It cannot be async. */
export type TemplatePicker<T extends Typing = Typing> = (
  context: ContextOf<T> & { row: T['row'] },
) => FilePath | undefined

/** A folder of Eta files named after the templates, with a subfolder for each model that differs, or files by name. */
export type Templates<T extends Typing = Typing> =
  | FilePath
  | { [Name in TemplateName]?: Name extends 'list/row' | `detail/${string}` ? FilePath | TemplatePicker<T> : FilePath }

/** A stylesheet or a module script: its URL, or a file that is served for you. */
export type Asset = string | { file: FilePath }

/** What every template and widget of your own gets beside its view model. */
export interface TemplateExtras {
  /** What `templateData` returned. */
  data: AnyRow
  /** By operation or action: whether the user may do it. Where the template is about one row, that is on this row. */
  may: Record<string, boolean>
  /** By operation or action: where the user can do it. */
  urls: Record<string, string | undefined>
  /** A message in the user's language. */
  t: Language['t']
  /** Renders what would stand here without your template, with any changes to its view model. */
  original(changes?: object): Html
}

/** The view model of a widget's `display`. */
export interface DisplayModel {
  /** The field, path or computed value. */
  name: string
  /** Its heading. */
  label: string
  /** The screen that shows it. */
  context: 'list' | 'detail'
  /** The stored or computed value, which may be null. An array where the path leads to many. */
  value: AnyRow[string]
  /** The row that it belongs to. */
  row: AnyRow
  /** The value as it is usually shown. */
  content: Html
}

/** An entry of `widgets`. */
export interface WidgetOptions {
  /**
   * Shows a value in the list and on the detail page: an Eta file, or a function. Default: as the field is usually
   * shown.
   */
  display?: FilePath | ((model: DisplayModel & TemplateExtras) => Content)
  /**
   * Draws an input, which must post what the built-in one would: an Eta file, or a function. Default: the field's usual
   * input.
   */
  input?: FilePath | ((model: Control & TemplateExtras) => Content)
  /**
   * For a widget of a text column: turns every text that is written to a field which names it into the one to store.
   * It may run more than once for a save, and may throw `Invalid`. A stored text that is left alone does not pass it.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   widgets: { code: { input: ({ original }) => original(), clean: (text) => text.trim().toUpperCase() } },
   *   fields: { title: { widget: 'code' } },
   * })
   * ```
   */
  clean?: (text: string, language: Pick<Language, 't'>) => string
  /** For a widget of a text column: the stored text as plain words, for lists, history and previews. */
  text?: (stored: string) => string
  /** Stylesheets and module scripts for its `input`. The browser loads them in order when it first meets that input. */
  inputAssets?: readonly FilePath[]
  /** Makes it the default for every field of these kinds. */
  kinds?: readonly KindName[]
  /** Where it is used, unless a field names it for a context. Default: everywhere but in filters. */
  contexts?: readonly WidgetContext[]
  /** Stylesheets and scripts that the view's pages load for it. */
  assets?: readonly Asset[]
}

/** A look for all screens. The view's own `templates` and `widgets` go before it. */
export interface Pack {
  /** As the option `templates`. */
  templates?: Templates
  /** As the option `widgets`. */
  widgets?: Readonly<Record<string, WidgetOptions>>
  /** Classes to add in the built-in templates, by the classes that an element has. The longest match wins. */
  classes?: Readonly<Record<string, string>>
  /** Stylesheets and scripts that every page loads. */
  assets?: readonly Asset[]
}

/** Templates and widgets of your own. */
export interface LookOptions<T extends Typing = Typing> {
  /**
   * Eta templates in place of the built-in ones. In an array, the first that has a template wins. Default: the built-in
   * ones.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { templates: { 'list/empty': 'views/no-books.eta' } })
   * ```
   */
  templates?: Templates<T> | readonly Templates<T>[]
  /**
   * Extra data for your templates and widgets, which see it as `it.data`. It is called once a request.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   templateData: async ({ store }) => ({ soldOut: await store.count({ where: { stock: 0 } }) }),
   * })
   * ```
   */
  templateData?: Callback<T, object>
  /**
   * Widgets of your own, by the name that `fields.<name>.widget` knows them by.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Review', {
   *   widgets: { stars: { display: ({ value }) => '★'.repeat(value) } },
   *   fields: { stars: { widget: 'stars' } },
   * })
   * ```
   */
  widgets?: Readonly<Record<string, WidgetOptions>>
  /**
   * A template pack, such as the one in `fastify-htmx-crud/bootstrap`. Default: the built-in look.
   *
   * @example
   * ```ts
   * import { bootstrap } from 'fastify-htmx-crud/bootstrap'
   *
   * defineSite(prisma, { pack: bootstrap() })
   * ```
   */
  pack?: Pack
  /** Whether the list and the detail answer `Accept: application/json` with JSON. Default: `false`. */
  json?: boolean
}
