// Holds a line to the rules and the validation that its save would meet.
import { filterAsync } from '../../base/collections.js'
import { Refusal, Invalid } from '../../base/errors.js'
import { isKey } from '../../config/model/inputs.js'
import type { Field } from '../../config/model/resource.js'
import { fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import { forbidden, notFound } from '../../data/core/refusals.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { checkSave, hasChecksOfRow } from '../../data/write/save.js'
import type { SheetCell } from '../../formats/read/cell.js'
import type { LineReader } from './line.js'
import type { Stored } from './lookup.js'
import { valuesOf, type Settings } from './settings.js'

/** The fields that a line may set on a new row, or on a stored one. Rules that depend on the row are asked later. */
async function inputsFor(door: Door, row: Row | undefined): Promise<Set<Field>> {
  const { resource } = door
  let { fields } = resource.import
  if (resource.import.followsForm) {
    const inForm = fieldsOf(await resource.form.layout({ ...door.context, row }))
    fields = fields.filter((field) => inForm.includes(field))
  }
  if (row) fields = fields.filter((field) => !isKey(resource, field))
  return new Set(await filterAsync(fields, async (field) => (await door.writable(field)) !== false))
}

/** Gives functions that work out what a line would set. They throw where that is not allowed, or not valid. */
export async function lineChecker(door: Door, reader: LineReader) {
  const createInputs = (await door.offers('create')) && (await inputsFor(door, undefined))
  let updateInputs: Set<Field> | undefined

  async function validated(settings: Settings, row: Row | undefined): Promise<Settings> {
    // A line whose parent is not written yet can be validated only when it is saved.
    const waitsForParent = [...settings.values()].some(({ parent }) => parent)
    if (!waitsForParent && hasChecksOfRow(door.resource))
      await checkSave(door, { key: row && keyOf(row), values: valuesOf(settings), mode: 'import' }, row)
    return settings
  }

  /** `namesRow` says that the line has values to match by, which no row has. */
  async function checkCreate(cells: readonly SheetCell[], namesRow: boolean): Promise<Settings> {
    if (!createInputs) throw namesRow ? notFound(door) : forbidden(door)
    return validated(await reader.read(cells, undefined, createInputs), undefined)
  }

  async function checkUpdate(cells: readonly SheetCell[], row: Row, stored: Stored): Promise<Settings> {
    if (!updateInputs || door.resource.form.varies) updateInputs = await inputsFor(door, row)
    const inputs = new Set([...updateInputs].filter((field) => stored.writable.get(field)?.has(keyOf(row))))
    const mayUpdate = stored.updatable.has(keyOf(row))
    const settings = await reader.read(cells, row, inputs).catch((error: unknown) => {
      // Correcting the values would not help someone who may not change the row.
      if (!mayUpdate && error instanceof Invalid) throw forbidden(door)
      throw error
    })
    if (settings.size === 0) return settings
    if (!mayUpdate) throw forbidden(door)
    const refusal = stored.refused.get(keyOf(row))
    if (refusal) throw new Refusal(403, refusal.reason)
    return validated(settings, row)
  }

  return { checkCreate, checkUpdate }
}
