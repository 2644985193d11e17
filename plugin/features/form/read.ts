import { Invalid } from '../../base/errors.js'
import type { Field } from '../../config/resource.js'
import type { Links } from '../../data/links.js'
import type { Language } from '../../language/language.js'
import { hasDefault } from '../../schema/model.js'
import { baseline, fingerprint, isLinks, lines, postedText, type Sheet } from './sheet.js'
import { readUpload } from './upload.js'

/** Whether a field's input may not be left blank. */
export function isRequired(field: Field, creating: boolean): boolean {
  if (
    field.nullable ||
    isLinks(field) ||
    field.kind.blank !== undefined ||
    (field.secret && !creating && !field.virtual)
  )
    return false
  return !creating || !(field.column ? hasDefault(field.column) : field.relation!.from.every(hasDefault))
}

/** The value of an input's text. Undefined leaves the field to its default. Throws `Invalid`. */
export function parseInput(
  field: Field,
  text: string,
  creating: boolean,
  language: Language,
  stored?: unknown,
): unknown {
  const blank = field.kind.name === 'text' ? text === '' : text.trim() === ''
  if (!blank) return field.kind.parse(text, language, stored)
  if (isRequired(field, creating)) throw new Invalid(language.t('invalid.required'))
  if (creating && field.column?.generator) return undefined
  return field.nullable ? null : field.kind.blank
}

function readLinks(sheet: Sheet, field: Field): Links | undefined {
  const parse = (keys: string[]) => keys.map((key) => field.kind.parse(key, sheet.door.language) as string)
  const shown = sheet.creating ? [] : lines(baseline(sheet, field))
  const text = postedText(sheet, field)
  const chosen = text === undefined ? shown : lines(text)
  const add = parse(chosen.filter((key) => !shown.includes(key)))
  const remove = parse([
    ...shown.filter((key) => !chosen.includes(key)),
    ...sheet.body!.all(`_remove.${sheet.prefix}${field.name}`).filter(Boolean),
  ])
  return add.length + remove.length > 0 ? { add, remove } : undefined
}

async function readField(sheet: Sheet, field: Field): Promise<unknown> {
  const { creating, door, row, body, prefix } = sheet
  if (isLinks(field)) return readLinks(sheet, field)
  if (body!.get(`_keep.${prefix}${field.name}`) === 'theirs' && !creating) return undefined
  if (field.upload) return readUpload(sheet, field, isRequired(field, creating))
  const text = postedText(sheet, field)
  if (creating || field.virtual)
    return text === undefined && field.column && hasDefault(field.column)
      ? undefined
      : parseInput(field, text ?? '', true, door.language)
  const untouched = text === undefined || fingerprint(field, text) === baseline(sheet, field)
  if (untouched) return undefined
  return parseInput(field, text, false, door.language, row![field.name])
}

/** The fields that the user changed in a form which had an input for them, and that have none any more. */
export function lockedSince(sheet: Sheet): Field[] {
  const { door, was, body, prefix, creating } = sheet
  return [...(was ?? [])].flatMap(([name, before]) => {
    const field = door.resource.fields.get(name) ?? door.resource.form.virtual.get(name)
    if (!field || sheet.fields.some((each) => each.name === name)) return []
    if (body?.files.has(prefix + name) || body?.has(`_file.${prefix}${name}`)) return field
    const text = postedText(sheet, field)
    if (text === undefined) return []
    if (isLinks(field)) return String(lines(text).sort()) === String(lines(before).sort()) ? [] : field
    const isBlank = text === '' || text === String(field.column?.default ?? field.kind.blank)
    return (creating ? isBlank : fingerprint(field, text) === before) ? [] : field
  })
}

/** The values that the user changed, and a message for each input that cannot be read. */
export async function readSheet(
  sheet: Sheet,
): Promise<{ values: Map<Field, unknown>; errors: Record<string, string> }> {
  const values = new Map<Field, unknown>()
  const errors: Record<string, string> = {}
  for (const field of sheet.fields) {
    try {
      const value = await readField(sheet, field)
      if (value !== undefined) values.set(field, value)
    } catch (error) {
      if (!(error instanceof Invalid)) throw error
      errors[sheet.prefix + field.name] = error.message
    }
  }
  const label = lockedSince(sheet)
    .map((field) => field.label)
    .join(', ')
  if (label) errors[sheet.prefix.slice(0, -1)] = sheet.door.language.t('form.nowLocked', { label })
  return { values, errors }
}

/** The values of a sheet that stands alone. Throws `Invalid`. */
export async function validValues(sheet: Sheet): Promise<Map<Field, unknown>> {
  const { values, errors } = await readSheet(sheet)
  if (Object.keys(errors).length > 0) throw new Invalid(errors)
  return values
}
