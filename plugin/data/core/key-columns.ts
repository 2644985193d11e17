// The columns that tell a view's rows apart.

import type { AnyRow } from '../../access/context.js'
import type { Resource } from '../../config/model/resource.js'
import { kindOf } from '../../fields/index.js'
import { encodeKey } from '../../fields/key.js'
import type { Column } from '../../schema/model.js'

/** The key's columns. A keyless view's rows are told apart by all that they can be sorted by. */
export function identityOf({ model, fields }: Resource): Column[] {
  if (model.key.length > 0) return model.key
  const sortable = [...fields.values()].filter(({ kind, secret }) => kind.sortable && !kind.sql && !secret)
  return sortable.map(({ column }) => column).filter((column) => column !== undefined)
}

/** A row's key as text. */
export function identify(resource: Resource, row: AnyRow): string {
  const { key } = resource.model
  if (key.length > 0) return encodeKey(key, row)
  return JSON.stringify(
    identityOf(resource).map((column) => (row[column.name] === null ? null : kindOf(column).encode(row[column.name]))),
  )
}

export const selecting = (columns: readonly Column[]): Record<string, unknown> =>
  Object.fromEntries(columns.map((column) => [column.name, true]))

/** How many keys one query may name. Prisma gives SQLite 999 parameters, and the scope needs some. */
export function keysPerQuery({ model, schema }: Resource): number {
  const width = Math.max(model.key.length, 1)
  return schema.provider === 'sqlite' || width > 1 ? Math.floor(500 / width) : 5000
}
