import type { FastifyRequest } from 'fastify'
import type { Asker, MaybePromise, User } from '../../access/context.js'
import type { Rule } from '../../access/rules.js'
import type { ComputedOptions, FieldOptions } from './field.js'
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
  get(id: string, done: (error: any, session?: any) => void): unknown
  set(id: string, session: any, done: (error?: any) => void): unknown
  destroy(id: string, done: (error?: any) => void): unknown
  /* eslint-enable @typescript-eslint/no-explicit-any */
}

/** Options that make sense for many views at once. */
export interface SharedOptions<T extends Typing = Typing> extends HostOptions<T>, LookOptions<T> {
  /** The Prisma client, or a function that gives the client of a request or a job. Default: `fastify.prisma`. */
  prisma?: ((context: Asker) => MaybePromise<object>) | object
  /** Runs first in each transaction, as to set what row security reads. With it, every read is in a transaction too. */
  onTransaction?: (context: Asker & { prisma: T['client'] }) => unknown
  /** The path of the schema file or folder, for a client that does not carry its schema. */
  schema?: string
  /** For an app of several processes that has no session of its own: a secret of 32 or more characters, and a store. */
  session?: { secret?: string | readonly string[]; store?: SessionStore }
  /** One rule, or a rule for each operation with an optional `default`. Without it, only this machine is answered. */
  access?: Rule | Partial<Record<BaseOperation | 'default' | (string & {}), Rule>>
  /** Finds the user of a request. Default: `request.user`. */
  user?: (context: {
    request: FastifyRequest
    params: Record<string, string>
    prisma: T['client']
  }) => MaybePromise<User | null | undefined>
  /** Where a refused visitor who is not signed in is sent. A string gains `?next=` and the way back. */
  loginUrl?: string | Callback<T, string, { next: string }>
  /** A BCP 47 tag, for messages, numbers and dates. Default: `en`. */
  locale?: Dynamic<T, string>
  /** Your own wording, or another language: messages by locale, or under `*` for every locale. */
  messages?: Overrides
  /** The IANA time zone in which timestamps are shown, typed and filtered. Default: `UTC`. */
  timeZone?: Dynamic<T, string>
  /** `false` makes every link and form load a whole page. */
  htmx?: boolean
  /** `false` opens forms as pages. A selector such as `#dialog` names a `<dialog>` of your own. */
  modal?: boolean | string
  /** Bulk edit, delete and actions. `false` leaves them out. */
  bulk?: boolean | BulkOptions<T>
  /** `false` leaves out the checkboxes, and all that needs them. */
  selection?: boolean
  /** `false` leaves out exports. */
  export?: boolean
  /** Lets users create and change rows from a spreadsheet. */
  import?: boolean | ImportOptions<T>
  /** Records every change in the `CrudHistory` model, and offers to undo it. */
  history?: boolean
  /** `false` leaves out saved views, which are there when the schema has the `CrudSavedView` model. */
  savedViews?: boolean
  /** Where large bulk changes run. Default: in this process. */
  jobs?: JobQueue
  /** `false` gives plain selects in place of searchable ones. */
  searchable?: boolean
}

export interface ViewOptions<T extends Typing = Typing> extends SharedOptions<T> {
  /** The view's path, under Fastify's own prefix. Default: `/invoice-lines` for `InvoiceLine`. */
  path?: string
  /** The operations that exist: ours by name, `...` for all five of them, and your own. Default: all five. */
  operations?: readonly (BaseOperation | '...' | OperationOptions<T>)[]
  /** Nests the view under a row of this relation. The path names it: `/customers/:customer/invoices`. */
  parent?: T['field']
  /** A nullable date or a Boolean that Delete sets, in place of deleting. The list gains a trash tab. */
  softDelete?: T['field']
  /** Where to go after a delete: `list` or a URL. Default: back to where the user was. */
  deleteRedirect?: Dynamic<T, string | undefined, { row: T['row'] }>
  /** Finds the row of a URL in your own way. The scope and the rules still apply. */
  findRow?: Callback<T, T['where'] | boolean, { key: string }>
  /** Links and buttons on each row, and on its detail page. */
  rowActions?: readonly ActionOptions<T>[]
  /** Links and buttons in a screen's header. */
  buttons?: readonly ButtonOptions<T>[]
  /** The order of each screen's links. */
  links?: LinkOrder
  /** Edits the one row in scope, at the view's own path, and creates it where there is none. */
  singleton?: boolean
  /** What a row is called, in lower case. Default: the model's name, in words. */
  name?: string | { one: string; many?: string }
  /** The list's heading. Default: the plural name. */
  title?: string
  /** A note under the list's heading and above its forms. */
  instructions?: Dynamic<T, Content>
  /** How a row is named elsewhere: a field, a path or a computed value, or several to be joined by spaces. Default: guessed. */
  label?: T['property'] | readonly T['property'][]
  /** A unique field to use in row URLs in place of the key. Default: the key. */
  lookup?: T['field']
  /** Fields that are never read, shown, filtered, sorted, written or exported. */
  exclude?: readonly T['field'][]
  /** Settings by field, or by the path of a column. */
  fields?: Partial<Record<T['property'], FieldOptions<T>>>
  /** Values worked out from a row, for columns, the detail page and the label. */
  computed?: Record<string, ComputedOptions<T>>
  /** The table. */
  list?: ListOptions<T>
  /** The page of one row. */
  detail?: DetailOptions<T>
  /** The create and edit forms. */
  form?: FormOptions<T>
  /** A Prisma `where` that bounds every read and write. One that holds `undefined` matches nothing. */
  scope?: Dynamic<T, T['where'] | boolean>
  /** Values set on create, and never taken from the request. */
  assign?: { [Name in T['field']]?: Dynamic<T, string | number | bigint | boolean | Date | null> }
  /** Your own logic around every way of writing. */
  hooks?: Hooks<T>
}

export interface CrudOptions<T extends Typing = Typing> extends ViewOptions<T> {
  /** The model's name in the Prisma schema. */
  model: string
}

export const baseOperations: readonly BaseOperation[] = ['list', 'detail', 'create', 'update', 'delete']
