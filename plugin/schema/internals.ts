import { cached } from '../base/collections.js'

/* What a Prisma client knows but does not publish. This file alone reads it. */

/** The client's global `omit`, by delegate and field. */
export type Omitted = Record<string, Record<string, boolean> | undefined>

/** A query on its way to the database, after every extension has had its say. */
export interface Outgoing {
  action: string
  transaction?: { kind: string; id: string | number }
}

interface EngineConfig {
  inlineSchema?: string
  adapter?: { options?: { schema?: string } }
  /** Prisma 6: the URL as the schema has it, and as the client's options override it. */
  inlineDatasources?: Record<string, { url?: { fromEnvVar: string | null; value: string | null } }>
  overrideDatasources?: Record<string, { url?: string } | undefined>
  env?: Record<string, string | undefined>
}

interface Internals {
  _clientVersion?: string
  _engineConfig?: EngineConfig
  _originalClient: object
  /** Of the original client: what its constructor gave the app, which has the models. */
  _appliedParent?: object
  _globalOmit?: Omitted
  _extensions?: { getAllQueryCallbacks(model: string, operation: string): unknown[] }
  _engine: { transaction(action: string, ...rest: unknown[]): Promise<unknown> }
  _requestHandler: { request(query: Outgoing): Promise<unknown> }
  _createPrismaPromise<T>(run: (transaction: Outgoing['transaction']) => Promise<T>): Promise<T>
}

const internals = (client: object) => client as Internals

export const versionOf = (client: object): string | undefined => internals(client)._clientVersion

export const schemaTextOf = (client: object): string | undefined => internals(client)._engineConfig?.inlineSchema

export const omittedBy = (client: object): Omitted => internals(client)._globalOmit ?? {}

/** The URL that Prisma 6's own engine connects to. */
function engineUrl({ inlineDatasources = {}, overrideDatasources = {}, env }: EngineConfig): string | undefined {
  const [name = ''] = Object.keys(inlineDatasources)
  const { fromEnvVar, value } = inlineDatasources[name]?.url ?? {}
  const inSchema = fromEnvVar ? (process.env[fromEnvVar] ?? env?.[fromEnvVar]) : value
  return overrideDatasources[name]?.url ?? inSchema ?? undefined
}

function configuredNamespace(config: EngineConfig): string | undefined {
  if (config.adapter) return config.adapter.options?.schema
  const [, query] = engineUrl(config)?.split('?') ?? []
  return new URLSearchParams(query).get('schema') ?? undefined
}

const namespaces = new WeakMap<EngineConfig, string>()

/** The PostgreSQL schema in which Prisma looks for a table that names none. */
export function namespaceOf(client: object): string {
  const config = internals(client)._engineConfig ?? {}
  // The engine keeps its URL, whatever becomes of the environment.
  return cached(namespaces, config, () => configuredNamespace(config) ?? 'public')
}

/** The same object for a client, its extensions and its transactions. Behind a proxy, it is that of the client in use. */
export const connectionOf = (client: object): object => internals(client)._engine ?? client

/** Whether a query extension sees this operation. A raw query has no model. */
export const isIntercepted = (client: object, delegate: string | undefined, operation: string): boolean =>
  Boolean(internals(client)._extensions?.getAllQueryCallbacks(delegate ?? '$none', operation).length)

export const transactionIdOf = (client: object): Promise<string | number | undefined> =>
  internals(client)._createPrismaPromise(async (transaction) => transaction?.id)

/** The client that this one extends, and so one that no extension sees. */
export const withoutExtensions = (client: object): object => internals(client)._originalClient

/** Sends a query in the transaction of another call, which is given as a query extension receives it. */
export function sendInPlaceOf<T>(call: object, query: Promise<T>): Promise<T> {
  const { transaction } = (call as { __internalParams: Outgoing }).__internalParams
  if (!transaction) return query
  return (query as Promise<T> & { requestTransaction(transaction: object): Promise<T> }).requestTransaction(transaction)
}

export interface Watcher {
  /** Either may stop what it is told of by throwing. */
  onQuery(query: Outgoing): void
  onBegin(): void
}

/** Wraps two methods of a client, which its extensions share. Gives a function that puts the originals back. */
function patch({ _engine: engine, _requestHandler: handler }: Internals, watcher: Watcher): () => void {
  const { request } = handler
  const { transaction } = engine
  async function watchedRequest(query: Outgoing) {
    watcher.onQuery(query)
    return request.call(handler, query)
  }
  async function watchedTransaction(action: string, ...rest: unknown[]) {
    if (action === 'start') watcher.onBegin()
    return transaction.call(engine, action, ...rest)
  }
  handler.request = watchedRequest
  engine.transaction = watchedTransaction
  return () => {
    // Another library may have wrapped ours meanwhile, and its wrapper must stay.
    if (handler.request === watchedRequest) handler.request = request
    if (engine.transaction === watchedTransaction) engine.transaction = transaction
  }
}

/** By connection: how many calls are being watched, and how to stop when none is left. */
const watches = new WeakMap<object, { calls: number; unpatch(): void }>()

/** While `work` runs, tells a watcher of all that a client and its extensions send. A client has one watcher at a time. */
export async function whileWatching<T>(client: object, watcher: Watcher, work: () => Promise<T>): Promise<T> {
  const connection = connectionOf(client)
  const watch = cached(watches, connection, () => ({ calls: 0, unpatch: patch(internals(client), watcher) }))
  watch.calls++
  try {
    return await work()
  } finally {
    watch.calls--
    if (watch.calls === 0) {
      watch.unpatch()
      watches.delete(connection)
    }
  }
}

/** SQLite's adapters format whatever is a `Date` through these two methods. Its tag keeps Prisma from copying it. */
class SqliteValue extends Date {
  constructor(private readonly stored: string | number) {
    super(Number.NaN)
  }

  get [Symbol.toStringTag](): string {
    return 'Stored'
  }

  override getTime(): number {
    return this.stored as number
  }

  override toISOString(): string {
    return { replace: () => this.stored } as unknown as string
  }

  override toJSON(): string {
    return `as stored: ${JSON.stringify(this.stored)}`
  }
}

/**
 * A value for a DateTime column that reaches the database exactly as given. Prisma hands a parameter that is not a
 * string to the driver untouched, and each driver lets an object format itself. Should Prisma ever read it as a date
 * instead, it is not a valid one, so the query fails rather than meaning another instant.
 */
export function verbatimDate(stored: string | number, sqlite: boolean): object {
  const value = sqlite
    ? new SqliteValue(stored)
    : { toPostgres: () => stored, toSqlString: () => stored, toJSON: () => `as stored: ${stored}` }
  return { toJSON: () => ({ $type: 'DateTime', value }) }
}

/** A date for Prisma to send in its own format. It is no `Date`, so `whereOf` does not look for it in other formats. */
export const prismasDate = (value: Date): object => ({
  toJSON: () => ({ $type: 'DateTime', value: value.toISOString() }),
})

/** Whether an extension or a proxy stands between a model's methods and Prisma's own. */
export function isWrapped(client: object, delegate: string): boolean {
  const constructed = internals(withoutExtensions(client) ?? client)._appliedParent
  return constructed === undefined || Reflect.get(client, delegate) !== Reflect.get(constructed, delegate)
}

/** A new client of the same schema, on another driver adapter. Undefined for Prisma 6, whose engine may do without one. */
export function siblingOf(client: object, adapter: object): object | undefined {
  if (versionOf(client)?.startsWith('6.')) return undefined
  // An app's subclass may ignore its arguments and connect as it always does, so Prisma's own class is looked for.
  let owner = Reflect.getPrototypeOf(withoutExtensions(client) ?? client)
  while (owner && !Object.hasOwn(owner, '_executeRequest')) owner = Reflect.getPrototypeOf(owner)
  if (!owner) return undefined
  return Reflect.construct(owner.constructor, [{ adapter }]) as object
}

/** What `verbatimDate` was given, from the argument that reaches a driver adapter. Undefined for any other argument. */
export function verbatimValueOf(arg: unknown): string | number | undefined {
  if (arg instanceof SqliteValue) return arg.getTime()
  return (arg as { toPostgres?(): string | number } | null)?.toPostgres?.()
}
