// `data/core/` is what every read and write stands on: the door, the Prisma client behind it, keys, transactions, raw
// SQL and the database's errors. A `Door` is opened for each request or job, and knows its user's scope and rules.

import { randomUUID } from 'node:crypto'
import type { FastifyBaseLogger } from 'fastify'
import type { Context, MaybePromise, PlannedChange, Store, User } from '../../access/context.js'
import { allow, deny, type Rule, type RuleQuestion } from '../../access/rules.js'
import { allOf, type Condition } from '../../access/where.js'
import { cached } from '../../base/collections.js'
import type { JobQueue } from '../../base/queue.js'
import { isWorkedOut } from '../../config/model/inputs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import { isPermitted } from '../../config/operations/permissions.js'
import { languageFor, type Language } from '../../language/language.js'
import type { Relation } from '../../schema/model.js'
import { languageOf, userOf, type Actor } from './actor.js'
import { databaseOf, learnFacts } from './catalogue.js'
import { clientFor, hasClientPerTenant, type Client } from './connection.js'
import { keepingBatches, preparedClient } from './prepared-client.js'
import type { Unit } from './unit.js'

/** What a door needs from code that itself stands on doors. `data/open.ts` hands it in, so that no import points back. */
export interface DoorParts {
  storeFor(door: Door, view?: string): Store
  /** The rows of a nested view that lie under its parent. */
  underParent(door: Door): Promise<Condition>
  /** The rows whose owning parents the user may change. */
  underEditableParents(door: Door): Promise<Condition>
}

/** What all doors of one request share, so that each rule and user is worked out once. */
interface Opening extends DoorParts {
  actor: Actor
  /** The view that the request came to. */
  root: Resource
  changeSet?: ChangeSet
  /** The path of the view whose action's handler is running. */
  runningIn?: string
  language: Language
  users: Map<Resource['user'], Promise<User | undefined>>
  clients: Map<object, Promise<Client>>
  decisions: Map<Resource, Map<Rule, Promise<Condition>>>
  answers: Map<string, unknown>
  /** Which database it is, where that depends on who asks. */
  tenant?: string
}

/** All that one request or job changes, and whether history has recorded any of it. */
export interface ChangeSet {
  id: string
  recorded: boolean
  /** The action or custom operation that is making it. */
  action?: ActionName
  /** Set where it erases rows, so that no part of it can be undone. */
  erases?: true
}

export interface ActionName {
  view: string
  name: string
}

/** The row in whose form a child is written. */
export interface FormParent {
  view: string
  key: string
  relation: string
  /** For an owned child that has moved: the parent that it left. */
  formerKey?: string
}

const everyRow = Promise.resolve(true)

const writes = ['create', 'update', 'delete']

/** Whether an operation changes rows by itself. An action does so through the store, which asks again. */
function isWriting({ declarations }: Resource, operation: string): boolean {
  const [name = ''] = operation.split('.')
  const base = declarations.find((each) => each.name === name)?.base ?? [name]
  return base.some((each) => writes.includes(each))
}

export type RowState = 'live' | 'trashed' | 'any'

function inState({ softDelete }: Resource, state: RowState): Condition {
  if (!softDelete || state === 'any') return true
  const liveValue = softDelete.nullable ? null : false
  if (state === 'live') return { [softDelete.name]: { equals: liveValue } }
  return { [softDelete.name]: { not: liveValue } }
}

/** A transaction or a savepoint that is under way. */
export interface Pending {
  /** What to do when it has ended, one way or the other. */
  commit: ((outside: Door) => Promise<unknown>)[]
  rollback: (() => Promise<unknown>)[]
  /** Shared with its savepoints. */
  readonly trace: Trace
  /** Set while a row is written with its children. */
  readonly unit?: Unit
}

/** What has happened so far in a transaction. */
export interface Trace {
  /** Whether a hook or a handler has run, which must not run twice. */
  ranUserCode: boolean
  /** The fields of the view's own model that were written, to name should the commit be refused. */
  written: Set<Field>
  /** Set during a dry run: what it would change. */
  planned?: PlannedChange[]
  /** The unique values that are replaced for now, by the model and key of their row. */
  temporaryValues?: Map<string, TemporaryValue[]>
}

/** Replaces a unique value for now, so that another row can take that. The row is still read with its original. */
export interface TemporaryValue {
  name: string
  original: unknown
  temporary: unknown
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
    /** The view's client as the app gave it, or the transaction. */
    readonly client: Client,
    /** Set inside a transaction. */
    readonly pending: Pending | undefined,
    readonly formParent?: FormParent,
  ) {
    const { request, params } = opening.actor
    this.#opening = opening
    let prisma = client
    if (pending) prisma = keepingBatches(client)
    else if (resource.onTransaction ?? opening.root.onTransaction)
      prisma = preparedClient(client, (transaction) => this.prepare(transaction))
    this.context = {
      user: user as User,
      params,
      request,
      prisma,
      store: opening.storeFor(this),
      storeOf: (view) => opening.storeFor(this, view),
    }
  }

  /** Call `openDoor`, which supplies the parts. */
  static async open(resource: Resource, actor: Actor, parts: DoorParts): Promise<Door> {
    const opening: Opening = {
      actor,
      root: resource,
      ...parts,
      language: actor.language ?? languageFor('en', 'UTC', resource.messages),
      users: new Map(),
      clients: new Map(),
      decisions: new Map(),
      answers: new Map(),
    }
    const door = await Door.#make(resource, opening)
    if (!actor.language) opening.language = await languageOf(resource, door.context, actor.log)
    return door
  }

  static async #make(resource: Resource, opening: Opening, within?: Door): Promise<Door> {
    const { request, params } = opening.actor
    const user = await cached(opening.users, resource.user, () => userOf(resource, opening.actor))
    const client =
      within?.client ??
      (await cached(opening.clients, resource.client, () =>
        clientFor(resource, { user: user as User, params, request }),
      ))
    const door = new Door(resource, opening, user, client, within?.pending)
    if (within && door.onTransaction !== within.onTransaction) await within.prepare(client, [door])
    return door
  }

  /** Learns what the database must tell before its rows are read. A visitor who is turned away never asks it. */
  async connect(): Promise<void> {
    const { resource, client, log } = this
    await learnFacts(resource.schema, client, log)
    if (hasClientPerTenant(resource)) this.#opening.tenant = await databaseOf(resource.schema, client)
  }

  /** A view without an `onTransaction` is read under that of the view which the request came to. */
  get onTransaction(): Resource['onTransaction'] {
    return this.resource.onTransaction ?? this.#opening.root.onTransaction
  }

  /** The first step of each transaction. `related` are the doors of other views whose rows it will reach. */
  async prepare(prisma: Client, related: readonly Door[] = []): Promise<void> {
    // Where two views set the same thing, this view's own setting must be the one that stays.
    for (const { context, onTransaction } of [...related, this]) {
      const { user, params, request } = context
      await onTransaction?.({ user, params, request, prisma: keepingBatches(prisma) })
    }
  }

  /** Which tenant's database it is, where the client depends on who asks. */
  get tenant(): string | undefined {
    return this.#opening.tenant
  }

  /** The model as jobs know it. With a client for each tenant, each tenant's table is another. */
  get tableId(): string {
    const { name } = this.resource.model
    if (this.tenant === undefined) return name
    return `${name}@${this.tenant}`
  }

  /** Works something out once for the whole request or job. */
  once<T>(name: string, make: () => T): T {
    return cached(this.#opening.answers, name, make) as T
  }

  get language(): Language {
    return this.#opening.language
  }

  get queue(): JobQueue | undefined {
    const { queue } = this.#opening.actor
    return queue && (this.resource.jobs ?? queue)
  }

  get changeSet(): ChangeSet {
    this.#opening.changeSet ??= { id: this.actor.changeSet ?? randomUUID(), recorded: false }
    return this.#opening.changeSet
  }

  /** The path of the view that the request came to, with its parameters filled in. */
  get place(): string {
    return this.placeOf(this.#opening.root)
  }

  placeOf({ path }: Resource): string {
    return (path ?? '').replace(/:(\w+)/g, (_, name: string) => this.context.params[name] ?? '')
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
    return cached(this.#neighbours, resource, () => Door.#make(resource, this.#opening, this.pending && this))
  }

  through(relation: Relation): Promise<Door> {
    return this.to(this.resource.related(relation))
  }

  inside(transaction: Client, pending: Pending): Door {
    return new Door(this.resource, this.#opening, this.context.user, transaction, pending, this.formParent)
  }

  /** This door, for rows that are written in their parent's form. */
  asChildOf(parent: FormParent): Door {
    return new Door(this.resource, this.#opening, this.context.user, this.client, this.pending, parent)
  }

  /** Whether its changes go into history. A child's are part of its parent's. */
  get records(): boolean {
    const { resource, formParent } = this
    if (resource.history || resource.parents.some(({ plan, view }) => plan?.owned && view.history)) return true
    return formParent !== undefined && resource.viewNamed(formParent.view).history
  }

  /** Runs an action's handler. What it changes is the action's work, so that undoing it needs that action's rule. */
  async runAction<T>(name: string, handler: () => MaybePromise<T>): Promise<T> {
    const { path = '' } = this.resource
    const outer = this.#opening.runningIn
    this.changeSet.action = { view: path, name }
    this.#opening.runningIn = path
    try {
      return await handler()
    } finally {
      this.#opening.runningIn = outer
    }
  }

  /** The rows that a rule passes, scope aside. No rule passes all. */
  decide(rule: Rule | undefined): Promise<Condition> {
    if (!rule || rule === allow) return everyRow
    const { model } = this.resource
    const decisions = cached(this.#opening.decisions, this.resource, () => new Map<Rule, Promise<Condition>>())
    const question: RuleQuestion = {
      context: this.context,
      model,
      report: (problem) => this.log.error(`A scope or rule of ${model.name} matches nothing, because ${problem}`),
      mayList: (view) => (view as Resource).guard?.permits(this.context.user, 'list') !== false,
      ask: async (other, view) => (view ? await this.to(view as Resource) : this).decide(other),
    }
    return cached(decisions, rule, async () => rule.decide(question, false))
  }

  /** The rows that exist, as far as this user is concerned: the live ones, those in the trash, or both. */
  async scope(state: RowState = 'live'): Promise<Condition> {
    const { scope, softDelete, parent } = this.resource
    const bounds = await this.decide(scope)
    if (!softDelete && !parent) return bounds
    return allOf(bounds, await this.#opening.underParent(this), inState(this.resource, state))
  }

  /** The rows that an operation's rule passes, scope aside. Changing an owned child takes its parent's rule too. */
  async rule(operation: string): Promise<Condition> {
    const own = await this.ownRule(operation)
    if (own === false || this.resource.parents.length === 0 || !isWriting(this.resource, operation)) return own
    return allOf(own, await this.#opening.underEditableParents(this))
  }

  /** Whoever may run an action may have its handler write to that view, as far as the view's own rules allow. */
  #hasPermission(permission: string): boolean {
    const { guard, path } = this.resource
    const isByAction = this.#opening.runningIn === path && writes.includes(permission)
    return isByAction || guard?.permits(this.context.user, permission) !== false
  }

  /** The same, by this view's `access` and the user's roles alone. */
  ownRule(operation: string): Promise<Condition> {
    const { rules, guard } = this.resource
    if (guard && !isPermitted(this.resource, operation, (each) => this.#hasPermission(each))) return this.decide(deny)
    const rule = rules.get(operation) ?? rules.get(operation.split('.')[0] ?? '')
    return this.decide(rule ?? deny)
  }

  /** The rows that the user may do an operation on. The rule goes first, since a scope may count on a signed-in user. */
  async permit(
    operation: string,
    state: RowState = this.resource.trashOperations.has(operation) ? 'trashed' : 'live',
  ): Promise<Condition> {
    const rule = await this.rule(operation)
    if (rule === false) return false
    return allOf(await this.scope(state), rule)
  }

  /** The transaction that a write is in. */
  get transaction(): Pending {
    if (!this.pending) throw new Error('This must run in a transaction')
    return this.pending
  }

  get isDryRun(): boolean {
    return this.pending?.trace.planned !== undefined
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
    if (fields.some(isWorkedOut)) return false
    const conditions: Condition[] = []
    for (const { readable, writable } of fields)
      conditions.push(await this.decide(readable), await this.decide(writable))
    return allOf(...conditions)
  }
}
