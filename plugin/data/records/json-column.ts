import type { Door } from '../core/door.js'

/* MariaDB's JSON is a name for LONGTEXT, so `prisma db pull` writes the Json columns of our own models as Strings. */

function isTextColumn({ resource }: Door, model: string, name: string): boolean {
  const column = resource.schema.models.get(model)?.members.get(name)
  return column?.is === 'column' && column.type === 'String'
}

/** A value as the Json column of one of our own models takes it. */
export function toJsonColumn(door: Door, model: string, name: string, value: object): object | string {
  const text = JSON.stringify(value)
  return isTextColumn(door, model, name) ? text : (JSON.parse(text) as object)
}

/** What `toJsonColumn` stored. That is always an object, so a text is still to be parsed. */
export function fromJsonColumn<T extends object>(stored: unknown): T {
  return (typeof stored === 'string' ? JSON.parse(stored) : stored) as T
}

/** A filter on that column, for the values that have this text as a member. In a String column it may pass others too. */
export function havingMember(door: Door, model: string, name: string, [member, text]: [string, string]): object {
  if (isTextColumn(door, model, name)) return { contains: `"${text}"` }
  const path = door.resource.schema.provider === 'postgresql' ? [member] : `$.${member}`
  return { path, equals: text }
}
