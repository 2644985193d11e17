import { Invalid } from '../../base/errors.js'
import type { Field } from '../../config/model/resource.js'
import type { Row } from '../../data/core/row.js'
import { checkInputs } from '../../data/write/applicable.js'
import { refuseIfAny } from '../../data/write/draft.js'
import type { Links } from '../../data/write/links.js'
import { isRequired, parseInput } from '../../data/write/parse.js'
import { fromLocal, toLocal } from '../../fields/local-number.js'
import type { Language } from '../../language/language.js'
import { hasDefault } from '../../schema/model.js'
import {
  baseline,
  fingerprint,
  hasManyLinks,
  isLeftAutomatic,
  isLinks,
  keepsTheirs,
  distinctLines,
  noRow,
  postedText,
  type Fieldset,
} from './fieldset.js'
import { readUpload } from './upload.js'

/** The value of what a user has typed into a form. Undefined leaves the field to its default. Throws `Invalid`. */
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
  const shown = fieldset.creating ? [] : distinctLines(baseline(fieldset, field))
  const text = postedText(fieldset, field)
  const chosen = text === undefined ? shown : distinctLines(text)
  const add = parse(chosen.filter((key) => !shown.includes(key)))
  const remove = parse([
    ...shown.filter((key) => !chosen.includes(key)),
    ...(fieldset.body?.all(`_remove.${fieldset.prefix}${field.name}`) ?? []).filter(Boolean),
  ])
  return add.length + remove.length > 0 ? { add, remove } : undefined
}

async function readField(fieldset: Fieldset, field: Field): Promise<unknown> {
  const { creating, door, row } = fieldset
  if (isLinks(field) && isRequired(field, creating) && postedText(fieldset, field) === '' && !hasManyLinks(field, row))
    throw new Invalid(door.language.t('invalid.required'))
  if (isLinks(field)) return readLinks(fieldset, field)
  // A save works out a new row's automatic values afresh. A stored row takes what its form showed.
  if (keepsTheirs(fieldset, field) || (creating && isLeftAutomatic(fieldset, field))) return undefined
  if (field.upload) return readUpload(fieldset, field, field.upload, isRequired(field, creating))
  const text = postedText(fieldset, field)
  if (creating || field.virtual) {
    const hasOwnValue = field.settings.initial !== undefined || (field.column !== undefined && hasDefault(field.column))
    if (text === undefined && hasOwnValue && !field.virtual) return undefined
    return parseTyped(field, text ?? '', true, door.language)
  }
  const untouched = text === undefined || fingerprint(field, text) === baseline(fieldset, field)
  if (untouched) return undefined
  if (field.relation && field.nullable && text === noRow) return null
  return parseTyped(field, text, false, door.language, row?.[field.name])
}

/** Whether the post has something else for a field than its input started with. `before` is from `was`. */
function wasChanged(fieldset: Fieldset, field: Field, before: string): boolean {
  const { door, body, prefix, creating } = fieldset
  const name = prefix + field.name
  if (body?.files.has(name) || body?.has(`_file.${name}`)) return true
  const text = postedText(fieldset, field)
  if (text === undefined) return false
  if (isLinks(field)) return String(distinctLines(text).sort()) !== String(distinctLines(before).sort())
  if (!creating) return fingerprint(field, text) !== before
  if (isLeftAutomatic(fieldset, field)) return false
  const defaultText = toLocal(field.kind, String(field.column?.default ?? field.kind.blank), door.language)
  return text !== '' && text !== defaultText
}

/** The fields that the user changed in a form which had an input for them, and that have none any more. */
export function lockedSince(fieldset: Fieldset): Field[] {
  const { resource } = fieldset.door
  const locked: Field[] = []
  for (const [name, before] of fieldset.was ?? []) {
    const field = resource.fields.get(name) ?? resource.form.virtual.get(name)
    const hasInput = fieldset.fields.some((each) => each.name === name)
    if (field && !hasInput && wasChanged(fieldset, field, before)) locked.push(field)
  }
  return locked
}

/** The values that the user changed, and by field a message for each input that cannot be read. */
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
      errors[field.name] = error.message
    }
  }
  const label = lockedSince(fieldset)
    .map((field) => field.label)
    .join(', ')
  if (label) errors[''] = fieldset.door.language.t('form.nowLocked', { label })
  return { values, errors }
}

/** The values of an action's inputs. `row` is the one that it runs on. Throws `Invalid`. */
export async function validValues(fieldset: Fieldset, row?: Row): Promise<Map<Field, unknown>> {
  const { values, errors } = await readFieldset(fieldset)
  refuseIfAny(errors)
  await checkInputs(fieldset.door, fieldset.fields, values, row)
  return values
}
