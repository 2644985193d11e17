import { columnsOf, type Provider } from '../../schema/model.js'
import type { Door } from './door.js'
import { Sql } from './sql.js'

/** A stored column of a table that the Prisma client does not have. */
export interface UnseenColumn {
  name: string
  /** Whether the database lets this connection select it. */
  readable: boolean
}

/** For each database, a query for the columns of a table that it does not generate. */
const listings: Record<Provider, (sql: Sql, table: string) => string> = {
  postgresql: (sql) =>
    `SELECT attname::text AS name, has_column_privilege(attrelid, attnum, 'SELECT')::int AS readable FROM pg_attribute
      WHERE attrelid = ${sql.value(sql.table)}::regclass AND attnum > 0 AND NOT attisdropped
        AND attgenerated = '' AND attidentity <> 'a'`,
  mysql: (sql, table) =>
    `SELECT CAST(column_name AS CHAR) AS name, privileges LIKE '%select%' AS readable FROM information_schema.columns
      WHERE table_schema = DATABASE() AND table_name = ${sql.value(table)}
        AND extra NOT LIKE '%STORED GENERATED%' AND extra NOT LIKE '%VIRTUAL GENERATED%'`,
  sqlite: (sql, table) => `SELECT name, 1 AS readable FROM pragma_table_xinfo(${sql.value(table)}) WHERE hidden = 0`,
}

/** These columns come and go with no change to the Prisma schema, and so with no restart. Each request asks afresh. */
export function unseenColumns(door: Door): Promise<UnseenColumn[]> {
  const { model, schema } = door.resource
  const folded = (name: string) => (schema.provider === 'postgresql' ? name : name.toLowerCase())
  return door.once(`unseen columns ${model.name}`, async () => {
    const seen = new Set(columnsOf(model).map(({ dbName }) => folded(dbName)))
    const sql = new Sql(door)
    const rows = await sql.query(listings[schema.provider](sql, model.table))
    return rows
      .map((row) => ({ name: String(row.name), readable: Number(row.readable) === 1 }))
      .filter(({ name }) => !seen.has(folded(name)))
  })
}
