import type { AnyRow } from '../../access/context.js'
import { Invalid } from '../../base/errors.js'
import { isShown } from '../../config/model/conditions.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import type { Links } from '../../data/write/links.js'
import { chosenKeys } from '../../data/write/relations.js'
import { fromLocal, toLocal } from '../../fields/local-number.js'
import type { Language } from '../../language/language.js'
import { hasDefault } from '../../schema/model.js'
import {
  baseline,
  fingerprint,
  hasManyLinks,
  isLinks,
  lines,
  noRow,
  postedText,
  textFor,
  type Fieldset,
} from './fieldset.js'
import { readUpload } from './upload.js'

/** Whether a field's input may not be left blank. */
export function isRequired(field: Field, creating: boolean): boolean {
  // A condition is checked against the row as it will be, when that is saved.
  if (field.settings.required && !field.settings.visibleWhen && !(field.secret && !creating)) return true
  if (
    field.nullable ||
    isLinks(field) ||
    field.kind.blank !== undefined ||
    (field.secret && !creating && !field.virtual)
  )
    return false
  return !creating || !(field.column ? hasDefault(field.column) : field.relation.from.every(hasDefault))
}

/** The value of an input's text. Undefined leaves the field to its default. Throws `Invalid`. */
export function parseInput(
  field: Field,
  text: string,
  creating: boolean,
  language: Language,
  stored?: unknown,
): unknown {
  const blank = field.kind.textual ? text === '' : text.trim() === ''
  if (!blank) return field.kind.parse(text, language, stored)
  if (isRequired(field, creating)) throw new Invalid(language.t('invalid.required'))
  if (creating && field.column?.generator) return undefined
  return field.nullable ? null : field.kind.blank
}

/** The same for what a user has typed into a form. */
export function parseTyped(
  field: Field,
  text: string,
  creating: boolean,
  language: Language,
  stored?: unknown,
): unknown {
  const isBlank = text.trim() === '' && !field.secret && isRequired(field, creating)
  return parseInput(field, isBlank ? '' : fromLocal(field.kind, text, language), creating, language, stored)
}

function readLinks(fieldset: Fieldset, field: Field): Links | undefined {
  const parse = (keys: string[]) => keys.map((key) => field.kind.parse(key, fieldset.door.language) as string)
  const shown = fieldset.creating ? [] : lines(baseline(fieldset, field))
  const text = postedText(fieldset, field)
  const chosen = text === undefined ? shown : lines(text)
  const add = parse(chosen.filter((key) => !shown.includes(key)))
  const remove = parse([
    ...shown.filter((key) => !chosen.includes(key)),
    ...(fieldset.body?.all(`_remove.${fieldset.prefix}${field.name}`) ?? []).filter(Boolean),
  ])
  return add.length + remove.length > 0 ? { add, remove } : undefined
}

async function readField(fieldset: Fieldset, field: Field): Promise<unknown> {
  const { creating, door, row, body, prefix } = fieldset
  if (!isShown(field, (name) => textFor(fieldset, name))) return undefined
  if (isLinks(field) && field.settings.required && postedText(fieldset, field) === '' && !hasManyLinks(field, row))
    throw new Invalid(door.language.t('invalid.required'))
  if (isLinks(field)) return readLinks(fieldset, field)
  if (body?.get(`_keep.${prefix}${field.name}`) === 'theirs' && !creating) return undefined
  if (field.upload) return readUpload(fieldset, field, field.upload, isRequired(field, creating))
  const text = postedText(fieldset, field)
  if (creating || field.virtual)
    return text === undefined && field.column && hasDefault(field.column)
      ? undefined
      : parseTyped(field, text ?? '', true, door.language)
  const untouched = text === undefined || fingerprint(field, text) === baseline(fieldset, field)
  if (untouched) return undefined
  if (field.relation && field.nullable && text === noRow) return null
  return parseTyped(field, text, false, door.language, row?.[field.name])
}

/** The fields that the user changed in a form which had an input for them, and that have none any more. */
export function lockedSince(fieldset: Fieldset): Field[] {
  const { door, was, body, prefix, creating } = fieldset
  return [...(was ?? [])].flatMap(([name, before]) => {
    const field = door.resource.fields.get(name) ?? door.resource.form.virtual.get(name)
    if (!field || fieldset.fields.some((each) => each.name === name)) return []
    if (body?.files.has(prefix + name) || body?.has(`_file.${prefix}${name}`)) return field
    const text = postedText(fieldset, field)
    if (text === undefined) return []
    if (isLinks(field)) return String(lines(text).sort()) === String(lines(before).sort()) ? [] : field
    const isBlank =
      text === '' || text === toLocal(field.kind, String(field.column?.default ?? field.kind.blank), door.language)
    return (creating ? isBlank : fingerprint(field, text) === before) ? [] : field
  })
}

/** The values that the user changed, and a message for each input that cannot be read. */
export async function readFieldset(
  fieldset: Fieldset,
): Promise<{ values: Map<Field, unknown>; errors: Record<string, string> }> {
  const values = new Map<Field, unknown>()
  const errors: Record<string, string> = {}
  for (const field of fieldset.fields) {
    try {
      const value = await readField(fieldset, field)
      if (value !== undefined) values.set(field, value)
    } catch (error) {
      if (!(error instanceof Invalid)) throw error
      errors[fieldset.prefix + field.name] = error.message
    }
  }
  const label = lockedSince(fieldset)
    .map((field) => field.label)
    .join(', ')
  if (label) errors[fieldset.prefix.slice(0, -1)] = fieldset.door.language.t('form.nowLocked', { label })
  return { values, errors }
}

/** The values of a fieldset that stands alone. Throws `Invalid`. */
export async function validValues(fieldset: Fieldset): Promise<Map<Field, unknown>> {
  const { values, errors } = await readFieldset(fieldset)
  if (Object.keys(errors).length > 0) throw new Invalid(errors)
  return values
}

/** Inputs' values by name, with related rows checked and given by their keys. */
export async function namedValues(door: Door, values: ReadonlyMap<Field, unknown>): Promise<AnyRow> {
  const named: AnyRow = {}
  for (const [field, value] of values) {
    if (!field.relation || value === null) named[field.name] = value
    else if (field.relation.list) named[field.name] = await chosenKeys(door, field, (value as Links).add, values)
    else [named[field.name]] = await chosenKeys(door, field, [value as string], values)
  }
  return named
}
