import type { AnyRow } from '../../access/context.js'
import { listOf } from '../../base/collections.js'
import { encodeKey } from '../../fields/key.js'
import { columnPairs } from '../../schema/model.js'
import type { Field, Resource } from './resource.js'

/** By field, the texts that its input must hold for this one to show. */
export function conditionOf({ settings }: Field): [name: string, texts: string[]][] {
  return Object.entries(settings.visibleWhen ?? {}).map(([name, values]) => [
    name,
    listOf(values).map((value) => String(value ?? '')),
  ])
}

/** Whether a field shows, given the text of each other field. */
export const isShown = (field: Field, textOf: (name: string) => string): boolean =>
  conditionOf(field).every(([name, texts]) => texts.includes(textOf(name)))

/** A row's value as a condition names it. */
export function conditionText({ fields }: Resource, row: AnyRow, name: string): string {
  const field = fields.get(name)
  if (field?.relation) {
    const { from, to } = field.relation
    const values = Object.fromEntries(columnPairs(field.relation).map(([own, other]) => [other.name, row[own.name]]))
    return from.some((column) => (row[column.name] ?? null) === null) ? '' : encodeKey(to, values)
  }
  const value: unknown = row[name] ?? null
  return value === null ? '' : (field?.kind.encode(value) ?? String(value))
}
