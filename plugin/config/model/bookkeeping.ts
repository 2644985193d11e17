import { misconfigured } from '../../base/errors.js'
import type { Model, Schema } from '../../schema/model.js'

/** The models that users paste into their schema. Columns may be added to them, but none taken away. */
const models = {
  CrudHistory: `
  id        Int      @id @default(autoincrement())
  version   Int
  model     String
  key       String
  changeSet String
  owner     String
  at        DateTime
  entry     Json

  @@index([model, key])
  @@index([changeSet])
  @@index([owner, id])`,
  CrudSavedView: `
  id        Int      @id @default(autoincrement())
  version   Int
  view      String
  owner     String
  sharedIn  String?
  isDefault Boolean
  name      String
  state     Json

  @@index([view])`,
  CrudRole: `
  name        String @id
  version     Int
  permissions Json`,
}

/** One of our models, as it is pasted into a schema. */
export const modelText = (name: keyof typeof models): string => `model ${name} {${models[name]}\n}\n`

export const isBookkeeping = (model: string): boolean => Object.hasOwn(models, model)

/** Saved views are there when the schema has their model, unless the option says otherwise. */
export const hasSavedViews = (schema: Schema, option: boolean | undefined): boolean =>
  option ?? schema.models.has('CrudSavedView')

/** Throws, with the text to paste, where the schema lacks one of our models or a column of it. */
export function requireModel(schema: Schema, name: keyof typeof models, viewed: Model, option: string): void {
  const found = schema.models.get(name)
  const missing = [...models[name].matchAll(/^ {2}(\w+)/gm)].find(([, column = '']) => !found?.members.has(column))
  if (!missing) return
  const problem = found ? `the model ${name} has no "${missing[1]}"` : `it needs the model ${name}`
  throw misconfigured(
    { model: viewed.name, option },
    `${problem}. Put this in your schema, migrate, and generate the client again:\n\n${modelText(name)}`,
    'CRUD_MISSING_MODEL',
  )
}
