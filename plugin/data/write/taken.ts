// Tells before a save that a unique value is taken. The save itself leaves that to the database.
import type { AnyRow } from '../../access/context.js'
import { negate } from '../../access/negate.js'
import { allOf, indexedRows } from '../../access/where.js'
import { isPlainObject } from '../../base/collections.js'
import { storedIn } from '../../config/model/inputs.js'
import type { Field } from '../../config/model/resource.js'
import { isTypedValue } from '../../fields/index.js'
import type { Column, Index } from '../../schema/model.js'
import { isInIndex } from '../../schema/partial-index.js'
import { countWhere } from '../core/client.js'
import { Door } from '../core/door.js'
import { havingKeys, havingValues } from '../core/stored/index.js'
import { isInTrash } from '../read/find.js'

/** Whether the column will hold just what was given. A secret is left out, so that nobody can try out others'. */
const isStoredAsGiven = ({ secret, upload, settings }: Field): boolean => !secret && !upload && !settings.transform

function messageFor({ resource, language }: Door, fields: readonly Field[], isTrashed: boolean): string {
  const name = resource.name.one
  if (isTrashed) return language.t('invalid.takenInTrash', { name })
  if (fields.length === 1) return language.t('invalid.taken', { name })
  return language.t('invalid.takenTogether', { name, fields: fields.map(({ label }) => label).join(', ') })
}

/** By field, an error for each given value that another row has, in any scope. Rows with the keys in `except` do not count. */
export async function takenValues(
  door: Door,
  given: ReadonlyMap<Field, unknown>,
  values: AnyRow,
  except: readonly string[],
): Promise<Record<string, string>> {
  const { resource } = door
  const { model, hooks, softDelete } = resource
  const errors: Record<string, string> = {}
  if (hooks.persist) return errors
  const others = except.length === 0 || negate(model, havingKeys(resource, except))
  const isComparable = ({ name }: Column) => isTypedValue(values[name]) && !isPlainObject(values[name])
  const primaryKey: Pick<Index, 'columns' | 'filter'> = { columns: model.key }
  for (const index of [primaryKey, ...model.indexes.filter(({ unique }) => unique)] as Index[]) {
    const { columns } = index
    const fields = [...given.keys()].filter((field) => storedIn(field).some((column) => columns.includes(column)))
    if (fields.length === 0 || !fields.every(isStoredAsGiven) || !columns.every(isComparable)) continue
    if (!isInIndex(index, values)) continue
    const holders = allOf(indexedRows(index), havingValues(columns, [values]), others)
    if ((await countWhere(door, holders, 1)) === 0) continue
    const isTrashed = softDelete !== undefined && (await isInTrash(door, holders))
    for (const { name } of fields) errors[name] ??= messageFor(door, fields, isTrashed)
  }
  return errors
}
