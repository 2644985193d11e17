export type Provider = 'sqlite' | 'postgresql' | 'mysql'

export interface Schema {
  provider: Provider
  /** PostgreSQL's schema for tables that name none. */
  namespace: string | undefined
  models: ReadonlyMap<string, Model>
}

export interface Model {
  name: string
  /** The client's property for this model. */
  delegate: string
  table: string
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
}

export type ScalarType = 'String' | 'Int' | 'BigInt' | 'Float' | 'Decimal' | 'Boolean' | 'DateTime' | 'Json' | 'Bytes'

export interface Column {
  is: 'column'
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

export const hasDefault = (column: Column): boolean => column.default !== undefined || column.generator !== undefined

export const isUnique = (model: Model, column: Column): boolean =>
  model.indexes.some((index) => index.unique && index.columns.length === 1 && index.columns[0] === column)
