import { stripVTControlCharacters } from 'node:util'
import wasm from '@prisma/prisma-schema-wasm'
import { isPlainObject } from '../base/collections.js'
import { SetupError } from '../base/errors.js'
import type { Omitted } from './internals.js'
import { relationsOf, type Column, type Model, type Provider, type Relation, type Schema } from './model.js'
import { readOmissions, type DeclaredUnique, type Omissions } from './omissions.js'
import { readSchemaFilter } from './partial-index.js'

interface Datamodel {
  enums: { name: string; values: { name: string; dbName: string | null }[] }[]
  models: RawModel[]
  indexes: RawIndex[]
}

interface RawModel {
  name: string
  dbName: string | null
  schema: string | null
  fields: RawField[]
}

interface RawIndex {
  model: string
  type: string
  name?: string
  dbName?: string
  isDefinedOnField: boolean
  fields: { name: string }[]
}

interface RawField {
  name: string
  dbName?: string
  kind: 'scalar' | 'enum' | 'object'
  type: string
  nativeType: [string, string[]] | null
  isList: boolean
  isRequired: boolean
  isUpdatedAt: boolean
  default?: unknown
  documentation?: string
  relationName?: string
  relationFromFields?: string[]
  relationToFields?: string[]
  relationOnDelete?: Relation['onDelete']
}

const providers: Record<string, Provider> = {
  sqlite: 'sqlite',
  postgresql: 'postgresql',
  postgres: 'postgresql',
  mysql: 'mysql',
}

export function parseSchema(text: string, omit: Omitted): Schema {
  const datamodel = readDatamodel(text)
  const omissions = readOmissions(text)
  const provider = providers[omissions.provider ?? '']
  if (!provider) {
    throw new SetupError(
      'CRUD_NO_SCHEMA',
      `The provider "${omissions.provider}" is not supported: use sqlite, postgresql or mysql.`,
    )
  }
  const models = new Map(datamodel.models.map((raw) => [raw.name, emptyModel(raw, omissions)]))
  const rawRelations = addMembers(models, datamodel, provider, omit)
  addIndexes(models, datamodel.indexes, omissions.uniques)
  for (const model of models.values()) connect(model, rawRelations)
  const refusesUndefined = omissions.previewFeatures.includes('strictUndefinedChecks')
  return { provider, models, refusesUndefined, facts: {} }
}

function emptyModel(raw: RawModel, omissions: Omissions): Model {
  return {
    name: raw.name,
    delegate: raw.name.charAt(0).toLowerCase() + raw.name.slice(1),
    table: raw.dbName ?? raw.name,
    namespace: raw.schema ?? undefined,
    isView: omissions.views.has(raw.name),
    members: new Map(),
    key: [],
    keyName: '',
    indexes: [],
    unfillable: omissions.unfillable.get(raw.name) ?? [],
  }
}

/** Gives the field that each relation was made from, which is needed to connect it once all of them exist. */
function addMembers(
  models: Map<string, Model>,
  datamodel: Datamodel,
  provider: Provider,
  omit: Omitted,
): Map<Relation, RawField> {
  const enums = new Map<string, Map<string, string>>()
  for (const { name, values } of datamodel.enums)
    enums.set(name, new Map(values.map((each) => [each.name, each.dbName ?? each.name])))

  const rawRelations = new Map<Relation, RawField>()
  for (const raw of datamodel.models) {
    const model = models.get(raw.name)
    if (!model) continue
    for (const field of raw.fields) {
      const target = models.get(field.type)
      if (field.kind !== 'object') {
        const isOmitted = omit[model.delegate]?.[field.name] === true
        model.members.set(field.name, column(model, field, provider, enums.get(field.type), isOmitted))
      } else if (target) {
        const made = relation(field, target)
        model.members.set(field.name, made)
        rawRelations.set(made, field)
      }
    }
  }
  return rawRelations
}

/** Prisma 6 has the database's URL in the schema, which the parser refuses. It may also hold a password. */
const withoutUrls = (text: string): string =>
  text.replace(/^[ \t]*datasource\s+\w+\s*\{(?:"[^"\n]*"|[^}"])*\}/gm, (block) =>
    block.replace(/\b(url|directUrl|shadowDatabaseUrl)\s*=\s*(env\([^)]*\)|"[^"]*")/g, ''),
  )

/** The parser refuses a preview feature that only another version of Prisma has, such as `metrics`. */
function withKnownFeatures(text: string): string {
  const known = JSON.parse(wasm.preview_features()) as string[]
  return text.replace(/^([ \t]*previewFeatures\s*=\s*)\[([^\]]*)\]/gm, (_, start: string, list: string) => {
    const named = list.replace(/\/\/.*/g, '').toLowerCase()
    return start + JSON.stringify(known.filter((feature) => named.includes(`"${feature.toLowerCase()}"`)))
  })
}

/** The parser's message is JSON around a text with colour codes. */
function plainMessage({ message }: Error): string {
  if (!message.startsWith('{')) return stripVTControlCharacters(message)
  return stripVTControlCharacters((JSON.parse(message) as { message: string }).message)
}

function readDatamodel(text: string): Datamodel {
  try {
    return JSON.parse(
      wasm.get_datamodel(JSON.stringify({ prismaSchema: withKnownFeatures(withoutUrls(text)) })),
    ) as Datamodel
  } catch (error) {
    throw new SetupError('CRUD_NO_SCHEMA', `The Prisma schema cannot be parsed: ${plainMessage(error as Error)}`)
  }
}

function column(
  model: Model,
  field: RawField,
  provider: Provider,
  values: Map<string, string> | undefined,
  omitted: boolean,
): Column {
  const generated = isPlainObject(field.default) ? String(field.default.name) : undefined
  return {
    is: 'column',
    model,
    name: field.name,
    dbName: field.dbName ?? field.name,
    provider,
    type: values ? 'Enum' : (field.type as Column['type']),
    native: field.nativeType?.[0],
    nativeArguments: field.nativeType?.[1].map(Number) ?? [],
    values: values ?? new Map(),
    list: field.isList,
    nullable: !field.isRequired,
    default: generated ? undefined : field.default,
    generator: field.isUpdatedAt ? 'updatedAt' : generated,
    foreign: false,
    omitted,
    doc: help(field),
    facts: {},
  }
}

function relation(field: RawField, target: Model): Relation {
  return {
    is: 'relation',
    name: field.name,
    target,
    opposite: undefined,
    list: field.isList,
    nullable: !field.isRequired,
    from: [],
    to: [],
    onDelete: field.relationOnDelete ?? (field.isRequired ? 'Restrict' : 'SetNull'),
    doc: help(field),
  }
}

/** A `///` comment without the lines that are meant for generators, such as `@zod.string()` or `[MyJsonType]`. */
function help(field: RawField): string | undefined {
  const lines = field.documentation?.split('\n').filter((line) => !/^\s*(@|!?\[.*\]\s*$)/.test(line))
  return lines?.join(' ').trim() || undefined
}

const columnsNamed = (model: Model, names: string[] = []): Column[] =>
  names.map((name) => model.members.get(name)).filter((member) => member?.is === 'column')

/** Takes an index's declaration out of the list, since a model may have several uniques of the same fields. */
function takeDeclaration(declared: DeclaredUnique[], index: RawIndex): DeclaredUnique | undefined {
  if (index.type !== 'unique') return undefined
  const names = index.fields.map(({ name }) => name).join()
  const at = declared.findIndex(
    (each) => each.model === index.model && each.isOnField === index.isDefinedOnField && each.fields.join() === names,
  )
  if (at === -1) return undefined
  return declared.splice(at, 1)[0]
}

function addIndexes(models: Map<string, Model>, indexes: readonly RawIndex[], declared: DeclaredUnique[]): void {
  for (const index of indexes) {
    const model = models.get(index.model)
    if (!model) continue
    const names = index.fields.map((field) => field.name)
    const columns = columnsNamed(model, names)
    if (columns.length < names.length) continue
    const primary = index.type === 'id'
    const unique = primary || index.type === 'unique'
    const where = takeDeclaration(declared, index)?.where
    const filter = where === undefined ? undefined : readSchemaFilter(model, where)
    model.indexes.push({ unique, primary, dbName: index.dbName, columns, filter })
    if (primary || (unique && model.key.length === 0 && columns.every((each) => !each.nullable))) {
      model.key = columns
      model.keyName = index.name ?? names.join('_')
    }
  }
}

function connect(model: Model, raw: Map<Relation, RawField>): void {
  for (const each of relationsOf(model)) {
    const { relationName, relationFromFields, relationToFields } = raw.get(each) ?? {}
    each.from = columnsNamed(model, relationFromFields)
    each.to = columnsNamed(each.target, relationToFields)
    for (const stored of each.from) stored.foreign = true
    each.opposite = relationsOf(each.target).find(
      (other) => other !== each && other.target === model && raw.get(other)?.relationName === relationName,
    )
  }
}
