import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { AnyRow } from '../../access/context.js'
import { isPlainObject, own } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import type { Field } from '../../config/model/resource.js'
import { isOdd } from '../../fields/odd.js'
import type { Door } from '../core/door.js'
import type { Row } from '../core/row.js'
import { dependencyValue, keyValue, storedKey } from '../read/references.js'
import { linksAfter, type Links } from './links.js'

/** The row as it would be after the change. A relation stands under its own name, and in its foreign key. */
async function candidate(
  door: Door,
  values: ReadonlyMap<Field, unknown>,
  base: AnyRow,
  row: Row | undefined,
): Promise<AnyRow> {
  const input: AnyRow = Object.fromEntries(Object.entries(base))
  for (const field of door.resource.fields.values()) {
    const { name, column, relation, kind } = field
    const value = values.get(field)
    if (column && !(name in input) && !field.secret && !column.generator)
      input[name] = column.default === undefined ? null : (kind.decode(String(column.default)) ?? column.default)
    if (relation?.list && !row) input[name] = []
    if (relation?.from.length && value === undefined) input[name] = await storedKey(door, relation, base)
  }
  for (const [field, value] of values) {
    const { name, relation } = field
    input[name] = field.relation?.list
      ? (await linksAfter(door, field, value as Links, row)).map((key) => keyValue(field.relation, key))
      : dependencyValue(field, value)
    const [stored, other] = relation?.from ?? []
    if (stored && !other && relation?.to[0] === relation?.target.key[0]) input[stored.name] = input[name]
  }
  return input
}

/** Runs `form.schema`, and gives the values as it transformed them. Throws `Invalid`. */
export async function validate(
  door: Door,
  schema: StandardSchemaV1,
  values: ReadonlyMap<Field, unknown>,
  assigned: AnyRow,
  row: Row | undefined,
): Promise<Map<Field, unknown>> {
  const { form, fields } = door.resource
  const result = await schema['~standard'].validate(await candidate(door, values, { ...row, ...assigned }, row))
  const errors: Record<string, string> = {}
  for (const { message, path: [first = ''] = [] } of result.issues ?? []) {
    const name = String(typeof first === 'object' ? first.key : first)
    const named = fields.get(name) ?? form.virtual.get(name)
    const field =
      (named?.column?.foreign &&
        [...fields.values()].find(({ relation }) => relation?.from.some((each) => each === named.column))) ||
      named
    // What the schema was not given cannot be wrong: an unchanged secret, file or set of links, or an absent virtual field.
    const withheld =
      field && (field.secret || field.virtual || field.upload || field.relation?.list) && !values.has(field)
    if (withheld && (row || field.virtual)) continue
    if (field && !values.has(field) && isOdd(row?.[field.name])) continue
    const hidden = field
      ? !values.has(field) && (await door.readable(field)) !== true
      : door.resource.model.members.has(name)
    errors[hidden || !field ? '' : field.name] ??= hidden ? door.language.t('invalid.hidden') : message
  }
  if (Object.keys(errors).length > 0) throw new Invalid(errors)
  const output = !result.issues && isPlainObject(result.value) ? result.value : {}
  return new Map(
    [...values].map(([field, value]) => [
      field,
      field.column && !field.upload ? (own(output, field.name) ?? value) : value,
    ]),
  )
}
