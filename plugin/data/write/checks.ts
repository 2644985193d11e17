import type { AnyRow } from '../../access/context.js'
import { negate } from '../../access/negate.js'
import { allOf, indexedRows } from '../../access/where.js'
import { isPlainObject } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { conditionsOf, isBlankValue } from '../../config/model/conditions.js'
import { isDerivedField } from '../../config/model/formulas.js'
import { isGenerated, storedIn } from '../../config/model/inputs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import { hasDefault, isManyToMany, relationsOf, type Column } from '../../schema/model.js'
import { defaultsOf, isInIndex } from '../../schema/partial-index.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingKeys, havingValues, identify, selecting } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { isOdd } from '../core/stored/index.js'
import { isInTrash } from '../read/find.js'
import { referredBy } from '../read/references.js'
import { applies } from './applicable.js'
import { refuseIfAny } from './draft.js'
import { linksAfter, type Links } from './links.js'
import { valuesOf } from './values.js'

const isGiven = (data: AnyRow, field: Field | undefined): boolean =>
  field !== undefined && storedIn(field).some(({ name }) => name in data)

/** The input that stands for a column: its own, or its relation's. */
const inputFor = ({ fields }: Resource, column: Column): Field | undefined =>
  [...fields.values()].find(({ relation }) => relation?.from.includes(column)) ?? fields.get(column.name)

/** Gives a new row's columns that must have a value their blank. Gives an error for each that has none. */
function fillRequired({ resource, language }: Door, data: AnyRow): Record<string, string> {
  const missing: Field[] = []
  for (const field of resource.fields.values()) {
    const { column, name, kind } = field
    if (!column || column.nullable || column.list || hasDefault(column) || data[name] !== undefined) continue
    const isConnected = relationsOf(resource.model).some((each) => each.from.includes(column) && data[each.name])
    if (isConnected || isGenerated(field)) continue
    const isGuarded = !isDerivedField(field) && (field.readable ?? field.writable) !== undefined
    if (kind.blank !== undefined) data[name] = kind.blank
    else if (isGuarded) throw new Invalid(language.t('invalid.guardedRequired'))
    else missing.push(inputFor(resource, column) ?? field)
  }
  // A formula gives nothing while its sources are missing, and then those are what to ask for.
  const inputs = missing.filter(({ settings }) => !settings.derive && !settings.suggest)
  return Object.fromEntries(
    (inputs.length > 0 ? inputs : missing).map(({ name }) => [name, language.t('invalid.required')]),
  )
}

export interface Writing {
  /** The columns to write, and the draft's values that they were made from. */
  data: AnyRow
  given: ReadonlyMap<Field, unknown>
  previous: Row | undefined
  isFromCallback?: boolean
}

async function isLeftBlank(
  door: Door,
  field: Field,
  { data, given, previous, isFromCallback }: Writing,
): Promise<boolean> {
  if (field.virtual) return given.has(field) && isBlankValue(given.get(field))
  if (field.relation && isManyToMany(field.relation)) {
    const links = given.get(field) as Links | undefined
    if (links) return (await linksAfter(door, field, links, previous)).length === 0
    return !previous && !isFromCallback && door.resource.form.fields.includes(field)
  }
  return storedIn(field).some(({ name, generator, default: usual }) => {
    const value: unknown = name in data ? data[name] : (previous ?? { [name]: usual })[name]
    // What is not loaded, as a secret or a file is not, has been left as it was.
    return value === null || value === '' || (value === undefined && !previous && !generator)
  })
}

/** Refuses to leave a field blank that must have a value and applies, if this write has to do with it. */
export async function checkRequired(door: Door, writing: Writing): Promise<void> {
  const { resource, language } = door
  const { data, given, previous } = writing
  const errors = previous || resource.hooks.persist ? {} : fillRequired(door, data)
  const isWritten = (field: Field) =>
    isGiven(data, field) || (storedIn(field).length === 0 || field.virtual ? given.has(field) : false)
  const virtual = [...given].filter(([field]) => field.virtual)
  for (const field of [...resource.fields.values(), ...virtual.map(([each]) => each)]) {
    const isCleared = given.get(field) === null && !field.nullable && field.column?.type !== 'Json'
    if (!field.settings.required && !isCleared) continue
    const concerned = [field, ...conditionsOf(field, { resource }).map((condition) => condition.field)]
    if (previous && !isCleared && !concerned.some(isWritten)) continue
    if (!isCleared && !(await isLeftBlank(door, field, writing))) continue
    const isConditional = field.settings.visibleWhen !== undefined
    if (isConditional && !applies(door, field, await valuesOf(door, { ...previous, ...data }, new Map(virtual))))
      continue
    errors[field.name] = language.t('invalid.required')
  }
  refuseIfAny(errors)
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
    if (!(await isInTrash(inside, allOf(indexedRows(index), havingValues(columns, [row]), others)))) continue

    const message = language.t('invalid.takenInTrash', { name: resource.name.one })
    throw new Invalid(Object.fromEntries(fields.map(({ name }) => [name, message])))
  }
}
