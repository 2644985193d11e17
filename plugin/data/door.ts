import { randomUUID } from 'node:crypto'
import type { FastifyBaseLogger, FastifyRequest } from 'fastify'
import type { Context, User } from '../access/context.js'
import { allow, deny, type Rule } from '../access/rules.js'
import { allOf, type Condition } from '../access/where.js'
import { remembered } from '../base/collections.js'
import type { Field, Resource } from '../config/resource.js'
import { languageFor, type Language } from '../language/language.js'
import type { Relation } from '../schema/model.js'
import { storeFor } from './store.js'
import { underParent } from './parent.js'
import type { JobQueue } from '../base/queue.js'
import { actingUser } from '../access/acting.js'

/** On whose behalf a door is opened: a request, or a job with a copy of its user. */
export interface Actor {
  request?: FastifyRequest
  user?: User
  params: Record<string, string>
  log: FastifyBaseLogger
  /** A job keeps the language of the request that made it. */
  language?: Language
  /** The app's queue. A job has none, since the rows that it holds are its own. */
  queue?: JobQueue
  /** A job's changes are recorded under its id. */
  changeSet?: string
  /** The last step of each transaction. It may stop the commit by throwing. */
  beforeCommit?(): Promise<void> | undefined
}

/** What all doors of one request share, so that each rule and user is worked out once. */
interface Opening {
  actor: Actor
  /** The view that the request came to. */
  root: Resource
  changeSet?: ChangeSet
  language: Language
  users: Map<Resource['user'], Promise<User | undefined>>
  decisions: Map<Resource, Map<Rule, Promise<Condition>>>
}

/** All that one request or job changes, and whether history has recorded any of it. */
export interface ChangeSet {
  id: string
  recorded: boolean
}

const everyRow = Promise.resolve(true)

export type RowState = 'live' | 'trashed' | 'any'

/** What to do when a transaction has ended, one way or the other. */
interface Pending {
  commit: ((outside: Door) => Promise<unknown>)[]
  rollback: (() => Promise<unknown>)[]
}

/** One view's rows, as one user may see and change them. Every read and write takes one. */
export class Door {
  readonly context: Context
  readonly #opening: Opening
  readonly #neighbours = new Map<Resource, Promise<Door>>()

  private constructor(
    readonly resource: Resource,
    opening: Opening,
    user: User | undefined,
    prisma: object,
    /** Set inside a transaction. */
    readonly pending: Pending | undefined,
  ) {
    const { request, params } = opening.actor
    this.#opening = opening
    this.context = { user: user as User, params, request, prisma, store: storeFor(this) }
  }

  static async open(resource: Resource, actor: Actor): Promise<Door> {
    const opening: Opening = {
      actor,
      root: resource,
      language: actor.language ?? languageFor('en', 'UTC', resource.messages),
      users: new Map(),
      decisions: new Map(),
    }
    const door = await Door.#make(resource, opening, resource.client, undefined)
    if (actor.language) return door
    const [locale, timeZone] = [await resource.locale(door.context), await resource.timeZone(door.context)]
    try {
      opening.language = languageFor(locale || 'en', timeZone || 'UTC', resource.messages)
    } catch (error) {
      // These often come from a header or a profile, and a bad one should not lock its user out.
      actor.log.warn({ err: error, locale, timeZone }, 'Unknown locale or time zone: using en and UTC')
    }
    return door
  }

  static async #make(
    resource: Resource,
    opening: Opening,
    prisma: object,
    pending: Pending | undefined,
  ): Promise<Door> {
    const { request, params, user } = opening.actor
    const found = await remembered(opening.users, resource.user, async () => {
      if (!request) return user
      const acting = actingUser(request)
      if (acting) return acting
      return (
        (resource.user ? await resource.user({ request, params, prisma }) : (request as { user?: User | null }).user) ??
        undefined
      )
    })
    return new Door(resource, opening, found, prisma, pending)
  }

  get language(): Language {
    return this.#opening.language
  }

  get queue(): JobQueue | undefined {
    const { queue } = this.#opening.actor
    return queue && (this.resource.jobs ?? queue)
  }

  get changeSet(): ChangeSet {
    return (this.#opening.changeSet ??= { id: this.#opening.actor.changeSet ?? randomUUID(), recorded: false })
  }

  /** The path of the view that the request came to, with its parameters filled in. */
  get place(): string {
    return this.#opening.root.path!.replace(/:(\w+)/g, (_, name: string) => this.context.params[name] ?? '')
  }

  get actor(): Actor {
    return this.#opening.actor
  }

  get log(): FastifyBaseLogger {
    return this.#opening.actor.log
  }

  /** The same user's door to another view, in the same transaction. */
  to(resource: Resource): Promise<Door> {
    if (resource === this.resource) return Promise.resolve(this)
    const prisma = this.pending ? (this.context.prisma as object) : resource.client
    return remembered(this.#neighbours, resource, () => Door.#make(resource, this.#opening, prisma, this.pending))
  }

  through(relation: Relation): Promise<Door> {
    return this.to(this.resource.related(relation))
  }

  inside(transaction: object): Door {
    return new Door(this.resource, this.#opening, this.context.user, transaction, { commit: [], rollback: [] })
  }

  /** The rows that a rule passes, scope aside. No rule passes all. */
  decide(rule: Rule | undefined): Promise<Condition> {
    if (!rule || rule === allow) return everyRow
    const { model } = this.resource
    const decisions = remembered(this.#opening.decisions, this.resource, () => new Map<Rule, Promise<Condition>>())
    const report = (error: Error) =>
      this.log.error(`A scope or rule of ${model.name} matches nothing, because ${error.message}`)
    return remembered(decisions, rule, async () => rule.decide({ context: this.context, model, report }, false))
  }

  /** The rows that exist, as far as this user is concerned: the live ones, those in the trash, or both. */
  async scope(state: RowState = 'live'): Promise<Condition> {
    const { scope, softDelete, parent } = this.resource
    const bounds = await this.decide(scope)
    if (!softDelete && !parent) return bounds
    const live = softDelete?.nullable ? null : false
    const wanted = !softDelete ||
      state === 'any' || { [softDelete.name]: state === 'live' ? { equals: live } : { not: live } }
    return allOf(bounds, await underParent(this), wanted)
  }

  /** The rows that an operation's rule passes, scope aside. */
  rule(operation: string): Promise<Condition> {
    const rule = this.resource.rules.get(operation)
    return this.decide(rule ?? deny)
  }

  /** The rows that the user may do an operation on. The rule goes first, since a scope may count on a signed-in user. */
  async permit(operation: string, state: RowState = operation === 'restore' ? 'trashed' : 'live'): Promise<Condition> {
    const rule = await this.rule(operation)
    return rule && allOf(await this.scope(state), rule)
  }

  /** Whether the view has this operation, and the user may do it on some row or other. */
  async offers(operation: string): Promise<boolean> {
    return this.resource.operations.has(operation) && (await this.rule(operation)) !== false
  }

  readable(field: Field): Promise<Condition> {
    return this.decide(field.readable)
  }

  /** The rows on which all of these may be changed. Nobody may overwrite what they may not see. */
  async writable(...fields: readonly Field[]): Promise<Condition> {
    const conditions: Condition[] = []
    for (const { readable, writable } of fields)
      conditions.push(await this.decide(readable), await this.decide(writable))
    return allOf(...conditions)
  }
}
