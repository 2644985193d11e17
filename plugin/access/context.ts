import type { FastifyRequest } from 'fastify'
import type { Where } from './where.js'

/* eslint-disable @typescript-eslint/no-explicit-any -- without `defineCrud`, rows and users are the app's to describe */
/** A row whose fields are not known to the compiler. */
export type AnyRow = Record<string, any>
/** A Prisma client whose models are not known to the compiler. */
export type AnyClient = any

/**
 * Who is asking. Add your own members by declaration merging:
 * `declare module 'fastify-htmx-crud' { interface User { shopId: number } }`.
 */
export interface User {
  /** What tells users apart. Without it, `sub` does. */
  id?: any
  /** What `hasRole` looks in. */
  roles?: readonly string[]
  /** What `hasPermission` looks in. */
  permissions?: readonly string[]
  [member: string]: any
}
/* eslint-enable @typescript-eslint/no-explicit-any */

/** `never` for the key of an index signature. */
type NamedKey<Key> = string extends Key ? never : number extends Key ? never : Key

/** `User` without its index signature. */
type Declared = { [Member in keyof User as NamedKey<Member>]: User[Member] }

/** Once you have declared a member of `User`, only the declared ones compile. */
export type KnownUser = keyof Declared extends 'id' | 'roles' | 'permissions' ? User : Declared

export type MaybePromise<T> = T | Promise<T>

/** Prisma also takes a decimal as text or a number, a date as text, and a BigInt as a number. */
type Written<Value> = Value extends Date
  ? Value | string
  : Value extends bigint
    ? Value | number
    : Value extends { toDecimalPlaces: unknown }
      ? Value | string | number
      : Value

/** Values to write to a row. */
export type Values<Row> = { [Name in keyof Row]?: Written<Row[Name]> }

/** A change to a number that is worked out from its stored value, while its row is locked. */
type Arithmetic<Value> = Value extends number | bigint | { toDecimalPlaces: unknown }
  ? { [Name in 'increment' | 'decrement' | 'multiply' | 'divide']?: Written<Value> }
  : never

/** Changes to a row. */
export type Changes<Row> = { [Name in keyof Row]?: Written<Row[Name]> | Arithmetic<Row[Name]> }

/** One row that a dry run would write. It holds only what the user may read. */
export interface PlannedChange {
  /** The row's model. */
  model: string
  /** What would happen to it. */
  action: 'create' | 'update' | 'delete' | 'trash' | 'restore'
  /** Its `:key`. A new row has none yet. */
  key?: string
  /** By column, the values that would change. */
  fields: Record<string, { before: unknown; after: unknown }>
  /** By many-to-many relation, the keys that were asked for. With `replace`, all other links would go. */
  links: Record<string, { add: unknown[]; remove: unknown[]; replace: boolean }>
  /** The names of the secrets and files that would be set. */
  withheld: string[]
  /** For a delete: how many rows of each model would go with it. */
  deletes: { model: string; count: number }[]
  /** For a delete: how many rows of each model would lose their link to it. */
  unlinks: { model: string; count: number }[]
}

/** What a write would do. */
export interface DryRun {
  /** The row, its children and the parents that follow them, in the order in which they would be written. */
  changes: PlannedChange[]
}

/** A row, the values of its key, or its `:key`. */
export type RowOrKey<Row> = string | number | bigint | Partial<Row>

/** A view's rows, with its scope, rules and hooks applied. */
export interface Store<Row = AnyRow, Filter = Where, New = Values<Row>, Changed = Changes<Row>> {
  /** The row with this `:key` or these key values, or null where there is none that the user may see. */
  find(key: RowOrKey<Row>): Promise<Row | null>
  /** Matching rows in key order: the first 1,000 unless `take` says otherwise. */
  findMany(query?: { where?: Filter; take?: number }): Promise<Row[]>
  /** How many rows match. */
  count(query?: { where?: Filter }): Promise<number>
  /** Gives the changes that adding a row would make, and writes nothing. */
  create(data: New, options: { dryRun: true }): Promise<DryRun>
  /** Adds a row with its links and children, and returns it. */
  create(data: New, options?: { dryRun?: false }): Promise<Row>
  /** Gives the changes that an update would make, and writes nothing. */
  update(row: RowOrKey<Row>, data: Changed, options: { dryRun: true }): Promise<DryRun>
  /**
   * Changes a row, and returns it as it then is. It is a 409 where someone else has changed one of these fields since
   * `row` was read. `{ stock: { increment: 1 } }` never conflicts.
   */
  update(row: RowOrKey<Row>, data: Changed, options?: { dryRun?: false }): Promise<Row>
  /** Gives the changes that a delete would make, and writes nothing. */
  delete(row: RowOrKey<Row>, options: { dryRun: true }): Promise<DryRun>
  /** Deletes a row, or puts it in the trash. */
  delete(row: RowOrKey<Row>, options?: { dryRun?: false }): Promise<void>
  /** Runs a row action with these values for its inputs, and gives what its handler answers. A button takes no row. */
  run(action: string, row?: RowOrKey<Row>, values?: AnyRow): Promise<unknown>
}

/** What every callback is given. */
export interface Context<Row = AnyRow, Client = AnyClient, Filter = Where, New = Values<Row>, Changed = Changes<Row>> {
  /**
   * `request.user`, or what the `user` option made of it. It is undefined for a visitor who is not signed in, whom
   * `signedIn` turns away before any other callback runs.
   */
  user: KnownUser
  /** The route's parameters. */
  params: Record<string, string>
  /** Absent in a job. */
  request?: FastifyRequest
  /** This view's rows, with its scope, rules and hooks applied. */
  store: Store<Row, Filter, New, Changed>
  /** The same for another view, by its path or by its model's name. Inside a transaction it is in that transaction. */
  storeOf(view: string): Store
  /** The raw client, with no scope or rule applied. Inside a transaction it is that transaction. */
  prisma: Client
}

/** The part of the context that is known before the client is. */
export type Asker = Pick<Context, 'user' | 'params' | 'request'>
