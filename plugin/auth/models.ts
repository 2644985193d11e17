// Finds Better Auth's tables in the app's Prisma schema, and writes out the models that it lacks.
import { misconfigured } from '../base/errors.js'
import { capitalise } from '../base/names.js'
import { modelText } from '../config/model/bookkeeping.js'
import type { Model, Provider, Schema } from '../schema/model.js'

interface TableField {
  type: unknown
  fieldName?: string
  required?: boolean
  unique?: boolean
  index?: boolean
  defaultValue?: unknown
  references?: { model: string }
}

interface Table {
  modelName: string
  fields: Record<string, TableField>
}

/** What Better Auth's `getAuthTables` gives. */
type Tables = Record<string, Table>

const prismaTypes: Record<string, string> = { number: 'Int', boolean: 'Boolean', date: 'DateTime' }

/** MySQL's usual 191 characters are too few for these. */
const longTexts = /^(value|image|userAgent|\w+Token|scope|password|backupCodes|banReason|permissions|metadata)$/

const columnName = (name: string, { fieldName }: TableField): string => fieldName ?? name

function columnLine(name: string, field: TableField, provider: Provider): string {
  const type = prismaTypes[String(field.type)] ?? 'String'
  const parts = [columnName(name, field), field.required === false ? `${type}?` : type]
  if (field.unique) parts.push('@unique')
  if (name === 'createdAt') parts.push('@default(now())')
  else if (name === 'updatedAt') parts.push('@updatedAt')
  else if (['boolean', 'number'].includes(typeof field.defaultValue)) parts.push(`@default(${field.defaultValue})`)
  if (provider === 'mysql' && longTexts.test(name)) parts.push('@db.Text')
  return parts.join(' ')
}

const refersTo = (table: Table, target: Table): boolean =>
  Object.values(table.fields).some(({ references }) => references?.model === target.modelName)

function tableText(table: Table, tables: Tables, provider: Provider): string {
  const fields = Object.entries(table.fields)
  const lines = ['id String @id', ...fields.map(([name, field]) => columnLine(name, field, provider))]
  for (const [name, field] of fields) {
    if (!field.references) continue
    const { model } = field.references
    const relation = `@relation(fields: [${columnName(name, field)}], references: [id], onDelete: Cascade)`
    lines.push(`${model} ${capitalise(model)} ${relation}`)
  }
  for (const other of Object.values(tables))
    if (refersTo(other, table)) lines.push(`${other.modelName}s ${capitalise(other.modelName)}[]`)
  for (const [name, field] of fields) if (field.index) lines.push(`@@index([${columnName(name, field)}])`)
  return `model ${capitalise(table.modelName)} {\n${lines.map((line) => `  ${line}\n`).join('')}}\n`
}

/** The models of all that signing in needs, to paste into a schema. */
export const modelsText = (tables: Tables, provider: Provider): string =>
  [...Object.values(tables).map((table) => tableText(table, tables, provider)), modelText('CrudRole')].join('\n')

const modelNamed = ({ models }: Schema, modelName: string): Model | undefined =>
  [...models.values()].find(({ delegate, name }) => delegate === modelName || name === modelName)

export function findModels(schema: Schema, tables: Tables): Map<string, Model> {
  const found = new Map<string, Model>()
  // The table of tokens must stay out of the site even while its plugin is missing.
  for (const [key, { modelName }] of Object.entries({ apikey: { modelName: 'apikey' }, ...tables })) {
    const model = modelNamed(schema, modelName)
    if (model) found.set(key, model)
  }
  return found
}

function missingColumns(schema: Schema, { modelName, fields }: Table): string[] {
  const model = modelNamed(schema, modelName)
  const columns = Object.entries(fields).map(([name, field]) => columnName(name, field))
  return columns.filter((name) => !model?.members.has(name))
}

export const hasTable = (schema: Schema, table: Table | undefined): boolean =>
  table !== undefined && missingColumns(schema, table).length === 0

/** Throws, with the text to paste, where the schema lacks a model or a column. */
export function requireModels(schema: Schema, tables: Tables): Map<string, Model> {
  const found = findModels(schema, tables)
  const lacking: string[] = []
  const texts: string[] = []
  for (const [key, table] of Object.entries(tables)) {
    const model = found.get(key)
    const missing = missingColumns(schema, table)
    if (missing.length === 0) continue
    texts.push(tableText(table, tables, schema.provider))
    // A site can do without personal tokens.
    if (key === 'apikey') continue
    if (model) lacking.push(...missing.map((name) => `${model.name}.${name}`))
    else lacking.push(capitalise(table.modelName))
  }
  const role = schema.models.get('CrudRole')
  if (!['name', 'version', 'permissions'].every((name) => role?.members.has(name))) {
    lacking.push('CrudRole')
    texts.push(modelText('CrudRole'))
  }
  if (lacking.length === 0) return found
  const advice = 'Put this in your schema, run "prisma format", migrate, and generate the client again'
  const problem = `the schema lacks ${lacking.join(', ')}. ${advice}:\n\n${texts.join('\n')}`
  throw misconfigured({ model: 'the site', option: 'auth' }, problem, 'CRUD_MISSING_MODEL')
}
