import type { Door } from '../core/door.js'

/* MariaDB's JSON is a name for LONGTEXT, so `prisma db pull` writes the Json columns of our own models as Strings. */

/** A value as the Json column of one of our own models takes it. */
export function toJsonColumn(door: Door, model: string, name: string, value: object): object | string {
  const column = door.resource.schema.models.get(model)?.members.get(name)
  const isText = column?.is === 'column' && column.type === 'String'
  const text = JSON.stringify(value)
  return isText ? text : (JSON.parse(text) as object)
}

/** What `toJsonColumn` stored. That is always an object, so a text is still to be parsed. */
export function fromJsonColumn<T extends object>(stored: unknown): T {
  return (typeof stored === 'string' ? JSON.parse(stored) : stored) as T
}
