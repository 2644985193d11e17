import type { FastifyInstance } from 'fastify'
import type { AnyClient, Store, User } from '../access/context.js'
import { noSuch } from '../base/errors.js'
import { resolveAcrossViews } from '../config/create.js'
import type { Resource } from '../config/model/resource.js'
import type { Views } from '../config/model/views.js'
import type { ModelName, Row, WhereOf } from '../config/options/client.js'
import type { CreateData, UpdateData } from '../config/options/writes.js'
import type { Actor } from '../data/core/actor.js'
import type { Door } from '../data/core/door.js'
import { openDoor } from '../data/open.js'
import { createStore } from '../data/store/store.js'
import { noOwnChanges } from '../data/store/update.js'
import { appOf } from '../web/app.js'
import { Urls } from '../web/urls.js'

/** On whose behalf a store works. */
export interface StoreOptions<Client = AnyClient> {
  /** The user whose scope and rules apply, as `request.user` would be. Without one, it is a visitor who is not signed in. */
  user?: User
  /** The parameters of the view's path, such as a tenant or a parent. */
  params?: Record<string, string>
  /** Gives the store its types, where `fastify.prisma` is not declared. It is never called: the view uses its own client. */
  prisma?: Client
}

/** The store of a model, typed from a Prisma client: `ModelStore<PrismaClient, 'Order'>`. */
export type ModelStore<Client, Model extends string> = Store<
  Row<Client, Model>,
  WhereOf<Client, Model>,
  CreateData<Client, Model>,
  UpdateData<Client, Model>
>

/** The type of `fastify.prisma`, where the app has declared it. */
type DeclaredClient = FastifyInstance extends { prisma: infer Client } ? Client : AnyClient

/** A name that the compiler knows must be a path or a model's. Otherwise this gives those, for the error to list. */
type ViewName<Client, View> = string extends View ? View : KnownName<View, `${ModelName<Client>}` | `/${string}`>
type KnownName<View, Names> = View extends Names ? View : Names

/** A path does not tell its model, and a client of type `any` tells nothing. */
type StoreFor<Client, View extends string> = unknown extends Client ? Store : StoreByName<Client, View>
type StoreByName<Client, View extends string> = View extends ModelName<Client> ? ModelStore<Client, View> : Store

/** A view by its whole path, or by its model where a site has a main view of that or the app has just one. */
function viewNamed({ all, main }: Views, name: string): Resource {
  const ofModel = all.filter(({ model }) => model.name === name)
  const candidates = [all.filter(({ path }) => path === name), ofModel, ofModel.filter((view) => main.has(view))]
  const [view] = candidates.find(({ length }) => length === 1) ?? []
  if (view) return view
  const paths = (ofModel.length > 0 ? ofModel : all).map(({ path = '' }) => path)
  if (ofModel.length > 0)
    throw new TypeError(`crudStore: ${name} has several views. Name one by its path: ${paths.join(' or ')}.`)
  throw new TypeError(`crudStore: ${noSuch('view', name, [...paths, ...all.map(({ model }) => model.name)])}`)
}

/**
 * A view's rows for a script, a route of your own or a job, under that view's scope, rules, checks, hooks and history.
 * `view` is a model's name or a view's whole path. Register all views first.
 *
 * @example
 * ```ts
 * const orders = await crudStore(fastify, 'Order', { user: { id: 1 }, prisma })
 * await orders.create({ customer: 7, lines: [{ book: 12, quantity: 2 }] })
 * ```
 */
export function crudStore<View extends string, Client = DeclaredClient>(
  fastify: FastifyInstance,
  view: ViewName<NoInfer<Client>, View>,
  options?: StoreOptions<Client>,
): Promise<StoreFor<Client, View>>
export async function crudStore(fastify: FastifyInstance, view: string, options: StoreOptions = {}): Promise<Store> {
  const { user, params = {} } = options
  // Waiting for `ready()` would never end inside a plugin or an `onReady` hook. This loads what has been registered.
  await fastify
  const app = appOf(fastify)
  const resource = viewNamed(app.views, view)
  const ownChanges = noOwnChanges()
  const urlOf: Actor['urlOf'] = (of, operation, row) => Urls.of(of, '', params)?.to(operation, row)

  // Each call asks the rules anew, and is a change of its own in history.
  async function open(): Promise<Door> {
    for (const each of app.views.all) resolveAcrossViews(each)
    const door = await openDoor(resource, { user, params, log: fastify.log, queue: app.queue, urlOf })
    await door.connect()
    return door
  }

  return createStore({ open, isFromCallback: false, ownChanges: () => ownChanges })
}
