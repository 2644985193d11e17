/** What a store takes and a formula reads, as far as the client's types tell. */
import type { AnyRow, Changes, RowOrKey, Values } from '../../access/context.js'
import type { Many, MayBeNull, Relation, Row, Target } from './client.js'

/** A file for a field that takes uploads. */
export interface FileValue {
  /** Its name, with its extension. */
  name: string
  /** Its bytes. */
  content: Uint8Array
}

type Reference<Client, Model extends string> = RowOrKey<Row<Client, Model>>

/** An array is all the links that a row is to have. */
type Links<Key> = readonly Key[] | { add?: readonly Key[]; remove?: readonly Key[] }

/** The models of which a row has at most one. */
type Parents<Client, Model extends string> = Target<
  Client,
  Model,
  Exclude<Relation<Client, Model>, Many<Client, Model>>
>

/** `Shape`, where rows of `Other` can be children. Whether they are is up to the view, which checks it when it runs. */
type IfChildren<Client, Model extends string, Other extends string, Shape> =
  Model extends Parents<Client, Other> ? Shape : never

interface ChildChanges<Client, Model extends string, File> {
  /** The values of new children. */
  create?: readonly CreateData<Client, Model, File>[]
  /** Changes to children, each with the `key` that names it. */
  update?: readonly (UpdateData<Client, Model, File> & { key: Reference<Client, Model> })[]
  /** The children to delete, or their keys. */
  delete?: readonly Reference<Client, Model>[]
}

/** What each sort of relation takes for its children. */
interface ChildShapes<Client, Model extends string, File> {
  /** With a new parent. */
  create: { many: readonly CreateData<Client, Model, File>[]; one: CreateData<Client, Model, File> }
  /** With a stored parent. */
  update: { many: ChildChanges<Client, Model, File>; one: UpdateData<Client, Model, File> }
}

type Write = 'create' | 'update'

type ToMany<Client, Model extends string, Other extends string, File, On extends Write> =
  Links<Reference<Client, Other>> | IfChildren<Client, Model, Other, ChildShapes<Client, Other, File>[On]['many']>

type ToOne<Client, Model extends string, Other extends string, File, On extends Write> =
  Reference<Client, Other> | IfChildren<Client, Model, Other, ChildShapes<Client, Other, File>[On]['one']>

type Relations<Client, Model extends string, File, On extends Write> = {
  [Name in Relation<Client, Model>]?: Name extends Many<Client, Model>
    ? ToMany<Client, Model, Target<Client, Model, Name>, File, On>
    : ToOne<Client, Model, Target<Client, Model, Name>, File, On> | MayBeNull<Client, Model, Name>
}

/** Any Bytes or text column may be one that takes uploads. */
type OrFile<Columns, Stored, File> = {
  [Name in keyof Columns]:
    | Columns[Name]
    | (string extends Stored[Name & keyof Stored] ? File : never)
    | (NonNullable<Stored[Name & keyof Stored]> extends Uint8Array ? File | Uint8Array : never)
}

/** The values of `store.create`: columns, related rows or their keys, links and children. */
export type CreateData<Client, Model extends string, File = FileValue> = OrFile<
  Values<Row<Client, Model>>,
  Row<Client, Model>,
  File
> &
  Relations<Client, Model, File, 'create'>

/** The values of `store.update`. Children are named under `create`, `update` and `delete`. */
export type UpdateData<Client, Model extends string, File = FileValue> = OrFile<
  Changes<Row<Client, Model>>,
  Row<Client, Model>,
  File
> &
  Relations<Client, Model, File, 'update'>

/** A formula's `values`. A relation to one row is a key or a child's values, and the client does not tell which. */
export type FormulaValues<Client, Model extends string> = Row<Client, Model> & {
  [Name in Relation<Client, Model>]: Name extends Many<Client, Model>
    ? FormulaValues<Client, Target<Client, Model, Name>>[]
    : AnyRow[string]
}
