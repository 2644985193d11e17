import type { Condition } from '../../access/where.js'
import { filterAsync, isPlainObject, listOf, unique } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import { limits } from '../../base/limits.js'
import { conditionText } from '../../config/model/conditions.js'
import { isKey } from '../../config/model/inputs.js'
import { labelNeeds, mergeNeeds, noNeeds, wholeRow, type Needs } from '../../config/model/needs.js'
import { setting, type Field, type RelationField, type Resource } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { among } from '../../data/core/keys.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { searchChoices } from '../../data/query/choices.js'
import { fileStamp } from '../../data/read/files.js'
import { readablyLinked } from '../../data/read/links.js'
import { toLocal } from '../../fields/local-number.js'
import type { Posted } from '../../web/body.js'
import type { Post } from '../../web/visit.js'

/** The inputs for one row, in whichever form they stand. */
export interface Fieldset {
  door: Door
  /** The fields that have an input, and those that are only shown. */
  fields: readonly Field[]
  locked: readonly Field[]
  creating: boolean
  /** Absent on create, and where the row cannot be read any more. */
  row: Row | undefined
  /** The text of each input before the user touched it. */
  original: Map<Field, string>
  /** What stands before each input's name. */
  prefix: string
  body: Posted | undefined
  /** What the posted form said of its originals, by field: a fingerprint, or the keys of the links that it showed. */
  was: Map<string, string> | undefined
}

type LinksField = RelationField & { relation: { list: true } }

export const isLinks = (field: Field): field is LinksField => field.relation?.list === true

/** What to load of a row for these inputs. */
export function fieldsetNeeds(resource: Resource, fields: readonly Field[]): Needs {
  const needs = noNeeds(resource)
  for (const field of fields) {
    if (isLinks(field)) needs.counts.add(field)
    else if (field.relation) needs.relations.set(field, labelNeeds(resource.related(field.relation)))
    else if (!field.secret && !field.virtual) needs.columns.add(field)
  }
  return mergeNeeds(resource, needs, wholeRow(resource), labelNeeds(resource))
}

/** A stored value as its input holds it. A related row that is hidden counts as none, and a file has a stamp. */
export async function storedText(door: Door, field: Field, row: Row): Promise<string> {
  if (field.upload && !field.secret) return fileStamp(door, field, row)
  const value: unknown = field.secret ? null : row[field.name]
  if (value === null || value === undefined) return ''
  return field.relation
    ? keyOf(value as Row)
    : toLocal(field.kind, field.kind.input(value, door.language), door.language)
}

export const hasManyLinks = (field: Field, row: Row | undefined): boolean =>
  isLinks(field) && (row?._count?.[field.name] ?? 0) > limits.listedChoices

export async function linksText(door: Door, field: RelationField, row: Row): Promise<string> {
  if (hasManyLinks(field, row) || !row._count?.[field.name]) return ''
  const linked = await readablyLinked(door, field, keyOf(row))
  const { options } = await searchChoices(door, door.resource.form.choices(field), linked, {
    take: limits.listedChoices,
  })
  return options.map((option) => option.value).join('\n')
}

/** What an input of a new row starts with: the `initial` option, or else the schema's default. */
async function initialText(door: Door, { column, relation, kind, settings }: Field): Promise<string> {
  const initial: unknown = await setting<unknown>(settings.initial)(door.context)
  const given = initial === undefined ? column?.default : initial
  if (given === undefined || given === null) return ''
  if (relation || column.list) return listOf(given).join('\n')
  if (kind.structured && initial !== undefined) return kind.input(initial, door.language)
  const value = kind.decode(column.type === 'DateTime' ? toInstant(given) : String(given))
  return value === undefined || value === null
    ? String(given)
    : toLocal(kind, kind.input(value, door.language), door.language)
}

function toInstant(given: unknown): string {
  const date = new Date(given as string)
  return Number.isNaN(date.getTime()) ? '' : date.toISOString()
}

export const lines = (text: string): string[] => unique(text.split('\n').filter(Boolean))

/** Equal for a text and for what a browser posts back of it untouched. Links are listed, to be told apart later. */
export function fingerprint(field: Field, text: string): string {
  if (isLinks(field)) return text
  let normal = text.replace(/\r\n?/g, '\n').replaceAll('\0', '\uFFFD')
  if (field.kind.multiple) normal = lines(normal).sort().join('\n')
  return digest(field.kind.normalise?.(normal) ?? normal).slice(0, 12)
}

function readWas(text: string | undefined): Fieldset['was'] {
  try {
    const parsed: unknown = JSON.parse(text ?? '')
    return isPlainObject(parsed)
      ? new Map(Object.entries(parsed).map(([name, value]) => [name, String(value)]))
      : undefined
  } catch {
    return undefined
  }
}

interface Opening {
  fields: readonly Field[]
  /** Fields to show without taking a value. */
  disabled?: readonly Field[]
  creating: boolean
  row?: Row
  body?: Posted
  prefix?: string
}

/** Sorts fields into those that this user may change on this row, those they may only see, and the rest. */
export async function openFieldset(
  door: Door,
  { fields: candidates, disabled = [], creating, row, body, prefix = '' }: Opening,
): Promise<Fieldset> {
  const passes = async (condition: Condition) =>
    row ? (await among(door, [keyOf(row)], condition)).size > 0 : condition !== false
  const fields = await filterAsync(
    candidates,
    async (field) => (creating || !isKey(door.resource, field)) && passes(await door.writable(field)),
  )
  const unwritten = [...(row ? candidates : []), ...disabled].filter(
    (field) => !fields.includes(field) && !field.secret && !isLinks(field),
  )
  const locked = await filterAsync(unwritten, async (field) => passes(await door.readable(field)))
  const original = new Map<Field, string>()
  for (const field of [...fields, ...locked]) {
    if (creating || field.virtual) original.set(field, await initialText(door, field))
    else
      original.set(
        field,
        !row ? '' : await (isLinks(field) ? linksText(door, field, row) : storedText(door, field, row)),
      )
  }
  return {
    door,
    fields,
    locked,
    creating,
    row,
    original,
    prefix,
    body,
    was: readWas(body?.get(`_was${prefix && `.${prefix}`}`)),
  }
}

/** The text that was posted for a field, or undefined where the form had no such input. */
export function postedText({ body, prefix, was }: Fieldset, field: Field): string | undefined {
  const name = prefix + field.name
  const ticked = field.kind.tickBox
  // A browser sends nothing for a box that is not ticked, or a select with nothing chosen.
  if (!body?.has(name))
    return was?.has(field.name) ? (ticked ? 'false' : field.kind.multiple ? '' : undefined) : undefined
  return field.kind.multiple ? body.all(name).filter(Boolean).join('\n') : body.get(name)
}

/** What the input held when its form was made. A post that does not say is compared with the row as it is now. */
export const baseline = (fieldset: Fieldset, field: Field): string =>
  fieldset.was?.get(field.name) ?? fingerprint(field, originalText(fieldset, field))

export const originalText = ({ original }: Fieldset, field: Field): string => original.get(field) ?? ''

export const inputsOf = ({ fields, prefix }: Fieldset): string[] => fields.map(({ name }) => prefix + name)

export const currentText = (fieldset: Fieldset, field: Field): string =>
  field.secret || field.upload ? '' : (postedText(fieldset, field) ?? fieldset.original.get(field) ?? '')

/** A form is also sent to gain a child row or, without JavaScript, to search a relation's choices. */
export const isRevising = ({ body }: Post): boolean =>
  body.entries().some(([name, [value]]) => (name === '_add' || name.startsWith('_find')) && value)

/** In a relation's select, what cuts a link that the blank choice would leave alone. No key is a lone dash. */
export const noRow = '-'

/** What a condition sees of a field: its input, or else what is stored. */
export function textFor(fieldset: Fieldset, name: string): string {
  const { door, row, fields } = fieldset
  const field = fields.find((each) => each.name === name)
  if (!field)
    return row ? conditionText(door.resource, row, name) : String(door.resource.fields.get(name)?.column?.default ?? '')
  const text = currentText(fieldset, field)
  return field.kind.tickBox ? String(/^(true|on|yes|1)$/.test(text)) : text
}
