import type { AnyClient, AnyRow, Changes, Context, MaybePromise, Values } from '../../access/context.js'
import type { Where } from '../../access/where.js'
import type { Html } from '../../base/html.js'

/** What the compiler knows of a model. `defineCrud` reads it from the client; the default knows nothing. */
export interface Typing {
  /** The Prisma client. */
  client: AnyClient
  /** The model's columns. */
  row: AnyRow
  /** The columns with the related rows, for callbacks that declare what they need. */
  deepRow: AnyRow
  /** A Prisma `where` on the model. */
  where: Where
  /** A column or a relation. */
  field: string
  /** A field, or a path through relations such as `author.country`. */
  path: string
  /** The number of related rows, such as `_count.reviews`. */
  count: string
  /** A path, a count or a computed value. */
  property: string
  /** A field or a virtual field. */
  input: string
  /** What `store.create` takes. */
  createData?: Values<AnyRow>
  /** What `store.update` takes. */
  updateData?: Changes<AnyRow>
  /** What a formula may read. */
  formulaValues?: AnyRow
}

export type ContextOf<T extends Typing> = Context<
  T['row'],
  T['client'],
  T['where'],
  NonNullable<T['createData']>,
  NonNullable<T['updateData']>
>

export type Callback<T extends Typing, Result, Extra = unknown> = (
  context: ContextOf<T> & Extra,
) => MaybePromise<Result>

/** A value, or a function of the context that gives it. */
export type Dynamic<T extends Typing, Value, Extra = unknown> = Value | Callback<T, Value, Extra>

/** A string is shown as text. Only the `html` tag makes markup. */
export type Content = string | Html

/** A value worked out from a row. */
export interface Derived<T extends Typing, Result> {
  /** The fields and paths that `value` reads. Nothing else is loaded. Default: the row's own columns. */
  needs?: readonly (T['path'] | T['count'])[]
  /** Works the value out. It runs once for each row shown, so it should not query. */
  value: Callback<T, Result, { row: T['deepRow'] }>
}
