import type { AnyRow } from '../../access/context.js'
import { negate } from '../../access/negate.js'
import { allOf, indexedRows } from '../../access/where.js'
import { hasValuesIn, isPlainObject } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { conditionsOf, isBlankValue } from '../../config/model/conditions.js'
import { isDerivedField } from '../../config/model/formulas.js'
import { isGenerated, storedIn } from '../../config/model/inputs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import { isTypedValue } from '../../fields/index.js'
import { hasDefault, isManyToMany, relationsOf, type Column, type Relation } from '../../schema/model.js'
import { defaultsOf, isInIndex } from '../../schema/partial-index.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingKeys, havingValues, identify, selecting } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { lockRows } from '../core/sql.js'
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

/** Fills the required columns that a new row leaves out with their kind's blank. Gives an error where there is none. */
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
  return storedIn(field).some(({ name, generator, default: byDefault }) => {
    const current: AnyRow = previous ?? { [name]: byDefault }
    const value: unknown = name in data ? data[name] : current[name]
    // A secret or a file is not loaded, so in a stored row undefined means that it is unchanged.
    return value === null || value === '' || (value === undefined && !previous && !generator)
  })
}

function isWritten(field: Field, { data, given }: Writing): boolean {
  if (isGiven(data, field)) return true
  const hasNoColumn = storedIn(field).length === 0 || Boolean(field.virtual)
  return hasNoColumn && given.has(field)
}

async function isMissing(door: Door, field: Field, writing: Writing, virtual: Map<Field, unknown>): Promise<boolean> {
  const { data, given, previous } = writing
  const clearsRequiredColumn = given.get(field) === null && !field.nullable && field.column?.type !== 'Json'
  if (!clearsRequiredColumn) {
    if (!field.settings.required) return false
    const concerned = [field, ...conditionsOf(field, { resource: door.resource }).map((condition) => condition.field)]
    if (previous && !concerned.some((each) => isWritten(each, writing))) return false
    if (!(await isLeftBlank(door, field, writing))) return false
  }
  if (field.settings.visibleWhen === undefined) return true
  return applies(door, field, await valuesOf(door, { ...previous, ...data }, virtual))
}

/** Refuses to leave a required field blank, if it applies and this write changes it or what it depends on. */
export async function checkRequired(door: Door, writing: Writing): Promise<void> {
  const { resource, language } = door
  const { data, given, previous } = writing
  const errors = previous || resource.hooks.persist ? {} : fillRequired(door, data)
  const virtual = new Map([...given].filter(([field]) => field.virtual))
  for (const field of [...resource.fields.values(), ...virtual.keys()]) {
    const mayBeMissing = field.settings.required || given.get(field) === null
    if (mayBeMissing && (await isMissing(door, field, writing, virtual)))
      errors[field.name] = language.t('invalid.required')
  }
  refuseIfAny(errors)
}

/** Walks up from a row. Each ancestor is locked, so two writers cannot close a cycle together. */
async function isOwnAncestor(inside: Door, relation: Relation, row: Row): Promise<boolean> {
  const { resource } = inside
  const select = selecting([...resource.model.key, ...relation.from])
  const parentOf = async (child: AnyRow) => (await findWhere(inside, referredBy(relation, child), { select }))[0]
  const seen = new Set<string>()
  let child: AnyRow | undefined = row
  while (child && hasValuesIn(child, relation.from)) {
    const parent = await parentOf(child)
    if (!parent) return false
    const key = identify(resource, parent)
    if (key === keyOf(row)) return true
    // A cycle further up was not made by this write.
    if (seen.has(key)) return false
    seen.add(key)
    await lockRows(inside, [key])
    // It may have been moved while we waited for the lock.
    child = await parentOf(child)
  }
  return false
}

/** Refuses a new parent that makes a cycle in an `acyclic` relation. */
export async function checkAcyclic(inside: Door, data: AnyRow, row: Row): Promise<void> {
  const { resource, language } = inside
  for (const field of resource.fields.values()) {
    if (!field.relation || !field.settings.acyclic || !isGiven(data, field)) continue
    if (await isOwnAncestor(inside, field.relation, row))
      throw new Invalid({ [field.name]: language.t('invalid.cycle', { name: resource.name.one }) })
  }
}

/**
 * Refuses a unique value that a row in the trash has. The database would only say that it is taken, and the user would
 * look for that row in vain.
 */
export async function checkTrash(inside: Door, data: AnyRow, previous: AnyRow | undefined): Promise<void> {
  const { resource, language } = inside
  const { model, softDelete } = resource
  if (!softDelete) return

  const row = { ...previous, ...data }
  const isComparable = ({ name }: Column) =>
    isTypedValue(row[name]) && !isPlainObject(row[name]) && name !== softDelete.name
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
