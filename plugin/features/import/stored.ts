import { unique } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import { mergeNeeds, wholeRow, type Needs } from '../../config/model/needs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { exportNeeds } from '../export/cells.js'

/** What to load of a stored row to compare these fields with a file. */
export const storedNeeds = (resource: Resource, fields: readonly Field[]): Needs =>
  mergeNeeds(
    resource,
    wholeRow(resource),
    exportNeeds(
      resource,
      unique(fields).map(({ name }) => resource.property(name, 'import')),
    ),
  )

/** Differs once any of these fields of a row has changed. */
export function stateOf(row: Row, fields: readonly Field[]): string {
  const values = fields.map(({ name, relation, kind }) => {
    const value: unknown = row[name]
    if (value === null || value === undefined) return null
    if (relation) return [value as Row | Row[]].flat().map(keyOf).sort()
    return kind.encode(value)
  })
  return digest(JSON.stringify(values)).slice(0, 16)
}
