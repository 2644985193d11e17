// A migration may have made an index partial by hand, while the schema still calls it a plain `@unique`.

import type { AnyRow } from '../../access/context.js'
import { groupBy } from '../../base/collections.js'
import { namespaceOf } from '../../schema/internals.js'
import type { Schema } from '../../schema/model.js'
import { readSqlFilter } from '../../schema/partial-index.js'
import type { Client } from './connection.js'

/** A row for each unique index of plain columns, with its `space`, `owner`, `columns` and `predicate`. */
const queries = {
  postgresql: `SELECT n.nspname::text AS space, c.relname::text AS owner, pg_get_expr(i.indpred, i.indrelid) AS predicate,
      (SELECT string_agg(a.attname::text, chr(31)) FROM pg_attribute a
        WHERE a.attrelid = i.indrelid AND a.attnum = ANY ((i.indkey::int2[])[0:i.indnkeyatts - 1])) AS columns
    FROM pg_index i JOIN pg_class c ON c.oid = i.indrelid JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE i.indisunique AND i.indexprs IS NULL AND i.indrelid IN (SELECT indrelid FROM pg_index WHERE indpred IS NOT NULL)`,
  sqlite: `SELECT m.name AS owner, (SELECT sql FROM sqlite_master WHERE name = i.name AND i.partial) AS predicate,
      (SELECT group_concat(name, char(31)) FROM pragma_index_info(i.name)) AS columns
    FROM sqlite_master m JOIN pragma_index_list(m.name) i WHERE m.type = 'table' AND i."unique"`,
}

/** SQLite keeps the whole statement that made the index. */
const afterWhere = (sql: string): string => sql.replace(/^\s*CREATE\s.*?\)\s*WHERE\b/is, '')

/** Marks the uniques that are partial in the database. MySQL has no partial indexes. */
export async function learnPartialIndexes({ provider, models }: Schema, client: Client): Promise<void> {
  if (provider === 'mysql') return
  const byTable = groupBy(await client.$queryRawUnsafe(queries[provider]), ({ owner }) => owner as string)
  for (const model of models.values()) {
    const inSpace = ({ space }: AnyRow) => provider === 'sqlite' || space === (model.namespace ?? namespaceOf(client))
    const stored = byTable.get(model.table)?.filter(inSpace) ?? []
    for (const index of model.indexes.filter(({ unique, filter }) => unique && filter === undefined)) {
      const names = index.columns.map(({ dbName }) => dbName).sort()
      const alike = stored.filter(({ columns }) => String(columns).split('\x1f').sort().join() === names.join())
      const [first] = alike
      if (first && alike.every(({ predicate }) => predicate !== null))
        index.filter = readSqlFilter(model, afterWhere(first.predicate as string))
    }
  }
}
