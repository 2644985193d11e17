import type { AnyRow } from '../../access/context.js'
import { Invalid } from '../../base/errors.js'
import { Upload } from '../../base/storage.js'
import type { Field } from '../../config/model/resource.js'
import { identical, same } from '../../fields/index.js'
import type { Door } from '../core/door.js'
import type { Row } from '../core/row.js'
import { dependencies } from '../read/references.js'
import { refuseIfAny } from './draft.js'
import { storeFile } from './files.js'
import { linkChanges, type Links } from './links.js'
import { checkDependent, checkReferences, setReference } from './relations.js'

function dependsOnAny({ settings: { options } }: Field, changed: readonly Field[]): boolean {
  return options !== 'all' && changed.some(({ name }) => options?.dependsOn?.includes(name))
}

/** Parsed values as Prisma's `data`, with every related row checked and what is unchanged left out. */
export async function toData(
  door: Door,
  values: ReadonlyMap<Field, unknown>,
  assigned: AnyRow,
  row: Row | undefined,
  chosen?: ReadonlyMap<Field, ReadonlyMap<string, AnyRow>>,
): Promise<AnyRow> {
  const { fields } = door.resource
  const data: AnyRow = {}
  const errors: Record<string, string> = {}
  const changed = [...values.keys()]
  const columns = changed.filter((field) => field.column)
  for (const field of columns) {
    const value = values.get(field)
    data[field.name] = value instanceof Upload ? await storeFile(door, field, value) : value
  }
  Object.assign(data, assigned)

  for (const field of fields.values()) {
    if (!field.relation) continue
    const isGiven = values.has(field)
    const mayBeOutdated = !isGiven && row !== undefined && dependsOnAny(field, changed)
    if (!isGiven && !mayBeOutdated) continue
    const situation = { row, values: await dependencies(door, field, values, { ...row, ...data }) }
    try {
      if (mayBeOutdated) await checkDependent(door, field, { ...situation, row })
      else if (field.relation.list)
        data[field.name] = await linkChanges(door, field, values.get(field) as Links, situation)
      else await setReference(door, field, values.get(field) as string | null, data, situation, chosen?.get(field))
    } catch (error) {
      if (!(error instanceof Invalid)) throw error
      Object.assign(errors, error.errors)
    }
  }
  refuseIfAny(errors)
  await checkReferences(door, columns, { ...row, ...data })
  if (row) dropUnchanged(door, data, row)
  return data
}

function dropUnchanged({ resource }: Door, data: AnyRow, row: Row): void {
  for (const [name, value] of Object.entries(data)) {
    const field = resource.fields.get(name)
    if (!field?.column || row[name] === undefined) continue
    // A foreign key must match its row exactly, down to a date's microseconds.
    const equal = field.column.foreign ? identical : same
    if (equal(field.kind, row[name], value)) delete data[name]
  }
}
