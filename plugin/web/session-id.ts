// All that a session holds is a random id: in the host's session where there is one, or else in a signed cookie.

import { randomBytes } from 'node:crypto'
import { parseCookie, stringifySetCookie } from 'cookie'
import { sign, unsign } from 'cookie-signature'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { LRUCache } from 'lru-cache'
import { cached, once } from '../base/collections.js'
import type { SessionStore } from '../config/options/view.js'
import type { App } from './app.js'

/** `@fastify/session` and `@fastify/secure-session` both look like this. */
interface Hosted {
  session?: {
    get?(name: string): unknown
    set(name: string, value: string): void
    cookie?: { secure?: unknown }
  } | null
  sessionStore?: SessionStore
}

export interface Cookies {
  get(name: string): string | undefined
  set(cookie: { name: string; value: string; maxAge?: number }): void
}

export interface SessionId {
  /** The id that the request came with. */
  existing(): string | undefined
  /** Starts a session where there is none. */
  get(): string
  /** Starts a new session in place of the one that the request came with. */
  renew(): void
  /** The store of the host's session, where the id is kept in that. */
  hostsStore: SessionStore | undefined
}

const isSecure = (request: FastifyRequest): boolean => request.protocol === 'https'

export function cookiesOf(request: FastifyRequest, reply: FastifyReply | undefined): Cookies {
  const received = once(() => parseCookie(request.headers.cookie ?? ''))
  return {
    get: (name) => received()[name],
    set(cookie) {
      const settings = { path: '/', httpOnly: true, sameSite: 'lax', secure: isSecure(request) } as const
      reply?.header('set-cookie', stringifySetCookie({ ...cookie, ...settings }))
    },
  }
}

// Checking a signature costs more than a whole row of the table, and a session sends the same one with every request.
const verified = new LRUCache<string, string | false>({ max: 2000 })

interface IdKeeper {
  read(): unknown
  write(id: string): void
  store?: SessionStore
}

function inHostsSession(request: FastifyRequest): IdKeeper | undefined {
  const { session, sessionStore } = request as Hosted
  if (typeof session?.get !== 'function') return undefined
  // A host's session that insists on HTTPS is not kept over HTTP.
  if (session.cookie?.secure === true && !isSecure(request)) return undefined
  return { read: () => session.get?.('crud'), write: (id) => session.set('crud', id), store: sessionStore }
}

function inOwnCookie({ secrets }: App, request: FastifyRequest, cookies: Cookies): IdKeeper {
  // The prefix stops a sibling subdomain from planting a session that it knows.
  const name = isSecure(request) ? '__Host-crud_session' : 'crud_session'
  return {
    read() {
      const signed = cookies.get(name)
      if (signed === undefined) return undefined
      return secrets
        .map((secret) => cached(verified, `${secret} ${signed}`, () => unsign(signed, secret)))
        .find(Boolean)
    },
    write: (id) => cookies.set({ name, value: sign(id, secrets[0]) }),
  }
}

// Each view on a page has a session object of its own. On a first visit they must all start the same session.
const newIds = new WeakMap<FastifyRequest, string>()

export function sessionIdOf(app: App, request: FastifyRequest, cookies: Cookies): SessionId {
  const keeper = inHostsSession(request) ?? inOwnCookie(app, request, cookies)
  const existing = once(() => {
    const found = keeper.read()
    return typeof found === 'string' ? found : undefined
  })
  function start(): string {
    const id = randomBytes(24).toString('base64url')
    newIds.set(request, id)
    keeper.write(id)
    return id
  }
  return { existing, get: () => newIds.get(request) ?? (existing() || start()), renew: start, hostsStore: keeper.store }
}
