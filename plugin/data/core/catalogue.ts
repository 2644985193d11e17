import type { FastifyBaseLogger } from 'fastify'
import type { AnyRow } from '../../access/context.js'
import { cached } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import { connectionOf, namespaceOf } from '../../schema/internals.js'
import { columnsOf, type ColumnFacts, type Model, type Provider, type Schema } from '../../schema/model.js'
import type { Client } from './connection.js'
import { isUnavailable } from './errors.js'

/** A query with a row for each column, which has its `space`, `owner` and `name`, and what to make of such a row. */
interface Reader {
  sql: string
  parameters: unknown[]
  column(row: AnyRow): ColumnFacts
}

const readers: Record<Provider, Reader> = {
  postgresql: {
    sql: `SELECT n.nspname::text AS space, c.relname::text AS owner, a.attname::text AS name,
        a.attgenerated::text AS expression, a.attidentity::text AS identity, t.typname::text AS type,
        a.atttypmod AS digits, current_setting('server_encoding') AS charset,
        '2000-01-01'::timestamptz = '2000-01-01Z' AND '2000-07-01'::timestamptz = '2000-07-01Z' AS utc,
        EXISTS (SELECT FROM pg_constraint k WHERE k.conrelid = c.oid AND k.contype IN ('u', 'p') AND k.condeferred
          AND a.attnum = ANY (k.conkey)) AS late
      FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid JOIN pg_namespace n ON n.oid = c.relnamespace
        JOIN pg_type t ON t.oid = a.atttypid
      WHERE a.attnum > 0 AND NOT a.attisdropped AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname = ANY (string_to_array($1, chr(31)))`,
    parameters: [],
    column: ({ expression, identity, type, digits, charset, late }) => ({
      uniqueAtCommit: late,
      generated: expression ? 'expression' : identity === 'a' ? 'identity' : undefined,
      subMillisecond: /^time(stamp)?(tz)?$/.test(type) && (digits < 0 || digits > 3),
      charset: /^(UTF8|SQL_ASCII)$/.test(charset) ? undefined : charset,
    }),
  },
  mysql: {
    sql: `SELECT CAST(table_name AS CHAR) AS owner, CAST(column_name AS CHAR) AS name, CAST(extra AS CHAR) AS extra,
        CAST(data_type AS CHAR) AS type, datetime_precision AS digits, CAST(character_set_name AS CHAR) AS charset,
        NOW() = UTC_TIMESTAMP() AS utc
      FROM information_schema.columns WHERE table_schema = DATABASE()`,
    parameters: [],
    column: ({ extra, type, digits, charset }) => ({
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

/** Fills in a schema's facts. Gives whether the database had all of its tables. */
async function read(schema: Schema, client: Client, log: FastifyBaseLogger): Promise<boolean> {
  const { provider } = schema
  const { sql, parameters, column: factsOf } = readers[provider]
  const models = [...schema.models.values()]
  const spaceOf = (model: Model) => (provider === 'postgresql' ? (model.namespace ?? namespaceOf(client)) : '')
  const spaces = provider === 'postgresql' ? [[...new Set(models.map(spaceOf))].join('\x1f')] : []
  const rows = await client.$queryRawUnsafe(sql, ...parameters, ...spaces)
  const id = (...names: string[]) => (provider === 'postgresql' ? names.join('\0') : names.join('\0').toLowerCase())
  const byName = new Map(rows.map((row) => [id(row.space ?? '', row.owner, row.name), row]))
  const byTable = new Map<string, AnyRow[]>()
  for (const row of rows) cached(byTable, id(row.space ?? '', row.owner), () => []).push(row)
  let [whole, zoned] = [true, false]
  for (const model of models) {
    const seen = new Set(columnsOf(model).map(({ dbName }) => id(dbName)))
    model.unseen = (byTable.get(id(spaceOf(model), model.table)) ?? [])
      .filter((row) => !seen.has(id(row.name)) && !factsOf(row).generated)
      .map(({ name }) => name as string)
    for (const column of columnsOf(model)) {
      const row = byName.get(id(spaceOf(model), model.table, column.dbName))
      if (row) Object.assign(column.facts, factsOf(row))
      whole &&= row !== undefined || model.isView
      zoned ||= row?.type === (provider === 'mysql' ? 'timestamp' : 'timestamptz') && Number(row.utc) === 0
    }
  }
  schema.facts.defersKeys = rows.some((row) => Number(row.defers) === 1)
  schema.facts.epochDates = rows.some((row) => row.dates === 'integer' || row.dates === 'real')
  if (zoned)
    log.warn("The database session's time zone is not UTC, so Prisma reads and writes zoned timestamps hours off.")
  return whole
}

const readings = new WeakMap<Schema, Promise<unknown>>()

/** Learns what the Prisma schema does not say of the columns. It asks once, or until the database is there. */
export function learnFacts(schema: Schema, client: Client, log: FastifyBaseLogger): Promise<unknown> {
  return cached(readings, schema, () =>
    read(schema, client, log).catch((error: unknown) => {
      if (!isUnavailable(error))
        return log.warn({ err: error }, "Cannot read the database's catalogue, so generated columns are not known")
      readings.delete(schema)
      throw error
    }),
  )
}

const tried = new WeakSet<Schema>()

/** At start-up, the database may be away or not yet migrated. The first request then asks again. */
export async function learnFactsEarly(schema: Schema, client: Client, log: FastifyBaseLogger): Promise<void> {
  if (tried.has(schema)) return
  tried.add(schema)
  let timer: NodeJS.Timeout | undefined
  const reading = read(schema, client, log).then((whole) => whole && readings.set(schema, Promise.resolve()))
  await Promise.race([reading.catch(() => undefined), new Promise((resolve) => (timer = setTimeout(resolve, 1000)))])
  clearTimeout(timer)
}

const namings: Record<Provider, string> = {
  postgresql: 'SELECT datname::text AS name, oid::text AS id FROM pg_database WHERE datname = current_database()',
  mysql: 'SELECT DATABASE() AS name, CAST(@@server_id AS CHAR) AS id',
  sqlite: "SELECT file FROM pragma_database_list WHERE name = 'main'",
}
const names = new WeakMap<object, string>()

/** Tells one tenant's database or schema from another's, the same in every process. */
export async function databaseOf({ provider }: Schema, client: Client): Promise<string> {
  const known = names.get(connectionOf(client))
  if (known) return known
  const name = digest(JSON.stringify([await client.$queryRawUnsafe(namings[provider]), namespaceOf(client)]))
  return cached(names, connectionOf(client), () => name.slice(0, 16))
}
