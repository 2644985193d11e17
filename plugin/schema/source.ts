import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { cached } from '../base/collections.js'
import { SetupError } from '../base/errors.js'
import { omittedBy, schemaTextOf, versionOf } from './internals.js'
import { columnsOf, type Schema } from './model.js'
import { parseSchema } from './parse.js'

const schemas = new WeakMap<object, Map<string, Schema>>()

export function requireSupported(version: string | undefined): void {
  const [major, minor = 0] = version?.split('.').map(Number) ?? []
  if (major === undefined || (major === 6 && minor >= 19) || (major === 7 && minor >= 5)) return
  throw new SetupError(
    'CRUD_UNSUPPORTED_PRISMA',
    `This is Prisma ${version}, and the plugin needs 6.19, or 7.5 or a later 7. Install prisma@7 and @prisma/client@7, and generate the client again.`,
  )
}

export const checkVersion = (client: object): void => requireSupported(versionOf(client))

/** The client's schema, parsed once. `location` is the `schema` option: a file or a folder. */
export function schemaOf(client: object, location?: string): Schema {
  const known = cached(schemas, client, () => new Map<string, Schema>())
  return cached(known, location ?? '', () => {
    checkVersion(client)
    const text = location === undefined ? schemaTextOf(client) : readSchema(location)
    if (text) return withLimitsOf(client, parseSchema(text, omittedBy(client)))
    const problem =
      typeof client === 'function'
        ? 'Where "prisma" is a function, no client is at hand to read the schema from.'
        : 'This Prisma client does not carry its schema.'
    throw new SetupError(
      'CRUD_NO_SCHEMA',
      `${problem} Set the "schema" option to the path of your schema file or folder.`,
    )
  })
}

function withLimitsOf(client: object, schema: Schema): Schema {
  if (schema.provider !== 'sqlite' || !versionOf(client)?.startsWith('6.')) return schema
  for (const column of [...schema.models.values()].flatMap(columnsOf)) column.facts.plainDates = true
  return schema
}

export function readSchema(location: string): string {
  try {
    if (!statSync(location).isDirectory()) return readFileSync(location, 'utf8')
    return readdirSync(location, { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.prisma'))
      .map((name) => readFileSync(join(location, name), 'utf8'))
      .join('\n')
  } catch (error) {
    throw new SetupError('CRUD_NO_SCHEMA', `Option "schema": cannot read ${location}: ${(error as Error).message}`)
  }
}
