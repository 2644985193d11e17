import Tokens from '@fastify/csrf'
import { sign, unsign } from 'cookie-signature'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { LRUCache } from 'lru-cache'
import type { User } from '../access/context.js'
import { formatOneId, identityOf, knownIdentity } from '../access/identity.js'
import { cached, once } from '../base/collections.js'
import { digest } from '../base/digest.js'
import { aDay } from '../base/queue.js'
import type { Door } from '../data/core/door.js'
import { viewerFingerprint } from '../data/core/viewer.js'
import type { App } from './app.js'
import { boundTo, sessionEntry, type SessionEntry } from './session-entry.js'
import { cookiesOf, sessionIdOf, type Cookies, type SessionId } from './session-id.js'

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
  /** Starts a new session, so that none which was known before a sign-in lasts beyond it. */
  renew(): void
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

const tokens = Tokens()
const flashCookie = 'crud_flash'
// Hashing costs more than a whole row of the table, and a session asks for the same few digests on every request.
const digests = new LRUCache<string, string>({ max: 5000 })
const shortDigest = (text: string): string => cached(digests, text, () => digest(text).slice(0, 27))

/** Formats 1 and 2 kept one preference for all tenants. It is read until the first change takes its place. */
function withFormerEntry<T>(entry: SessionEntry<T>, former: SessionEntry<T>): SessionEntry<T> {
  return {
    ...entry,
    read: async () => (await entry.read()) ?? former.read(),
    async change(next) {
      await entry.change(async (current) => next(current ?? (await former.read())))
      await former.change(() => undefined)
    },
  }
}

/** A flash message travels in a cookie that only the same session and user can read back. */
function flashes(cookies: Cookies, secret: () => string): Pick<Session, 'flash' | 'takeFlash'> {
  return {
    flash(toast) {
      const short = JSON.stringify({ ...toast, message: toast.message.slice(0, 600) })
      cookies.set({ name: flashCookie, value: sign(Buffer.from(short).toString('base64url'), secret()), maxAge: 60 })
    },
    takeFlash() {
      const signed = cookies.get(flashCookie)
      if (!signed) return undefined
      cookies.set({ name: flashCookie, value: '', maxAge: 0 })
      const text = unsign(signed, secret())
      if (text === false) return undefined
      return JSON.parse(Buffer.from(text, 'base64url').toString()) as Toast
    },
  }
}

function ownership(id: SessionId, user: User | undefined): Pick<Session, 'owner' | 'owners'> {
  const asSession = () => shortDigest(`session ${id.get()}`)
  const asUser = () => shortDigest(`user ${identityOf(user)}`)
  return {
    owner: user ? asUser : asSession,
    owners() {
      const owners = []
      if (knownIdentity(user) !== undefined) owners.push(asUser())
      if (formatOneId(user) === undefined) owners.push(asSession())
      return owners
    },
  }
}

function storedState(app: App, id: SessionId, door: Door): Pick<Session, 'state' | 'scoped' | 'preference'> {
  const { user } = door.context
  const identity = knownIdentity(user)
  const inMemory = user ? app.memory.known : app.memory.anonymous
  const store = app.given.store ?? id.hostsStore ?? inMemory
  const entryAt = <T>(address: string, lifetime: number) =>
    sessionEntry<T>(store, `crud-${shortDigest(address)}`, lifetime, door.language.t)
  // Entries keep the names that format 1 gave them. `scoped` tells apart the users whom those names do not.
  const state = <T>(name: string, lifetime = 7 * aDay) =>
    entryAt<T>(`${id.get()} ${String(formatOneId(user))} ${name}`, lifetime)

  function userEntry<T>(name: string): SessionEntry<T> {
    if (identity === undefined) return state<T>(name)
    return entryAt<T>(`user ${identity} ${name}`, 365 * aDay)
  }

  return {
    state,
    scoped: (name, lifetime) => boundTo(state(name, lifetime), () => viewerFingerprint(door)),
    preference(name) {
      if (door.tenant === undefined) return userEntry(name)
      return withFormerEntry(userEntry(`${name}@${door.tenant}`), userEntry(name))
    },
  }
}

export function sessionOf(app: App, request: FastifyRequest, reply: FastifyReply | undefined, door: Door): Session {
  const { user } = door.context
  const cookies = cookiesOf(request, reply)
  const id = sessionIdOf(app, request, cookies)
  const { owner, owners } = ownership(id, user)
  const { state, scoped, preference } = storedState(app, id, door)
  const { flash, takeFlash } = flashes(cookies, () => `${id.get()} ${knownIdentity(user) ?? Boolean(user)}`)
  const token = once(() => tokens.create(id.get()))
  const accepts = (given: string) => id.existing() !== undefined && tokens.verify(id.get(), given)
  return { token, accepts, renew: id.renew, owner, owners, state, scoped, preference, flash, takeFlash }
}
