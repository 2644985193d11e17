// Reads from the database's catalogue what the Prisma schema does not say, such as generated columns and collations.

import type { FastifyBaseLogger } from 'fastify'
import type { AnyRow } from '../../access/context.js'
import { cached, unique } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import { connectionOf, namespaceOf, versionOf } from '../../schema/internals.js'
import {
  columnsOf,
  type Column,
  type ColumnFacts,
  type DatabaseFacts,
  type Model,
  type Provider,
  type Schema,
} from '../../schema/model.js'
import type { Client } from './connection.js'
import { isUnavailable, isUnpreparable } from './errors.js'
import { learnPartialIndexes } from './partial-indexes.js'

/** A query with a row for each column, which has its `space`, `owner` and `name`, and what to make of such a row. */
interface Reader {
  sql: string
  parameters: unknown[]
  column(row: AnyRow): ColumnFacts
}

function generatedOnPostgres({ expression, identity }: AnyRow): ColumnFacts['generated'] {
  if (expression) return 'expression'
  return identity === 'a' ? 'identity' : undefined
}

const readers: Record<Provider, Reader> = {
  postgresql: {
    // A domain stands for its base type, which may be another domain.
    sql: `WITH RECURSIVE domains (id, base, digits) AS (
        SELECT oid, typbasetype, typtypmod FROM pg_type WHERE typtype = 'd'
        UNION ALL
        SELECT d.id, t.typbasetype, t.typtypmod FROM domains d JOIN pg_type t ON t.oid = d.base AND t.typtype = 'd'
      )
      SELECT n.nspname::text AS space, c.relname::text AS owner, a.attname::text AS name,
        a.attgenerated::text AS expression, a.attidentity::text AS identity, t.typname::text AS type,
        coalesce(d.digits, a.atttypmod) AS digits, current_setting('server_encoding') AS charset,
        l.collnamespace::regnamespace::text || '.' || quote_ident(l.collname) AS collation,
        l.collisdeterministic AS deterministic,
        '2000-01-01'::timestamptz = '2000-01-01Z' AND '2000-07-01'::timestamptz = '2000-07-01Z' AS utc,
        EXISTS (SELECT FROM pg_constraint k WHERE k.conrelid = c.oid AND k.contype IN ('u', 'p') AND k.condeferred
          AND a.attnum = ANY (k.conkey)) AS late
      FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid JOIN pg_namespace n ON n.oid = c.relnamespace
        LEFT JOIN domains d ON d.id = a.atttypid
        JOIN pg_type t ON t.oid = coalesce(d.base, a.atttypid) AND t.typtype <> 'd'
        LEFT JOIN pg_collation l ON l.oid = a.attcollation
      WHERE a.attnum > 0 AND NOT a.attisdropped AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname = ANY (string_to_array($1, chr(31)))`,
    parameters: [],
    column: ({ type, digits, charset, collation, deterministic, late, ...row }) => ({
      collation: collation ?? undefined,
      refusesLike: deterministic === false,
      uniqueAtCommit: late,
      generated: generatedOnPostgres(row),
      subMillisecond: /^time(stamp)?(tz)?$/.test(type) && (digits < 0 || digits > 3),
      charset: /^(UTF8|SQL_ASCII)$/.test(charset) ? undefined : charset,
    }),
  },
  mysql: {
    sql: `SELECT CAST(table_name AS CHAR) AS owner, CAST(column_name AS CHAR) AS name, CAST(extra AS CHAR) AS extra,
        CAST(data_type AS CHAR) AS type, datetime_precision AS digits, CAST(character_set_name AS CHAR) AS charset,
        CAST(collation_name AS CHAR) AS collated, NOW() = UTC_TIMESTAMP() AS utc
      FROM information_schema.columns WHERE table_schema = DATABASE()`,
    parameters: [],
    column: ({ extra, type, digits, charset, collated }) => ({
      collation: collated ?? undefined,
      generated: /(STORED|VIRTUAL) GENERATED/.test(extra) ? 'expression' : undefined,
      subMillisecond: digits > 3,
      isSet: type === 'set',
      charset: charset === null || /^utf(8mb4|16|32)/.test(charset) ? undefined : charset,
    }),
  },
  sqlite: {
    sql: `SELECT m.name AS owner, c.name AS name, c.hidden AS hidden, c.type AS type, typeof(?) AS dates,
        m.sql LIKE '%INITIALLY%DEFERRED%' AS defers
      FROM sqlite_master m JOIN pragma_table_xinfo(m.name) c WHERE m.type = 'table' AND m.sql NOT LIKE 'CREATE VIRTUAL%'`,
    parameters: [new Date(0)],
    column: ({ hidden, type }) => ({
      generated: hidden > 1 ? 'expression' : undefined,
      holdsDays: /^date$/i.test(type),
      typedByFirstRow: !/^(DECIMAL|FLOAT|DOUBLE( PRECISION)?|NUMERIC|REAL)$/i.test(type),
    }),
  },
}

/** SHOW leaves out a variable that a server does not have, where selecting it would be an error. */
async function mysqlSettings(client: Client): Promise<DatabaseFacts> {
  const rows = await client.$queryRawUnsafe(
    "SHOW VARIABLES WHERE Variable_name IN ('sql_mode', 'log_bin', 'binlog_format')",
  )
  const settings = new Map(rows.map((row) => Object.values(row).map(String) as [string, string]))
  return {
    noBackslashEscapes: settings.get('sql_mode')?.includes('NO_BACKSLASH_ESCAPES'),
    logsStatements: settings.get('log_bin') === 'ON' && settings.get('binlog_format') === 'STATEMENT',
  }
}

const probed = new WeakSet<Schema>()

/** Prisma 6's own engine prepares every raw statement, and MySQL, unlike MariaDB, cannot prepare a savepoint. */
async function checkSavepoints(schema: Schema, client: Client, log: FastifyBaseLogger): Promise<void> {
  if (probed.has(schema) || !versionOf(client)?.startsWith('6.')) return
  probed.add(schema)
  const isRefused = await client.$executeRawUnsafe('SAVEPOINT crud_probe').then(() => false, isUnpreparable)
  if (!isRefused) return
  log.warn(
    "Prisma 6's own engine cannot send MySQL a savepoint, so undo, imports and bulk changes that go row by row will be refused. Give the client the adapter of @prisma/adapter-mariadb.",
  )
}

/** The catalogue's rows, and a function that finds the row of a column. */
async function readColumns({ provider, models }: Schema, client: Client) {
  const { sql, parameters } = readers[provider]
  if (provider !== 'postgresql') {
    const rows = await client.$queryRawUnsafe(sql, ...parameters)
    const id = (table: string, name: string) => `${table}\0${name}`.toLowerCase()
    const byName = new Map(rows.map((row) => [id(row.owner, row.name), row]))
    return { rows, rowOf: ({ model, dbName }: Column) => byName.get(id(model.table, dbName)) }
  }
  const spaceOf = (model: Model) => model.namespace ?? namespaceOf(client)
  const spaces = unique([...models.values()].map(spaceOf))
  const rows = await client.$queryRawUnsafe(sql, ...parameters, spaces.join('\x1f'))
  const id = (...names: string[]) => names.join('\0')
  const byName = new Map(rows.map((row) => [id(row.space, row.owner, row.name), row]))
  return { rows, rowOf: ({ model, dbName }: Column) => byName.get(id(spaceOf(model), model.table, dbName)) }
}

/** Fills in a schema's facts. Gives whether the database had all of its tables. */
async function read(schema: Schema, client: Client, log: FastifyBaseLogger): Promise<boolean> {
  const { provider, facts } = schema
  const { rows, rowOf } = await readColumns(schema, client)
  const columns = [...schema.models.values()].flatMap(columnsOf)
  for (const column of columns) {
    const row = rowOf(column)
    if (row) Object.assign(column.facts, readers[provider].column(row))
  }
  await learnPartialIndexes(schema, client)
  facts.defersKeys = rows.some((row) => Number(row.defers) === 1)
  facts.epochDates = rows.some((row) => row.dates === 'integer' || row.dates === 'real')
  if (provider === 'mysql') {
    Object.assign(facts, await mysqlSettings(client))
    await checkSavepoints(schema, client, log)
  }

  const zonedType = provider === 'mysql' ? 'timestamp' : 'timestamptz'
  const isZoned = columns.map(rowOf).some((row) => row?.type === zonedType && Number(row.utc) === 0)
  if (isZoned && !facts.zonedSession)
    log.warn("The database session's time zone is not UTC, so Prisma reads and writes zoned timestamps hours off.")
  facts.zonedSession = isZoned
  return columns.every((column) => rowOf(column) !== undefined || column.model.isView)
}

/** By schema: the reading that requests wait for, and when the catalogue was last asked. */
const readings = new WeakMap<Schema, { done: Promise<unknown>; at: number }>()

/** A migration may change the tables under a running app, so what is known of them is kept only so long. */
const factsLifetime = 60_000

/** Learns what the Prisma schema does not say of the columns. It asks until the database is there, and then once a minute. */
export function learnFacts(schema: Schema, client: Client, log: FastifyBaseLogger): Promise<unknown> {
  const last = readings.get(schema)
  if (last && Date.now() - last.at < factsLifetime) return last.done
  const done = read(schema, client, log).catch((error: unknown) => {
    if (!isUnavailable(error))
      return log.warn({ err: error }, "Cannot read the database's catalogue, so generated columns are not known")
    readings.delete(schema)
    throw error
  })
  // Only this request waits for the new facts. Others go on with the old ones meanwhile.
  readings.set(schema, { done: last?.done ?? done, at: Date.now() })
  return done
}

const tried = new WeakSet<Schema>()

/** At start-up, the database may be away or not yet migrated. The first request then asks again. */
export async function learnFactsEarly(schema: Schema, client: Client, log: FastifyBaseLogger): Promise<void> {
  if (tried.has(schema)) return
  tried.add(schema)
  const reading = read(schema, client, log).then((hasAllTables) => {
    if (hasAllTables) readings.set(schema, { done: Promise.resolve(), at: Date.now() })
  })
  let timer: NodeJS.Timeout | undefined
  const deadline = new Promise((resolve) => {
    timer = setTimeout(resolve, 1000)
  })
  await Promise.race([reading.catch(() => undefined), deadline])
  clearTimeout(timer)
}

const databaseNameQueries: Record<Provider, string> = {
  postgresql: 'SELECT datname::text AS name, oid::text AS id FROM pg_database WHERE datname = current_database()',
  mysql: 'SELECT DATABASE() AS name, CAST(@@server_id AS CHAR) AS id',
  sqlite: "SELECT file FROM pragma_database_list WHERE name = 'main'",
}
const names = new WeakMap<object, string>()

/** Tells one tenant's database or schema from another's, the same in every process. */
export async function databaseOf({ provider }: Schema, client: Client): Promise<string> {
  const known = names.get(connectionOf(client))
  if (known) return known
  const name = digest(
    JSON.stringify([await client.$queryRawUnsafe(databaseNameQueries[provider]), namespaceOf(client)]),
  )
  return cached(names, connectionOf(client), () => name.slice(0, 16))
}
