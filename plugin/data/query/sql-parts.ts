import type { AnyRow } from '../../access/context.js'
import type { Where } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import type { ColumnField } from '../../config/model/resource.js'
import { isWrapped } from '../../schema/internals.js'
import type { Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { extendedWhere } from '../core/extended-where.js'
import { selectionSql } from '../core/selection-sql.js'
import { Sql } from '../core/sql.js'
import { whereOf } from '../core/stored/index.js'
import type { Part } from './figures.js'
import { countOf, type Match } from './match.js'
import { hasSummarySql, summarySql } from './sql-summary.js'

/** Up to this many rows, Prisma may fetch every value. That is exact for any column and any client. */
export const fewRows = 5000

/** The rows of a match, for statements of our own. Such a statement names them once, and adds no parameters. */
export interface MatchedRows {
  /** What to put after `FROM`. */
  from: string
  /** Begins a statement that has the parameters of `from`. */
  newSql(): Sql
}

/** The rows of a `where` as Prisma takes it. Undefined where Prisma cannot tell its SQL. */
async function rowsOf(door: Door, where: Where, columns: readonly Column[]): Promise<MatchedRows | undefined> {
  const isWholeTable = Object.keys(where).length === 0
  if (isWholeTable) return { from: new Sql(door).table, newSql: () => new Sql(door) }
  const selection = await selectionSql(door, where, columns)
  if (!selection) return undefined
  return {
    from: `(${selection.text}) AS matched`,
    newSql() {
      const sql = new Sql(door)
      for (const parameter of selection.parameters) sql.value(parameter)
      return sql
    },
  }
}

/**
 * The rows of a large match with these columns. Undefined where SQL of our own is not needed, or might reach other
 * rows than the app's client does.
 */
export async function matchedRows(
  match: Match,
  by: readonly Column[],
  measured: readonly ColumnField[],
): Promise<MatchedRows | undefined> {
  const { door, where, only } = match
  const { delegate } = door.resource.model
  if (only || where === false || !measured.every(hasSummarySql)) return undefined
  if ((await countOf(match, fewRows + 1)) <= fewRows) return undefined

  const columns = unique([...by, ...measured.map(({ column }) => column)])
  const sent = await extendedWhere(door, (await whereOf(door, where)) ?? {})
  if (!sent) return undefined
  const rows = await rowsOf(door, sent, columns)
  if (!rows || !isWrapped(door.client, delegate)) return rows
  // A wrapper may hide rows in ways that no `where` shows, as the proxies of access-policy libraries do.
  const [[counted], visible] = await Promise.all([
    rows.newSql().query(`SELECT count(*) AS n FROM ${rows.from}`),
    countOf(match),
  ])
  if (Number(counted?.n) !== visible) return undefined
  return rows
}

/** How rows fall into parts. */
export interface Partition {
  /** What to select from, where that is more than the rows themselves. */
  from?: string
  groupBy: string[]
  /** Texts that tell which part it is, and the values that they stand for. */
  labels: string[]
  read(labels: readonly (string | null)[]): AnyRow
}

export const undivided = (): Partition => ({ groupBy: [], labels: [], read: () => ({}) })

/** Counts and summarizes the parts of some rows in one statement. It gives no more than `most` of them. */
export async function partsBySql(
  rows: MatchedRows,
  partitionOf: (sql: Sql) => Partition,
  measured: readonly ColumnField[],
  most?: number,
): Promise<Part[]> {
  const sql = rows.newSql()
  const partition = partitionOf(sql)
  const summaries = measured.map((field) => ({ field, ...summarySql(sql, field.column) }))
  const selected = [...partition.labels, ...summaries.flatMap(({ aggregates }) => aggregates)]
  const list = ['count(*) AS n', ...selected.map((expression, i) => `${expression} AS v${i}`)].join(', ')
  const grouping = partition.groupBy.length > 0 ? `GROUP BY ${partition.groupBy.join(', ')}` : ''
  const limit = most === undefined ? '' : `LIMIT ${most}`
  const found = await sql.query(`SELECT ${list} FROM ${partition.from ?? rows.from} ${grouping} ${limit}`)
  return found.map((row) => {
    const texts = selected.map((_, i) => row[`v${i}`] as string | null)
    const values = partition.read(texts.splice(0, partition.labels.length))
    const read = summaries.map(
      ({ field, aggregates, read }) => [field, read(texts.splice(0, aggregates.length))] as const,
    )
    return { values, count: Number(row.n), summaries: new Map(read) }
  })
}
