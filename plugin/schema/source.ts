import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { remembered } from '../base/collections.js'
import { SetupError } from '../base/errors.js'
import type { Schema } from './model.js'
import { parseSchema } from './parse.js'

/** What a Prisma 7 client knows but does not publish. This file alone reads it. */
interface Internals {
  _engineConfig?: { inlineSchema?: string; adapter?: { options?: { schema?: string } } }
  _globalOmit?: Record<string, Record<string, boolean> | undefined>
}

const schemas = new WeakMap<object, Map<string, Schema>>()

/** The client's schema, parsed once. `location` is the `schema` option: a file or a folder. */
export function schemaOf(client: object, location?: string): Schema {
  const known = remembered(schemas, client, () => new Map<string, Schema>())
  return remembered(known, location ?? '', () => {
    const { _engineConfig: config, _globalOmit: omit } = client as Internals
    const text = location === undefined ? config?.inlineSchema : readSchema(location)
    if (!text) {
      throw new SetupError(
        'CRUD_NO_SCHEMA',
        'This Prisma client does not carry its schema. Set the "schema" option to the path of your schema file or folder.',
      )
    }
    return parseSchema(text, { omit: omit ?? {}, namespace: config?.adapter?.options?.schema })
  })
}

function readSchema(location: string): string {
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
