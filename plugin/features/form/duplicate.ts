// Duplicate starts a create form with what the user can read of another row, and of the children that it owns.

import { limits } from '../../base/limits.js'
import { storedIn } from '../../config/model/inputs.js'
import { mergeNeeds, wholeRow } from '../../config/model/needs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import { notFound } from '../../data/core/refusals.js'
import type { Row } from '../../data/core/row.js'
import { isOdd } from '../../data/core/stored/index.js'
import { requireRow } from '../../data/read/find.js'
import { linkedKeys } from '../../data/read/links.js'
import { applies } from '../../data/write/applicable.js'
import { valuesOf } from '../../data/write/values.js'
import type { Column } from '../../schema/model.js'
import { isInIndex } from '../../schema/partial-index.js'
import { fieldsetNeeds, isLinks, storedText, type Fieldset } from '../../ui/inputs/fieldset.js'
import type { Visit } from '../../web/visit.js'

/**
 * Whether a copy may have the same value. The rest of a compound key's or index's columns, such as a parent, stay.
 * `renewed` are the columns that will differ anyway, as a copied child's foreign key does.
 */
function isCopied({ model }: Resource, field: Field, row: Row, renewed: readonly Column[]): boolean {
  if (field.secret || field.upload || field.virtual || field.column?.generator === 'now') return false
  const own = storedIn(field)

  function wouldClash(columns: readonly Column[]): boolean {
    if (own.length === 0 || columns.some((column) => renewed.includes(column))) return false
    return field.column ? columns.includes(field.column) : columns.every((column) => own.includes(column))
  }

  const uniques = model.indexes.filter((index) => index.unique && isInIndex(index, row) !== false)
  return !wouldClash(model.key) && !uniques.some(({ columns }) => wouldClash(columns))
}

/** Fills a new row's inputs from a stored one. Gives the relations that have too many links to copy. */
export async function copyInto(fieldset: Fieldset, row: Row, renewed: readonly Column[] = []): Promise<Field[]> {
  const { door } = fieldset
  const values = await valuesOf(door, row)
  const tooMany: Field[] = []
  for (const field of fieldset.fields) {
    // What a hidden field still holds would be refused as a new value.
    if (!isCopied(door.resource, field, row, renewed) || !applies(door, field, values)) continue
    if (isLinks(field)) {
      // The count is missing where the user may not read these links.
      const keys = row._count?.[field.name] ? await linkedKeys(door, field, row, limits.copiedLinks + 1) : []
      if (keys.length > limits.copiedLinks) tooMany.push(field)
      else fieldset.original.set(field, keys.join('\n'))
    } else if (row[field.name] !== undefined && !isOdd(row[field.name])) {
      fieldset.original.set(field, await storedText(door, field, row))
      fieldset.automatic.delete(field)
    }
  }
  return tooMany
}

/** The row that `_from` names. */
export async function originalRow({ door, resource, query }: Visit, fieldset: Fieldset): Promise<Row | undefined> {
  const key = query.get('_from')
  if (key === null) return undefined
  const operation = (await door.offers('detail')) ? 'detail' : 'update'
  if (!resource.operations.has(operation)) throw notFound(door)
  const needs = mergeNeeds(resource, wholeRow(resource), fieldsetNeeds(resource, fieldset.fields))
  return requireRow(door, operation, key, needs, { by: resource.lookup })
}
