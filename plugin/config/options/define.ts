import type { AnyRow } from '../../access/context.js'
import type { CountOf, DeepRow, FieldName, ModelName, PathOf, Relation, Row, Target, WhereOf } from './client.js'
import type { ComputedOptions, FieldOptions } from './field.js'
import type { InputOptions } from './form.js'
import type { SiteModel } from './site.js'
import type { Typing } from './typing.js'
import type { CrudOptions, ViewOptions } from './view.js'
import type { CreateData, FormulaValues, UpdateData } from './writes.js'

/** The names are in template literals so that an error lists them, and does not print the client's whole type. */
interface Known<Client, Model extends string, Computed extends string, Virtual extends string> {
  client: Client
  row: Row<Client, Model>
  deepRow: DeepRow<Client, Model>
  where: WhereOf<Client, Model>
  field: `${FieldName<Client, Model>}`
  path: `${PathOf<Client, Model>}`
  count: `${CountOf<Client, Model>}`
  property: `${PathOf<Client, Model> | CountOf<Client, Model> | Computed}`
  input: `${FieldName<Client, Model> | Virtual}`
  // A callback's `store` takes columns as Prisma does, so it takes no files.
  createData: CreateData<Client, Model, never> & Partial<Record<Virtual, AnyRow[string]>>
  updateData: UpdateData<Client, Model, never> & Partial<Record<Virtual, AnyRow[string]>>
  formulaValues: FormulaValues<Client, Model>
}

type FieldsOf<Client, Model extends string, T extends Typing> = {
  [Name in T['property']]?: Name extends Relation<Client, Model>
    ? FieldOptions<T, WhereOf<Client, Target<Client, Model, Name>>>
    : FieldOptions<T>
}

/** A view's options, with the names of one model. */
export interface Checked<Client, Model extends string, T extends Typing>
  extends
    Omit<ViewOptions<T>, 'prisma' | 'fields'>,
    Pick<SiteModel, 'group' | 'icon' | 'listed' | 'siteSearch' | 'badge'> {
  /** Settings by field, or by the path of a column. */
  fields?: FieldsOf<Client, Model, T>
}

/** The only places from which the names of computed values and virtual fields are learnt. */
interface Declared<T extends Typing, Computed extends string, Virtual extends string> {
  computed?: Record<Computed, NoInfer<ComputedOptions<T>>>
  form?: { virtual?: Record<Virtual, NoInfer<InputOptions<T>>> }
}

/** A client of type `any` checks nothing. */
export type TypingOf<
  Client,
  Model extends string,
  Computed extends string,
  Virtual extends string,
> = unknown extends Client ? Typing : Known<Client, Model, Computed, Virtual>

/**
 * A view's options, with its names, rows and `where` clauses checked against your Prisma client. Pass the result to
 * `fastify.register(crud, ...)`, or put it in a site's `models`.
 *
 * @example
 * ```ts
 * fastify.register(crud, defineCrud(prisma, 'Book', { list: { columns: ['title', 'author.lastName'] } }))
 * ```
 */
export function defineCrud<
  Client extends object,
  Model extends ModelName<Client>,
  Computed extends string = never,
  Virtual extends string = never,
>(
  prisma: Client,
  model: Model,
  options?: NoInfer<Checked<Client, Model, TypingOf<Client, Model, Computed, Virtual>>> &
    Declared<TypingOf<Client, Model, Computed, Virtual>, Computed, Virtual>,
): CrudOptions {
  return { ...(options as ViewOptions | undefined), model, prisma }
}
