// The compiler checks a call in two passes. The first skips callbacks, and gives them their parameters' types, so it
// must already know each entry's model. Only the second knows the whole of `models`, and so its computed names.

import type { FieldName, ModelName } from './client.js'
import type { DashboardCard, Measure } from './dashboard.js'
import type { Checked, TypingOf } from './define.js'
import type { SiteModel, SiteOptions } from './site.js'
import type { Typing } from './typing.js'

/** A site's own callbacks have no model, so all that is known to them is the client. */
interface SiteTyping<Client> extends Typing {
  client: Client
}

/** What the compiler has inferred from `models`. All but `keys` are objects with those keys. */
interface Inferred {
  keys: string
  /** The `model` that an entry names. */
  models: unknown
  /** An object whose keys are an entry's virtual fields, which a callback's `store` takes. */
  virtual: unknown
  /** The entries as they are written. It is `unknown` in the first pass. */
  entries: unknown
}

type At<Parent, Key> = Key extends keyof Parent ? Parent[Key] : unknown
type NamesIn<Parent> = keyof Parent & string

/** The model of an entry: its key, or for a further view its `model`. `never` where neither is a model. */
type ModelOf<Client, Site extends Inferred, Key> =
  Key extends ModelName<Client> ? Key : Extract<At<Site['models'], Key>, ModelName<Client>>

/** The result of `defineCrud` is checked already. It is known by its `model`, which has the type `string`. */
type IsDefined<Site extends Inferred, Key> = string extends Extract<At<Site['models'], Key>, string> ? true : false

/** The first pass takes any name in the places where a computed value or a virtual field may stand. */
type AnyNames<T extends Typing> = Omit<T, 'property' | 'input'> & {
  property: T['property'] | (string & {})
  input: T['input'] | (string & {})
}

type EntryTyping<Client, Site extends Inferred, Key, Model extends string> = unknown extends Site['entries']
  ? AnyNames<TypingOf<Client, Model, never, NamesIn<At<Site['virtual'], Key>>>>
  : TypingOf<
      Client,
      Model,
      NamesIn<At<At<Site['entries'], Key>, 'computed'>>,
      NamesIn<At<At<At<Site['entries'], Key>, 'form'>, 'virtual'>>
    >

type CheckedModel<Client, Site extends Inferred, Key, Model extends string> = Checked<
  Client,
  Model,
  EntryTyping<Client, Site, Key, Model>
> & { model?: Model }

type Entry<Client, Site extends Inferred, Key extends string> =
  IsDefined<Site, Key> extends true
    ? SiteModel | false
    : [ModelOf<Client, Site, Key>] extends [never]
      ? `${Key} is not a model, and its "model" does not name one`
      : CheckedModel<Client, Site, Key, ModelOf<Client, Site, Key> & string> | false

type FieldAt<Client, Site extends Inferred, Key> = [ModelOf<Client, Site, Key>] extends [never]
  ? string
  : `${FieldName<Client, ModelOf<Client, Site, Key> & string>}`

/** A card that names one of these keys, and fields of that key's model. */
type Card<Client, Site extends Inferred, Key> = Key extends string
  ? DashboardCard & {
      model: Key
      by?: FieldAt<Client, Site, Key>
      over?: FieldAt<Client, Site, Key>
      measure?: Measure<FieldAt<Client, Site, Key>>
    }
  : never

interface CheckedSite<Client, Site extends Inferred> extends Omit<
  SiteOptions<SiteTyping<Client>>,
  'prisma' | 'models' | 'dashboard'
> {
  /** Options by model, which win over the site's. A model is served unless it is `false` here. */
  models?: { [Key in Site['keys'] | ModelName<Client>]?: Entry<Client, Site, Key> }
  /** The cards of the home page. Default: each model's number of rows, and the user's recent changes. */
  dashboard?: readonly Card<Client, Site, Site['keys'] | ModelName<Client>>[]
}

interface UncheckedSite<Keys extends string> extends Omit<SiteOptions, 'prisma' | 'models'> {
  models?: Record<Keys, SiteModel | false>
}

/** A client of type `any` checks nothing. */
type OptionsOf<Client, Site extends Inferred> = unknown extends Client
  ? UncheckedSite<Site['keys']>
  : CheckedSite<Client, Site>

/** The compiler infers from `Shape`, but checks nothing against it, so that misspelt options are still errors. */
type InferOnly<Client, Shape> = [Client] extends [never] ? Shape : unknown

type VirtualNames<Virtual> = {
  [Key in keyof Virtual]: { form?: { virtual?: { [Name in keyof Virtual[Key]]: unknown } } }
}

/** The only places from which the members of `Inferred` are inferred. */
interface Declared<Client, Keys extends string, Models, Virtual, Entries> {
  models?: { [Key in keyof Models]: false | { model?: Models[Key] } } & InferOnly<Client, Record<Keys, unknown>> &
    InferOnly<Client, VirtualNames<Virtual>> &
    InferOnly<Client, Entries>
}

/**
 * A site's options, with each entry of `models` checked against your Prisma client as `defineCrud` checks a view, and
 * so the models and fields of its dashboard. Pass the result to `fastify.register(crudSite, ...)`.
 *
 * @example
 * ```ts
 * fastify.register(
 *   crudSite,
 *   defineSite(prisma, {
 *     prefix: '/admin',
 *     access: hasRole('staff'),
 *     models: { Order: { list: { columns: ['customer', 'status', 'total'] } }, Shop: false },
 *   }),
 * )
 * ```
 */
export function defineSite<
  Client extends object,
  Keys extends string = never,
  const Models = unknown,
  Virtual = unknown,
  Entries = unknown,
>(
  prisma: Client,
  options?: NoInfer<OptionsOf<Client, { keys: Keys; models: Models; virtual: Virtual; entries: Entries }>> &
    Declared<Client, Keys, Models, Virtual, Entries>,
): SiteOptions {
  return { ...(options as SiteOptions | undefined), prisma }
}
