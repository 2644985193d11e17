import type { FastifyReply } from 'fastify'
import type { AnyRow } from '../../access/context.js'
import type { Rule } from '../../access/rules.js'
import type { Attributes, Html } from '../../base/html.js'
import type { IconName } from '../../base/icons.js'
import type { InputOptions } from './form.js'
import type { FilePath } from './look.js'
import type { Selection } from './selection.js'
import type { Callback, Content, Derived, Dynamic, Typing } from './typing.js'

export interface Download {
  /** The file's name. */
  name: string
  /** What the file holds. An iterable is streamed. */
  content: string | Uint8Array | AsyncIterable<string | Uint8Array>
  /** Its media type. Default: `application/octet-stream`. */
  type?: string
}

/** What a handler may answer. A string is a message, and markup is shown as `html` would be. */
export type Result =
  | void
  | string
  | Html
  | {
      /** Shown as a toast. */
      message?: string
      /** Where the user goes next. Default: back to where they were. */
      redirect?: string
      /** Shown in a dialog, in the action's `target`, or as a page. */
      html?: Content
      /** The view model for an operation's `template`. */
      model?: object
      /** The heading above `html`, or above that template. */
      title?: string
      /** A file for the user to save. */
      download?: Download
    }

/** What a handler gets beside the context. */
export interface Handling<T extends Typing = Typing> {
  /** The values of an action's inputs. For an operation, the text of what was posted. */
  values: AnyRow
  /** For an answer of your own. */
  reply: FastifyReply
  /** The value of `_csrf` for a form of your own. */
  csrf: string
  /** The URL of one of this view's operations or actions. */
  url(name: string, row?: T['row']): string
  /** Whether the user may do an operation or action: on this row, or on any. */
  may(name: string, row?: T['row']): Promise<boolean>
}

/** How a link or a button looks. */
export interface LinkOptions {
  /** Its text. Default: its name, in words. */
  label?: string
  /** One of ours, or markup. With an icon, a row shows no text. */
  icon?: IconName | Html
  /** Makes it the main button, or marks it as destructive. Default: plain. */
  style?: 'primary' | 'danger'
  /** Further attributes of its element. */
  attributes?: Attributes
  /** Puts it in the "More" menu. Default: `false`. */
  menu?: boolean
}

/** An entry of `rowActions`. It needs a `url` or a `handler`. */
export interface ActionOptions<T extends Typing = Typing, Subject = { row: T['deepRow'] }> extends Omit<
  LinkOptions,
  'label'
> {
  /** Its name in URLs, `access` and `links`. Default: made from its label. */
  name?: string
  /**
   * Its text. With a function, it needs a `name`. Default: its name, in words.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   rowActions: [
   *     {
   *       name: 'publish',
   *       label: ({ row }) => (row.live ? 'Withdraw' : 'Publish'),
   *       async handler({ row, store }) {
   *         await store.update(row, { live: !row.live })
   *       },
   *     },
   *   ],
   * })
   * ```
   */
  label?: Dynamic<T, string, Subject>
  /**
   * Makes it a link.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', {
   *   rowActions: [{ label: 'Invoice', url: ({ row }) => `/invoices/${row.id}.pdf` }],
   * })
   * ```
   */
  url?: Dynamic<T, string, Subject>
  /** `POST` or `DELETE` makes the link a button that sends that request. A `POST` without `modal` or `target` leaves the page. Default: `GET`. */
  method?: 'GET' | 'POST' | 'DELETE'
  /** Opens the link in a dialog. Default: `false`. */
  modal?: boolean
  /** A selector. What the link or the handler answers replaces that element's content. */
  target?: string
  /** Makes it a POST. Throw `Invalid` to show its form again. */
  handler?: Callback<T, Result, Subject & Handling<T>>
  /** Asks first: with this text, or with the usual one for `true`. Default: `false`. */
  confirm?: Dynamic<T, boolean | string, Subject>
  /**
   * Inputs to fill in first.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   rowActions: [
   *     {
   *       name: 'restock',
   *       inputs: { copies: { type: 'integer', required: true } },
   *       async handler({ row, values, store }) {
   *         await store.update(row, { stock: { increment: values.copies } })
   *       },
   *     },
   *   ],
   * })
   * ```
   */
  inputs?: Record<string, InputOptions<T>>
  /** An Eta file for the screen that asks first. `it.original()` gives the usual one. */
  template?: FilePath
  /** Fields of this view to use as inputs, such as a relation with its picker. */
  fields?: readonly T['field'][]
  /** Who may use it, and on which rows. Default: the rule of `update`. */
  access?: Rule
  /** Whether it is there at all, as for this row. The server refuses it where it is not. Default: always. */
  visible?: Callback<T, unknown, Subject>
  /**
   * Gives the reason why it cannot be used now. The server refuses it for the same reason.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', {
   *   rowActions: [
   *     {
   *       label: 'Receipt',
   *       url: ({ row }) => `/receipts/${row.id}`,
   *       disabled: ({ row }) => row.status === 'NEW' && 'It is not paid yet',
   *     },
   *   ],
   * })
   * ```
   */
  disabled?: Callback<T, string | false | null | undefined, Subject>
  /** Disables it, with status 423, while a job holds the row. Default: `false`. */
  lockSensitive?: boolean
  /** What its callbacks read beyond the row's own columns, such as `author.email`. */
  needs?: Derived<T, unknown>['needs']
}

/** An entry of `buttons`. */
export interface ButtonOptions<T extends Typing = Typing> extends ActionOptions<
  T,
  { row?: T['deepRow']; selection?: Selection<T['row']> }
> {
  /**
   * Makes it need selected rows, and gives its handler the `selection`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   buttons: [
   *     {
   *       name: 'count',
   *       selection: { min: 2 },
   *       handler: async ({ selection }) => `${await selection?.count()} books`,
   *     },
   *   ],
   * })
   * ```
   */
  selection?: {
    /** The fewest rows that it needs. Default: 1. */
    min?: number
    /** What the user is told while too few are selected. */
    message?: string
    /** `false` lets the handler run with fewer. Default: `true`. */
    enforce?: boolean
  }
  /** The screens that show it. On the screen of one row, its callbacks get that row. Default: `['list']`. */
  on?: readonly ('list' | 'detail' | 'form')[]
}

/** What an operation's `visible` and `disabled` get beside the context. */
interface Restricted<T extends Typing> {
  /** The row as it is stored, whatever the user may read of it. */
  row: T['deepRow']
  /** The name of the action whose `store` is writing the row, or whose change is being undone. */
  action: string | undefined
}

/** An entry of `operations`: one that you define, or settings for one of ours. */
export interface OperationOptions<T extends Typing = Typing> extends LinkOptions {
  /** With the name of a built-in operation, a `handler` replaces that one. Any other gets a link where it has a `label`. */
  name: string
  /**
   * Relative to the view. With `:key`, or a parameter named after a unique field, the handler gets that row. Default:
   * that of the operation that it replaces.
   */
  path?: string
  /** The methods that it answers. A POST needs `_csrf`. Default: GET, or those of the operation that it replaces. */
  methods?: readonly ('GET' | 'POST')[]
  /** Who may use it, and on which rows. Default: its entry in the view's `access`. */
  access?: Rule
  /**
   * Whether it is there for this row. It is for `update`, `delete` and your own operations on a row. Every way of
   * writing is refused where it is not. Default: always.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', {
   *   operations: ['...', { name: 'delete', visible: ({ row }) => row.status === 'NEW' }],
   * })
   * ```
   */
  visible?: Callback<T, unknown, Restricted<T>>
  /**
   * Gives the reason why it cannot be done on this row now. Every way of writing is refused for the same reason.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', {
   *   operations: ['...', { name: 'update', disabled: ({ row }) => row.status === 'SHIPPED' && 'It has left' }],
   * })
   * ```
   */
  disabled?: Callback<T, string | false | null | undefined, Restricted<T>>
  /**
   * An Eta file for its page. For one of ours, it overrides that operation's template. For your own, it gets the `row`,
   * `csrf` and the `model` that the handler returns, and then it needs no handler.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   operations: ['...', { name: 'preview', label: 'Preview', path: '/:key/preview', template: 'views/preview.eta' }],
   * })
   * ```
   */
  template?: FilePath
  /** What `visible` and `disabled` read beyond the row's own columns, such as `_count.lines`. */
  needs?: Derived<T, unknown>['needs']
  /**
   * Answers the request. Where it replaces an operation, `next` runs that one. Default: the built-in operation.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   operations: [
   *     '...',
   *     { name: 'preview', path: '/:key/preview', handler: ({ row }) => html`<h2>${row.title}</h2>` },
   *   ],
   * })
   * ```
   */
  handler?: Callback<T, Result | FastifyReply, Handling<T> & { row: T['row']; next(): Promise<FastifyReply> }>
}

/** By screen, names in order. `...` stands for the rest, and `-name` leaves one out. */
export type LinkOrder = Partial<Record<'row' | 'list' | 'detail' | 'form' | 'bulk', readonly string[]>>
