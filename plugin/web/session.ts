import { randomBytes } from 'node:crypto'
import Tokens from '@fastify/csrf'
import { parseCookie, stringifySetCookie } from 'cookie'
import { sign, unsign } from 'cookie-signature'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { LRUCache } from 'lru-cache'
import { identityOf, knownIdentity } from '../access/identity.js'
import { cached, once } from '../base/collections.js'
import { digest } from '../base/digest.js'
import { aDay } from '../base/queue.js'
import type { SessionStore } from '../config/options/view.js'
import type { Door } from '../data/core/door.js'
import { viewerFingerprint } from '../data/core/viewer.js'
import type { App } from './app.js'
import { boundTo, sessionEntry, type SessionEntry } from './session-entry.js'

/** A message for the user, shown once. */
export interface Toast {
  message: string
  tone?: 'success' | 'warning' | 'error'
  /** A download, in base64, for the browser script to save. */
  file?: { name: string; type: string; content: string }
  undo?: { url: string; modal: string | undefined }
}

export interface Session {
  token(): string
  /** Stands for the user, or for the session where nobody is signed in. Throws for a user without an id. */
  owner(): string
  /** Every owner whose things are this user's. Format 1 gave those of a user without `id` to their session. */
  owners(): string[]
  accepts(token: string): boolean
  /** State that ends with the session, or when another user takes it over. */
  state<T>(name: string): SessionEntry<T>
  /** State about this view's rows, which also ends when the user's scope changes. */
  scoped<T extends object>(name: string, lifetime?: number): SessionEntry<T>
  /** State that follows a signed-in user from one session to the next. User 1 of another tenant's database has their own. */
  preference<T>(name: string): SessionEntry<T>
  /** Leaves a message for the next page. */
  flash(toast: Toast): void
  takeFlash(): Toast | undefined
}

/** `@fastify/session` and `@fastify/secure-session` both look like this. */
interface Hosted {
  session?: {
    get?(name: string): unknown
    set(name: string, value: string): void
    cookie?: { secure?: unknown }
  } | null
  sessionStore?: SessionStore
}

const tokens = Tokens()
const flashCookie = 'crud_flash'
// Hashing costs more than a whole row of the table, and a session asks for the same few on every request.
const digests = new LRUCache<string, string>({ max: 5000 })
const verified = new LRUCache<string, string | false>({ max: 2000 })
const shortDigest = (text: string): string => cached(digests, text, () => digest(text).slice(0, 27))
const verify = (cookie: string | undefined, secret: string) =>
  cookie !== undefined && cached(verified, `${secret} ${cookie}`, () => unsign(cookie, secret))

/** Formats 1 and 2 kept one preference for all tenants. It is read until the first change takes its place. */
function succeeding<T>(entry: SessionEntry<T>, former: SessionEntry<T>): SessionEntry<T> {
  return {
    ...entry,
    read: async () => (await entry.read()) ?? former.read(),
    async change(next) {
      await entry.change(async (current) => next(current ?? (await former.read())))
      await former.change(() => undefined)
    },
  }
}

/** All that a session holds is a random id: in the host's session where there is one, or else in a signed cookie. */
export function sessionOf(app: App, request: FastifyRequest, reply: FastifyReply | undefined, door: Door): Session {
  const [{ user }, { t }] = [door.context, door.language]
  const secure = request.protocol === 'https'
  const { session, sessionStore } = request as Hosted
  // A host's session that insists on HTTPS is not kept over HTTP.
  const hosted = typeof session?.get === 'function' && (secure || session.cookie?.secure !== true) ? session : undefined
  // The prefix stops a sibling subdomain from planting a session that it knows.
  const name = secure ? '__Host-crud_session' : 'crud_session'
  const cookies = once(() => parseCookie(request.headers.cookie ?? ''))
  const setCookie = (cookie: { name: string; value: string; maxAge?: number }) =>
    void reply?.header(
      'set-cookie',
      stringifySetCookie({ ...cookie, path: '/', httpOnly: true, sameSite: 'lax', secure }),
    )

  const existing = once(() => {
    const found = hosted
      ? hosted.get?.('crud')
      : app.secrets.map((secret) => verify(cookies()[name], secret)).find(Boolean)
    return typeof found === 'string' ? found : undefined
  })
  const id = once(() => {
    const known = existing()
    if (known) return known
    const fresh = randomBytes(24).toString('base64url')
    if (hosted) hosted.set('crud', fresh)
    else setCookie({ name, value: sign(fresh, app.secrets[0]) })
    return fresh
  })
  const identity = knownIdentity(user)
  const store = app.given.store ?? (hosted && sessionStore) ?? (user ? app.memory.known : app.memory.anonymous)
  // Entries are named by `id` alone, as format 1 named them. `scoped` tells other users apart.
  const state = <T>(entry: string, lifetime = 7 * aDay) =>
    sessionEntry<T>(store, `crud-${shortDigest(`${id()} ${String(user?.id ?? undefined)} ${entry}`)}`, lifetime, t)
  const preference = <T>(entry: string) =>
    identity === undefined
      ? state<T>(entry)
      : sessionEntry<T>(store, `crud-${shortDigest(`user ${identity} ${entry}`)}`, 365 * aDay, t)
  const sessionOwner = () => shortDigest(`session ${id()}`)
  const flashSecret = () => `${id()} ${identity ?? Boolean(user)}`
  return {
    token: once(() => tokens.create(id())),
    owner: () => (user ? shortDigest(`user ${identityOf(user)}`) : sessionOwner()),
    owners: () => [
      ...(identity === undefined ? [] : [shortDigest(`user ${identity}`)]),
      ...((user?.id ?? undefined) === undefined ? [sessionOwner()] : []),
    ],
    accepts: (token) => existing() !== undefined && tokens.verify(id(), token),
    state,
    scoped: (entry, lifetime) => boundTo(state(entry, lifetime), () => viewerFingerprint(door)),
    preference: (entry) =>
      door.tenant === undefined
        ? preference(entry)
        : succeeding(preference(`${entry}@${door.tenant}`), preference(entry)),
    flash(toast) {
      const short = JSON.stringify({ ...toast, message: toast.message.slice(0, 600) })
      setCookie({ name: flashCookie, value: sign(Buffer.from(short).toString('base64url'), flashSecret()), maxAge: 60 })
    },
    takeFlash() {
      const signed = cookies()[flashCookie]
      if (!signed) return undefined
      setCookie({ name: flashCookie, value: '', maxAge: 0 })
      const text = unsign(signed, flashSecret())
      return text === false ? undefined : (JSON.parse(Buffer.from(text, 'base64url').toString()) as Toast)
    },
  }
}
