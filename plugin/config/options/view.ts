import type { FastifyRequest } from 'fastify'
import type { Asker, MaybePromise, User } from '../../access/context.js'
import type { Rule } from '../../access/rules.js'
import type { ComputedOptions, FieldOptions, DateStyle } from './field.js'
import type { DetailOptions, FormOptions, Hooks } from './form.js'
import type { ListOptions } from './list.js'
import type { Content, Dynamic, Callback, Typing } from './typing.js'
import type { HostOptions } from './host.js'
import type { LookOptions } from './look.js'
import type { ActionOptions, ButtonOptions, LinkOrder, OperationOptions } from './action.js'
import type { JobQueue } from '../../base/queue.js'
import type { BulkOptions } from './bulk.js'
import type { ImportOptions } from './import.js'
import type { Overrides } from '../../language/language.js'

export type BaseOperation = 'list' | 'detail' | 'create' | 'update' | 'delete'

/** The interface of `@fastify/session` and `express-session` stores. */
export interface SessionStore {
  /* eslint-disable @typescript-eslint/no-explicit-any -- each store has its own type for a session */
  /** Reads an entry. */
  get(id: string, done: (error: any, session?: any) => void): unknown
  /** Writes an entry. */
  set(id: string, session: any, done: (error?: any) => void): unknown
  /** Removes an entry. */
  destroy(id: string, done: (error?: any) => void): unknown
  /* eslint-enable @typescript-eslint/no-explicit-any */
}

/** Options that make sense for many views at once. */
export interface SharedOptions<T extends Typing = Typing> extends HostOptions<T>, LookOptions<T> {
  /**
   * The Prisma client, or a function that gives the client of a request or a job. Default: `fastify.prisma`.
   *
   * @example
   * ```ts
   * declare const clients: Record<string, typeof prisma>
   * fastify.register(crud, { model: 'Book', prisma: ({ user }) => clients[user.region] })
   * ```
   */
  prisma?: ((context: Asker) => MaybePromise<object>) | object
  /**
   * Runs first in each transaction, as to set what row security reads. With it, every read is in a transaction too.
   *
   * @example
   * ```ts
   * defineSite(prisma, {
   *   onTransaction: ({ prisma, user }) =>
   *     prisma.$executeRaw`SELECT set_config('app.shop', ${String(user.shopId)}, true)`,
   * })
   * ```
   */
  onTransaction?: (context: Asker & { prisma: T['client'] }) => unknown
  /**
   * The path of the schema file or folder, for a client that does not carry its schema. Default: the one in the client.
   *
   * @example
   * ```ts
   * defineSite(prisma, { schema: 'prisma/schema.prisma' })
   * ```
   */
  schema?: string
  /**
   * For an app of several processes that has no session of its own: a secret of 32 or more characters, and a store.
   * Default: the app's session, or else one in this process's memory.
   *
   * @example
   * ```ts
   * declare const store: SessionStore
   * defineSite(prisma, { session: { secret: process.env.SESSION_SECRET, store } })
   * ```
   */
  session?: {
    /** Signs the session's cookie. */
    secret?: string | readonly string[]
    /** Where sessions are kept, for all processes. */
    store?: SessionStore
  }
  /**
   * Who may do what: one rule, or a rule for each operation with an optional `default`. Default: only this machine is
   * answered, and in production start-up stops.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   access: {
   *     default: signedIn,
   *     update: or(hasRole('editor'), owner('addedById')),
   *     delete: hasRole('manager'),
   *   },
   * })
   * ```
   */
  access?: Rule | Partial<Record<BaseOperation | 'default' | (string & {}), Rule>>
  /**
   * Finds the user of a request. Default: `request.user`.
   *
   * @example
   * ```ts
   * declare function userFor(token: string | undefined): Promise<User | null>
   * defineSite(prisma, { user: ({ request }) => userFor(request.headers.authorization) })
   * ```
   */
  user?: (context: {
    request: FastifyRequest
    params: Record<string, string>
    prisma: T['client']
  }) => MaybePromise<User | null | undefined>
  /**
   * Where a refused visitor who is not signed in is sent. A string gains `?next=` and the way back.
   *
   * @example
   * ```ts
   * defineSite(prisma, { access: signedIn, loginUrl: '/sign-in' })
   * ```
   */
  loginUrl?: string | Callback<T, string, { next: string }>
  /**
   * A BCP 47 tag, for messages, numbers and dates. Default: `en`.
   *
   * @example
   * ```ts
   * defineSite(prisma, { locale: ({ user }) => user?.locale ?? 'en' })
   * ```
   */
  locale?: Dynamic<T, string>
  /**
   * Your own wording, or another language: messages by locale, or under `*` for every locale.
   *
   * @example
   * ```ts
   * defineSite(prisma, { messages: { en: { 'action.save': 'Save changes' } } })
   * ```
   */
  messages?: Overrides
  /**
   * The IANA time zone in which timestamps are shown, typed and filtered. Default: `UTC`.
   *
   * @example
   * ```ts
   * defineSite(prisma, { timeZone: 'Europe/Berlin' })
   * ```
   */
  timeZone?: Dynamic<T, string>
  /** `false` makes every link and form load a whole page. Default: `true`. */
  htmx?: boolean
  /** `false` opens forms as pages. A selector such as `#dialog` names a `<dialog>` of your own. Default: `true`. */
  modal?: boolean | string
  /**
   * Bulk edit, delete and actions. `false` leaves them out. Default: `true`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { bulk: { edit: ['price', 'genres'], delete: false } })
   * ```
   */
  bulk?: boolean | BulkOptions<T>
  /** `false` leaves out the checkboxes, and all that needs them. Default: `true`. */
  selection?: boolean
  /** `false` leaves out exports. Default: `true`. */
  export?: boolean
  /**
   * Lets users create and change rows from a spreadsheet. Default: `false`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { import: { fields: ['title', 'author', 'price'] } })
   * ```
   */
  import?: boolean | ImportOptions<T>
  /** Records every change in the `CrudHistory` model, and offers to undo it. Default: `false`. */
  history?: boolean
  /**
   * Whether users can save a list's filters, sort and columns under a name. Default: `true` where the schema has the
   * `CrudSavedView` model.
   */
  savedViews?: boolean
  /**
   * Where large bulk changes run. Default: in this process.
   *
   * @example
   * ```ts
   * import { bullmqQueue } from 'fastify-htmx-crud/bullmq'
   *
   * defineSite(prisma, { jobs: bullmqQueue({ url: 'redis://127.0.0.1:6379' }) })
   * ```
   */
  jobs?: JobQueue
  /** How dates are shown in lists and on a record's page: `short`, `medium`, `long`, `full` or `iso`. Default: `medium`. */
  dateFormat?: DateStyle
  /** `false` gives plain selects in place of searchable ones. Default: `true`. */
  searchable?: boolean
}

/** The options of one view. */
export interface ViewOptions<T extends Typing = Typing> extends SharedOptions<T> {
  /** The view's path, under Fastify's own prefix. Default: `/invoice-lines` for `InvoiceLine`. */
  path?: string
  /**
   * The operations that exist: ours by name, `...` for all five of them, and your own. Default: all five.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { operations: ['list', 'detail'] })
   * ```
   */
  operations?: readonly (BaseOperation | '...' | OperationOptions<T>)[]
  /**
   * Nests the view under a row of this relation. The path names it: `/customers/:customer/invoices`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', { path: '/customers/:customer/orders', parent: 'customer' })
   * ```
   */
  parent?: T['field']
  /**
   * A nullable date or a Boolean that Delete sets, in place of deleting. The list gains a trash tab.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { softDelete: 'deletedAt' })
   * ```
   */
  softDelete?: T['field']
  /**
   * Where to go after a delete: `list` or a URL. Default: back to where the user was.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { deleteRedirect: ({ row }) => `/authors/${row.authorId}` })
   * ```
   */
  deleteRedirect?: Dynamic<T, string | undefined, { row: T['row'] }>
  /**
   * Finds the row of a URL in your own way. The scope and the rules still apply. Default: by its key, or by `lookup`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Customer', {
   *   findRow: ({ key, user }) => ({ id: key === 'me' ? user.id : Number(key) }),
   * })
   * ```
   */
  findRow?: Callback<T, T['where'] | boolean, { key: string }>
  /**
   * Links and buttons on each row, and on its detail page.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   rowActions: [
   *     {
   *       name: 'publish',
   *       async handler({ row, store }) {
   *         await store.update(row, { live: true })
   *         return 'Published'
   *       },
   *     },
   *   ],
   * })
   * ```
   */
  rowActions?: readonly ActionOptions<T>[]
  /**
   * Links and buttons in a screen's header.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   buttons: [{ label: 'Stock report', url: '/reports/stock', modal: true }],
   * })
   * ```
   */
  buttons?: readonly ButtonOptions<T>[]
  /**
   * The order of each screen's links. Default: your own, and then the built-in ones.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { links: { row: ['update', '...', '-delete'] } })
   * ```
   */
  links?: LinkOrder
  /**
   * Edits the one row in scope, at the view's own path, and creates it where there is none. Default: `false`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Shop', {
   *   path: '/settings',
   *   singleton: true,
   *   scope: ({ user }) => ({ id: user.shopId }),
   * })
   * ```
   */
  singleton?: boolean
  /**
   * What a row is called, in lower case. Default: the model's name, in words.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Series', { name: { one: 'series', many: 'series' } })
   * ```
   */
  name?:
    | string
    | {
        /** The singular. */
        one: string
        /** The plural. Default: made from the singular. */
        many?: string
      }
  /** The list's heading. Default: the plural name. */
  title?: string
  /**
   * A note under the list's heading and above its forms.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   instructions: html`Prices include tax. See <a href="/help">the guide</a>.`,
   * })
   * ```
   */
  instructions?: Dynamic<T, Content>
  /**
   * How a row is named elsewhere: a field, a path or a computed value, or several to be joined by spaces. Default:
   * guessed.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Author', { label: ['firstName', 'lastName'] })
   * ```
   */
  label?: T['property'] | readonly T['property'][]
  /**
   * A unique field to use in row URLs in place of the key. Default: the key.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Genre', { lookup: 'name' })
   * ```
   */
  lookup?: T['field']
  /**
   * Fields that are never read, shown, filtered, sorted, written or exported. Default: only secrets are left out.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { exclude: ['cost'] })
   * ```
   */
  exclude?: readonly T['field'][]
  /**
   * Settings by field, or by the path of a column.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   fields: { price: { label: 'List price' }, 'author.country': { label: 'From' } },
   * })
   * ```
   */
  fields?: Partial<Record<T['property'], FieldOptions<T>>>
  /**
   * Values worked out from a row, for columns, the detail page and the label.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   computed: {
   *     margin: { needs: ['price', 'cost'], value: ({ row }) => row.price?.minus(row.cost ?? 0) },
   *   },
   * })
   * ```
   */
  computed?: Record<string, ComputedOptions<T>>
  /** The table. Default: those of `ListOptions`. */
  list?: ListOptions<T>
  /** The page of one row. Default: those of `DetailOptions`. */
  detail?: DetailOptions<T>
  /** The create and edit forms. Default: those of `FormOptions`. */
  form?: FormOptions<T>
  /**
   * A Prisma `where` that bounds every read and write. One that holds `undefined` matches nothing. Default: all rows.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   scope: ({ user }) => ({ shopId: user.shopId }),
   *   assign: { shopId: ({ user }) => user.shopId },
   * })
   * ```
   */
  scope?: Dynamic<T, T['where'] | boolean>
  /**
   * Values set on create, and never taken from the request.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   assign: { shopId: ({ user }) => user.shopId, addedById: ({ user }) => user.id },
   * })
   * ```
   */
  assign?: { [Name in T['field']]?: Dynamic<T, string | number | bigint | boolean | Date | null> }
  /** Your own logic around every way of writing. */
  hooks?: Hooks<T>
}

/** What the `crud` plugin takes. */
export interface CrudOptions<T extends Typing = Typing> extends ViewOptions<T> {
  /** The model's name in the Prisma schema. */
  model: string
}

export const baseOperations: readonly BaseOperation[] = ['list', 'detail', 'create', 'update', 'delete']
