import { randomBytes } from 'node:crypto'
import type { FastifyInstance } from 'fastify'
import { cached, listOf } from '../base/collections.js'
import { misconfigured } from '../base/errors.js'
import type { JobQueue } from '../base/queue.js'
import type { Resource } from '../config/model/resource.js'
import type { Views } from '../config/model/views.js'
import type { SessionStore, SharedOptions } from '../config/options/view.js'
import { createViews } from '../config/resolve.js'
import { memoryQueue } from '../jobs/memory.js'
import type { Site } from './site.js'
import { memoryStores } from './store/memory-store.js'

/** A route of the assets. Views share one only where the same hooks of the host's stand before it. */
export interface AssetHome {
  prefix: string
  /** The whole path before `/-/assets`, with the prefix. */
  path: string
  context: FastifyInstance
  routeConfig: object | undefined
}

/** What all views of one Fastify app share. */
export interface App {
  views: Views
  /** The first secret signs new cookies. Cookies that any of them has signed are accepted. */
  secrets: [string, ...string[]]
  given: NonNullable<SharedOptions['session']>
  memory: { known: SessionStore; anonymous: SessionStore }
  /** Where the assets are served, and where each view's pages get them. */
  assetHomes: AssetHome[]
  assetHomeOf: Map<Resource, AssetHome>
  /** The site that a view or a page belongs to. */
  sites: Map<Resource, Site>
  /** Whether start-up has warned of a missing session secret or store. */
  warned: boolean
  /** The default queue, for the views that name none. */
  queue: JobQueue
  started: Set<JobQueue>
}

// Every encapsulated context of an app has the same server.
const apps = new WeakMap<object, App>()

export function appOf(fastify: FastifyInstance): App {
  return cached(apps, fastify.server, () => ({
    views: createViews(),
    secrets: [randomBytes(32).toString('base64url')],
    given: {},
    memory: memoryStores(),
    assetHomes: [],
    assetHomeOf: new Map(),
    sites: new Map(),
    warned: false,
    queue: memoryQueue(),
    started: new Set(),
  }))
}

/** The `session` option of any view holds for all of them. */
export function adoptSession(app: App, model: string, { secret, store }: SharedOptions['session'] = {}): void {
  const refuse = (option: string, problem: string) => misconfigured({ model, option: `session.${option}` }, problem)
  if (secret !== undefined) {
    const secrets = listOf(secret)
    const [signing, ...older] = secrets
    if (!signing || secrets.some((each) => each.length < 32))
      throw refuse('secret', 'it must have 32 or more characters.')
    if (app.given.secret && String(secrets) !== String(app.secrets))
      throw refuse('secret', 'all views of an app share one, and another view has set another.')
    app.secrets = [signing, ...older]
  }
  if (store && app.given.store && store !== app.given.store)
    throw refuse('store', 'all views of an app share one, and another view has set another.')
  app.given = { secret: secret ?? app.given.secret, store: store ?? app.given.store }
}
