import type { FastifyInstance } from 'fastify'
import type { Store, User } from '../access/context.js'
import { noSuch } from '../base/errors.js'
import { settle } from '../config/create.js'
import type { Resource } from '../config/model/resource.js'
import type { Views } from '../config/model/views.js'
import type { Actor, Door } from '../data/core/door.js'
import { openDoor } from '../data/open.js'
import { createStore } from '../data/store/store.js'
import { noOwnChanges } from '../data/store/update.js'
import { appOf } from '../web/app.js'
import { Urls } from '../web/urls.js'

/** On whose behalf a store works. */
export interface StoreOptions {
  /** The user whose scope and rules apply, as `request.user` would be. Without one, it is a visitor who is not signed in. */
  user?: User
  /** The parameters of the view's path, such as a tenant or a parent. */
  params?: Record<string, string>
}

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
 */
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
    for (const each of app.views.all) settle(each)
    const door = await openDoor(resource, { user, params, log: fastify.log, queue: app.queue, urlOf })
    await door.connect()
    return door
  }

  return createStore({ open, isFromCallback: false, ownChanges: () => ownChanges })
}
