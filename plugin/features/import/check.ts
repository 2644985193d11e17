// Holds a line to the rules and the validation that its save would meet.
import type { AnyRow } from '../../access/context.js'
import { cached, filterAsync } from '../../base/collections.js'
import { Refusal, Invalid } from '../../base/errors.js'
import { isKey } from '../../config/model/inputs.js'
import type { Field } from '../../config/model/resource.js'
import { fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import { forbidden, notFound } from '../../data/core/refusals.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { dependencies } from '../../data/read/references.js'
import { allowsBatch } from '../../data/write/fast-paths.js'
import { chosenRows } from '../../data/write/relations.js'
import { checkSave, hasChecksOfRow, rowsToCheck } from '../../data/write/save.js'
import type { Attempt, LineReader } from './line.js'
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

/** Looking in the trash takes a query for each line. A longer file leaves that to the write, if nothing else needs checking. */
const fewLines = 1000

/** Gives a function that takes a line through a save, short of its hooks and its write. `size` is the file's. */
function saveChecker(door: Door, size: number) {
  const { resource } = door
  const checksEveryLine = hasChecksOfRow(resource) || (resource.softDelete !== undefined && size <= fewLines)
  const byFields = new Map<string, boolean>()
  const unmasked = new WeakMap<Stored, Promise<Map<string, Row>>>()
  // Reading a line has found its related rows among the choices, so each is loaded only once.
  const chosen = new Map<Field, Map<string, AnyRow>>()

  /** A line that a batch may write meets no check that reading it has not made. */
  function needsCheck(fields: Field[], creates: boolean): boolean {
    if (checksEveryLine) return true
    const id = [creates, ...fields.map(({ name }) => name)].join()
    return cached(byFields, id, () => !allowsBatch(door, fields, creates))
  }

  async function loadChosen(values: Map<Field, unknown>, row: Row | undefined): Promise<void> {
    for (const [field, key] of values) {
      if (!field.relation || typeof key !== 'string') continue
      const known = cached(chosen, field, () => new Map<string, AnyRow>())
      if (known.has(key)) continue
      const situation = { row, values: await dependencies(door, field, values, row) }
      for (const [found, related] of await chosenRows(door, field, [key], situation)) known.set(found, related)
    }
  }

  return async (settings: Settings, update?: { key: string; stored: Stored }): Promise<void> => {
    // A line whose parent is not written yet can be checked only when it is saved.
    const waitsForParent = [...settings.values()].some(({ parent }) => parent)
    if (waitsForParent || !needsCheck([...settings.keys()], !update)) return
    const previous =
      update &&
      (await cached(unmasked, update.stored, () => rowsToCheck(door, [...update.stored.updatable]))).get(update.key)
    if (update && !previous) throw notFound(door)
    const values = valuesOf(settings)
    await loadChosen(values, previous)
    await checkSave(door, { key: update?.key, values, mode: 'import' }, previous, chosen)
  }
}

/** Gives functions that work out what a line would set. They throw where that is not allowed, or not valid. */
export async function lineChecker(door: Door, reader: LineReader, size: number) {
  const createInputs = (await door.offers('create')) && (await inputsFor(door, undefined))
  const checkAsSave = saveChecker(door, size)
  let updateInputs: Set<Field> | undefined

  /** `namesRow` says that the line has values to match by, which no row has. */
  async function checkCreate(attempt: Attempt, namesRow: boolean): Promise<Settings> {
    if (!createInputs) throw namesRow ? notFound(door) : forbidden(door)
    const settings = await reader.read(attempt, undefined, createInputs)
    await checkAsSave(settings)
    return settings
  }

  async function checkUpdate(attempt: Attempt, row: Row, stored: Stored): Promise<Settings> {
    if (!updateInputs || door.resource.form.varies) updateInputs = await inputsFor(door, row)
    // A field without a column may yet get a correction, and its rule is asked then.
    const isWritable = (field: Field) => stored.writable.get(field)?.has(keyOf(row)) ?? true
    const inputs = new Set([...updateInputs].filter(isWritable))
    const mayUpdate = stored.updatable.has(keyOf(row))
    const settings = await reader.read(attempt, row, inputs).catch((error: unknown) => {
      // Correcting the values would not help someone who may not change the row.
      if (!mayUpdate && error instanceof Invalid) throw forbidden(door)
      throw error
    })
    if (settings.size === 0) return settings
    if (!mayUpdate) throw forbidden(door)
    const refusal = stored.refused.get(keyOf(row))
    if (refusal) throw new Refusal(403, refusal.reason)
    await checkAsSave(settings, { key: keyOf(row), stored })
    return settings
  }

  return { checkCreate, checkUpdate }
}
