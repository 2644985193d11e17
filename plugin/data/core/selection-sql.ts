import { LRUCache } from 'lru-cache'
import type { Where } from '../../access/where.js'
import { cached } from '../../base/collections.js'
import { Decimal } from '../../fields/number.js'
import { namespaceOf, siblingOf, verbatimValueOf } from '../../schema/internals.js'
import type { Column, Provider, Schema } from '../../schema/model.js'
import type { Delegate } from './client.js'
import type { Door } from './door.js'
import { selecting } from './keys.js'

/*
 * Prisma cannot group by an expression, and only Prisma knows exactly what a `where` means. So a second client, whose
 * driver adapter connects to nothing, is asked for the rows. The statement that it tries to send becomes part of ours.
 */

export interface Statement {
  text: string
  parameters: unknown[]
}

/** What Prisma hands to a driver adapter. */
interface AdapterQuery {
  sql: string
  args: unknown[]
  argTypes: { scalarType: string; dbType?: string | null }[]
}

/** Carries a statement out of Prisma, in place of its answer. */
class Recorded extends Error {
  constructor(readonly query: AdapterQuery) {
    super('This statement was only recorded')
  }
}

function recordingAdapter(provider: Provider, schemaName: string | undefined): object {
  const identity = { provider: provider === 'postgresql' ? 'postgres' : provider, adapterName: 'recorder' }
  const connection = {
    ...identity,
    getConnectionInfo: () => ({ schemaName, supportsRelationJoins: false }),
    queryRaw: (query: AdapterQuery) => Promise.reject(new Recorded(query)),
    dispose: () => Promise.resolve(),
  }
  return { ...identity, connect: () => Promise.resolve(connection) }
}

type Recorder = Record<string, Delegate>

/** An app with a PostgreSQL schema for each tenant needs a recorder for each, so only the latest are kept. */
const recorders = new WeakMap<Schema, LRUCache<string, Recorder>>()

function recorderFor({ resource: { schema }, client }: Door): Recorder | undefined {
  const namespace = schema.provider === 'postgresql' ? namespaceOf(client) : undefined
  const made = cached(recorders, schema, () => new LRUCache<string, Recorder>({ max: 10 }))
  const known = made.get(namespace ?? '')
  if (known) return known
  const recorder = siblingOf(client, recordingAdapter(schema.provider, namespace)) as Recorder | undefined
  made.set(namespace ?? '', recorder)
  return recorder
}

/** An adapter's argument as a parameter of a raw query, which has only its JavaScript type to tell what it is. */
function toParameter(arg: unknown, type: AdapterQuery['argTypes'][number] | undefined): unknown {
  if (Array.isArray(arg)) return arg.map((each) => toParameter(each, type))
  const verbatim = verbatimValueOf(arg)
  if (verbatim !== undefined) return verbatim
  if (type?.scalarType === 'datetime' && arg !== null) return dateParameter(new Date(arg as Date), type.dbType ?? '')
  if (typeof arg !== 'string') return arg
  if (type?.scalarType === 'bigint') return BigInt(arg)
  if (type?.scalarType === 'decimal') return new Decimal(arg)
  if (type?.scalarType === 'bytes') return Buffer.from(arg, 'base64')
  return arg
}

function dateParameter(value: Date, dbType: string): Date | string {
  if (/^TIME(TZ|2)?$/.test(dbType)) return value.toISOString().slice(11, -1)
  if (dbType === 'DATE') return value.toISOString().slice(0, 10)
  return value
}

/**
 * The `SELECT` that Prisma would send for some columns of the rows of a `where`, which is given as Prisma takes it.
 * Undefined where this version of Prisma cannot tell it.
 */
export async function selectionSql(
  door: Door,
  where: Where,
  columns: readonly Column[],
): Promise<Statement | undefined> {
  const delegate = recorderFor(door)?.[door.resource.model.delegate]
  const outcome: unknown = await delegate
    ?.findMany({ where, select: selecting(columns) })
    .catch((error: unknown) => error)
  if (!(outcome instanceof Recorded)) return undefined
  const { sql, args, argTypes } = outcome.query
  return { text: sql, parameters: args.map((arg, i) => toParameter(arg, argTypes[i])) }
}
