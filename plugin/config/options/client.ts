/** Reads a schema's types off a generated client, where Prisma keeps them under a symbol on each model. */

/** `T[Key]`, where the compiler cannot know that `T` has it. Unlike a constraint, it compares nothing deeply. */
type At<T, Key> = T[Key & keyof T]

type TypesOf<Delegate> = Delegate extends { [key: symbol]: { types: infer Types } } ? Types : never
type NameOf<Payload> = At<Payload, 'name'> & string

type Types<Client, Model extends string> = TypesOf<At<Client, Uncapitalize<Model>>>
type Scalars<Client, Model extends string> = At<At<Types<Client, Model>, 'payload'>, 'scalars'>
type Objects<Client, Model extends string> = At<At<Types<Client, Model>, 'payload'>, 'objects'>

/** The names of a client's models. */
export type ModelName<Client> = unknown extends Client
  ? string
  : {
      [Key in keyof Client & string]: Key extends `$${string}` ? never : NameOf<At<TypesOf<Client[Key]>, 'payload'>>
    }[keyof Client & string]

/** Not the keys of the scalars: those include what an extension computes, which no view loads. */
type Column<Client, Model extends string> = keyof At<Types<Client, Model>, 'fields'> & string
export type Relation<Client, Model extends string> = keyof Objects<Client, Model> & string
export type FieldName<Client, Model extends string> = Column<Client, Model> | Relation<Client, Model>

export type Many<Client, Model extends string> = {
  [Name in Relation<Client, Model>]: Objects<Client, Model>[Name] extends unknown[] ? Name : never
}[Relation<Client, Model>]

type PayloadName<Value> = Value extends (infer Item)[] ? NameOf<Item> : Value extends object ? NameOf<Value> : never

/** The model that a relation leads to. */
export type Target<Client, Model extends string, Name> = PayloadName<At<Objects<Client, Model>, Name>>

/** `null` where a relation is optional, and otherwise nothing. */
export type MayBeNull<Client, Model extends string, Name> = Extract<At<Objects<Client, Model>, Name>, null>

/** A model's columns. The `& {}` makes an error name them, and not the whole client. */
export type Row<Client, Model extends string> = {
  [Name in Column<Client, Model>]: At<Scalars<Client, Model>, Name>
} & {}

type Related<Client, Value> = Value extends (infer Item)[]
  ? DeepRow<Client, NameOf<Item>>[]
  : Value extends object
    ? DeepRow<Client, NameOf<Value>>
    : null

/** A model's columns, related rows and counts. Each level is worked out only when it is read. */
export type DeepRow<Client, Model extends string> = {
  [Name in FieldName<Client, Model> | '_count']: Name extends '_count'
    ? Record<Many<Client, Model>, number>
    : Name extends Relation<Client, Model>
      ? Related<Client, Objects<Client, Model>[Name]>
      : At<Scalars<Client, Model>, Name>
} & {}

export type WhereOf<Client, Model extends string> = NonNullable<
  At<At<At<At<Types<Client, Model>, 'operations'>, 'findMany'>, 'args'>, 'where'>
>

/**
 * The last two steps of a path. A tenant has a relation to each model, and each of those leads back to it, so
 * after a relation to many the last step leaves out further ones: their number would be the square of the models'.
 */
type Onward<Client, Model extends string, AfterMany> = {
  [Name in Relation<Client, Model>]: `${Name}.${Last<Client, Target<Client, Model, Name>, AfterMany>}`
}[Relation<Client, Model>]

type Last<Client, Model extends string, AfterMany> = AfterMany extends true
  ? Exclude<FieldName<Client, Model>, Many<Client, Model>>
  : FieldName<Client, Model>

type Rest<Client, Model extends string, AfterMany> = FieldName<Client, Model> | Onward<Client, Model, AfterMany>

/** A field, or a path of up to three steps. A longer one is left for start-up to check. */
export type PathOf<Client, Model extends string> =
  | FieldName<Client, Model>
  | {
      [Name in Relation<Client, Model>]: `${Name}.${Rest<
        Client,
        Target<Client, Model, Name>,
        Name extends Many<Client, Model> ? true : false
      >}`
    }[Relation<Client, Model>]
  | `${string}.${string}.${string}.${string}`

/** The number of related rows: `_count.reviews`, or `author._count.books`. */
export type CountOf<Client, Model extends string> =
  | `_count.${Many<Client, Model>}`
  | {
      [Name in Relation<Client, Model>]: `${Name}._count.${Many<Client, Target<Client, Model, Name>>}`
    }[Relation<Client, Model>]
