// `schema/` reads the Prisma schema from the app's client. This file has what comes of it: models, columns, relations
// and indexes. `internals.ts` alone touches what Prisma does not publish.

export type Provider = 'sqlite' | 'postgresql' | 'mysql'

export interface Schema {
  provider: Provider
  models: ReadonlyMap<string, Model>
  /** Whether the client has `strictUndefinedChecks`, and so throws on an `undefined` in a query. */
  refusesUndefined: boolean
  readonly facts: DatabaseFacts
}

/** What only the database can tell. It is filled in from its catalogue, before any row is read. */
export interface DatabaseFacts {
  /** SQLite: whether some foreign key is checked only at commit. */
  defersKeys?: boolean
  /** SQLite: whether Prisma's adapter stores a date as milliseconds, and not as text. */
  epochDates?: boolean
  /** Whether the session is not in UTC, while some column has a time zone. */
  zonedSession?: boolean
  /** MySQL: whether `sql_mode` has `NO_BACKSLASH_ESCAPES`, under which LIKE has no escape character. */
  noBackslashEscapes?: boolean
  /** MySQL: whether the binary log is on, with `binlog_format=STATEMENT`. */
  logsStatements?: boolean
}

export interface ColumnFacts {
  /** Set where the database computes it, and refuses any value that it is given. */
  generated?: 'expression' | 'identity'
  /** Its character set, where that does not hold all of Unicode. */
  charset?: string
  /** Its collation, as SQL names it. */
  collation?: string
  /** PostgreSQL: whether that collation is nondeterministic, which makes LIKE an error. */
  refusesLike?: boolean
  /** PostgreSQL: whether it is in a unique constraint that is checked only at the commit. */
  uniqueAtCommit?: boolean
  /** MySQL: whether it is a `SET`. */
  isSet?: boolean
  /** SQLite: whether it is declared as a `DATE`. */
  holdsDays?: boolean
  /** Whether SQLite's adapters guess its type from the first row, and so read 9.99 as 9 where that row has 10. */
  typedByFirstRow?: boolean
  /** SQLite with Prisma 6, which can send a date only in its own format: whether all dates are taken to be in it. */
  plainDates?: boolean
  /** Whether it holds fractions of a second that are finer than a `Date`. */
  subMillisecond?: boolean
}

export interface Model {
  name: string
  /** The client's property for this model. */
  delegate: string
  table: string
  /** Its `@@schema`. */
  namespace: string | undefined
  isView: boolean
  /** In the order of the schema. */
  members: Map<string, Column | Relation>
  /** What identifies a row: the `@id`, or else the first unique of required columns. Empty for a keyless view. */
  key: Column[]
  /** The name of a compound key in Prisma's unique `where`. */
  keyName: string
  indexes: Index[]
  /** Required columns without a default that the client cannot see. */
  unfillable: string[]
}

export interface Index {
  unique: boolean
  primary: boolean
  dbName: string | undefined
  columns: Column[]
  /** Set for a partial index: which rows it holds. The schema may say so, or only the database's catalogue. */
  filter?: IndexFilter
}

export type Literal = string | number | boolean | null

/** One comparison in the `where` of a partial index. */
export interface IndexTest {
  column: Column
  operator: 'equals' | 'not'
  value: Literal
}

/** The tests that a row must pass to be in an index, or `unknown` where its SQL is more than a list of such tests. */
export type IndexFilter = readonly IndexTest[] | 'unknown'

export type ScalarType = 'String' | 'Int' | 'BigInt' | 'Float' | 'Decimal' | 'Boolean' | 'DateTime' | 'Json' | 'Bytes'

export interface Column {
  is: 'column'
  model: Model
  name: string
  dbName: string
  provider: Provider
  type: ScalarType | 'Enum'
  /** The `@db.` type and its arguments. */
  native: string | undefined
  nativeArguments: number[]
  /** An enum's values, each with its name in the database. */
  values: ReadonlyMap<string, string>
  list: boolean
  nullable: boolean
  /** A literal `@default`. */
  default: unknown
  /** The function that fills it: `autoincrement`, `now`, `uuid`, `updatedAt` and so on. */
  generator: string | undefined
  /** Whether a relation is stored in it. */
  foreign: boolean
  /** Whether the client's global `omit` hides it. */
  omitted: boolean
  doc: string | undefined
  readonly facts: ColumnFacts
}

export interface Relation {
  is: 'relation'
  name: string
  target: Model
  /** The same relation, seen from the target. Absent when that side is `@ignore`d. */
  opposite: Relation | undefined
  list: boolean
  nullable: boolean
  /** This model's foreign key, and the target's columns that it refers to. Empty on the side that stores nothing. */
  from: Column[]
  to: Column[]
  onDelete: 'Cascade' | 'Restrict' | 'NoAction' | 'SetNull' | 'SetDefault'
  doc: string | undefined
}

export const columnsOf = (model: Model): Column[] => [...model.members.values()].filter((each) => each.is === 'column')

export const relationsOf = (model: Model): Relation[] =>
  [...model.members.values()].filter((each) => each.is === 'relation')

export const isManyToMany = (relation: Relation): boolean => relation.list && relation.opposite?.list === true

/** Each column of a relation's foreign key, with the column that it refers to. */
export const columnPairs = ({ from, to }: Relation): [Column, Column][] =>
  from.flatMap((column, i) => (to[i] ? [[column, to[i]]] : []))

/** The foreign key that refers to a row. */
export const foreignKeyTo = (relation: Relation, row: Record<string, unknown>): Record<string, unknown> =>
  Object.fromEntries(columnPairs(relation).map(([from, to]) => [from.name, row[to.name]]))

/** A key's column, where it has only one. */
export const soleKey = ({ key }: Model): Column | undefined => (key.length === 1 ? key[0] : undefined)

export const hasDefault = (column: Column): boolean => column.default !== undefined || column.generator !== undefined

/** The unique indexes of just these columns, partial ones too. */
export const uniquesOn = (model: Model, columns: readonly Column[]): Index[] =>
  model.indexes.filter(
    (index) =>
      index.unique && index.columns.length === columns.length && columns.every((each) => index.columns.includes(each)),
  )

/** Whether no two rows can have the same values in these columns. A partial index does not promise that. */
export const identifies = (model: Model, columns: readonly Column[]): boolean =>
  uniquesOn(model, columns).some(({ filter }) => filter === undefined)

/** Whether a column has a unique index of its own, which may be a partial one. */
export const hasUnique = (model: Model, column: Column): boolean => uniquesOn(model, [column]).length > 0
