import type { AnyRow } from '../../access/context.js'
import { negate } from '../../access/negate.js'
import { allOf, heldBy } from '../../access/where.js'
import { isPlainObject } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { conditionOf, conditionText, isShown } from '../../config/model/conditions.js'
import { storedIn } from '../../config/model/inputs.js'
import type { Field } from '../../config/model/resource.js'
import { isOdd } from '../../fields/odd.js'
import { columnsOf, type Column } from '../../schema/model.js'
import { defaultsOf, isInIndex } from '../../schema/partial-index.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingKeys, havingValues, identify, selecting } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { isInTrash } from '../read/find.js'
import { referredBy } from '../read/references.js'

const isGiven = (data: AnyRow, field: Field | undefined): boolean =>
  field !== undefined && storedIn(field).some(({ name }) => name in data)

/** Refuses to leave a `required` field blank where it shows, if this write has to do with it. */
export function checkRequired(
  { resource, language }: Door,
  data: AnyRow,
  previous: AnyRow | undefined,
  virtual: AnyRow,
): void {
  const errors: Record<string, string> = {}
  for (const field of resource.fields.values()) {
    if (!field.settings.required) continue
    const concerned = [field, ...conditionOf(field).map(([name]) => resource.fields.get(name))]
    if (previous && !concerned.some((each) => isGiven(data, each))) continue
    const defaults = Object.fromEntries(columnsOf(resource.model).map((column) => [column.name, column.default]))
    const row: AnyRow = { ...(previous ?? defaults), ...data, ...virtual }
    // What is not loaded, as a secret or a file is not, has been left as it was.
    const isBlank = ({ name, generator }: Column) =>
      row[name] === null || row[name] === '' || (row[name] === undefined && !previous && !generator)
    if (storedIn(field).some(isBlank) && isShown(field, (name) => conditionText(resource, row, name)))
      errors[field.name] = language.t('invalid.required')
  }
  if (Object.keys(errors).length > 0) throw new Invalid(errors)
}

/** Walks up from a row whose parent has changed. Each ancestor is locked, so two writers cannot close a circle together. */
export async function checkAcyclic(inside: Door, data: AnyRow, row: Row): Promise<void> {
  const { resource, language } = inside
  for (const field of resource.fields.values()) {
    if (!field.relation || !field.settings.acyclic || !isGiven(data, field)) continue
    const { relation } = field
    const select = selecting([...resource.model.key, ...relation.from])
    const find = async (child: AnyRow) => (await findWhere(inside, referredBy(relation, child), { select }))[0]
    const seen = new Set<string>()
    for (
      let child: AnyRow | undefined = row;
      child && relation.from.every(({ name }) => (child?.[name] ?? null) !== null);
    ) {
      const parent = await find(child)
      const key = parent && identify(resource, parent)
      if (key === keyOf(row))
        throw new Invalid({ [field.name]: language.t('invalid.cycle', { name: resource.name.one }) })
      // A circle further up is not this write's doing.
      if (key === undefined || seen.has(key)) break
      seen.add(key)
      await lockRows(inside, [key])
      child = await find(child)
    }
  }
}

/** The database would only say that a value is taken, and the user would look for its row in vain. */
export async function checkTrash(inside: Door, data: AnyRow, previous: AnyRow | undefined): Promise<void> {
  const { resource, language } = inside
  const { model, softDelete } = resource
  if (!softDelete) return

  const row = { ...previous, ...data }
  const isComparable = ({ name }: Column) =>
    (row[name] ?? null) !== null && !isOdd(row[name]) && !isPlainObject(row[name]) && name !== softDelete.name
  const others = previous ? negate(model, havingKeys(resource, [identify(resource, previous)])) : true
  for (const index of model.indexes) {
    const { columns } = index
    const fields = [...resource.fields.values()].filter(
      (field) => !field.column?.foreign && storedIn(field).some((each) => columns.includes(each) && each.name in data),
    )
    if (!index.unique || fields.length === 0 || !columns.every(isComparable)) continue
    if (!isInIndex(index, { ...defaultsOf(model), ...row })) continue
    if (!(await isInTrash(inside, allOf(heldBy(index), havingValues(columns, [row]), others)))) continue

    const message = language.t('invalid.takenInTrash', { name: resource.name.one })
    throw new Invalid(Object.fromEntries(fields.map(({ name }) => [name, message])))
  }
}
