// ui/inputs/ draws and reads the inputs of forms, inline rows and bulk edits. A `Fieldset` is the inputs of one row.
// controls.ts makes a view model of each, and read.ts turns what was posted into values for a draft.

import type { AnyRow } from '../../access/context.js'
import { filterAsync, isPlainObject, listOf, unique } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import { limits } from '../../base/limits.js'
import { isDerivedField } from '../../config/model/formulas.js'
import { isKey } from '../../config/model/inputs.js'
import { labelNeeds, mergeNeeds, noNeeds, wholeRow, type Needs } from '../../config/model/needs.js'
import { setting, type Field, type RelationField, type Resource } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { keyOf, trashedRow, type Row } from '../../data/core/row.js'
import { searchChoices } from '../../data/query/choices.js'
import { fileStamp } from '../../data/read/files.js'
import { readablyLinked } from '../../data/read/links.js'
import { collecting } from '../../data/write/draft.js'
import { addInitialValues, asPrepared, assignedValues } from '../../data/write/prepare.js'
import { valuesOf } from '../../data/write/values.js'
import type { Kind } from '../../fields/kind.js'
import { toLocal } from '../../fields/local-number.js'
import type { Language } from '../../language/language.js'
import type { Posted } from '../../web/posted.js'
import type { Post } from '../../web/visit.js'
import { rowLookups, type RowLookups } from './row-lookups.js'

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
  /** The inputs that hold only what the server has worked out, and that follow it until the user types there. */
  automatic: Set<Field>
  /** The texts that formulas have given for the inputs as they are now. */
  workedOut: Map<Field, string>
  /** The row as it would be saved, where a live form has worked that out. */
  projected?: AnyRow
  /** The values that conditions see of the fields without an input. */
  otherValues: AnyRow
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
  const value: unknown = field.secret ? null : (trashedRow(row, field) ?? row[field.name])
  if (value === null || value === undefined) return ''
  return field.relation ? keyOf(value as Row) : inputText(field.kind, value, door.language)
}

/** A value as this user would type it. */
export const inputText = (kind: Kind, value: unknown, language: Language): string =>
  toLocal(kind, kind.input(value, language), language)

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
  if (value === undefined || value === null) return String(given)
  return inputText(kind, value, door.language)
}

function toInstant(given: unknown): string {
  const date = new Date(given as string)
  return Number.isNaN(date.getTime()) ? '' : date.toISOString()
}

export const distinctLines = (text: string): string[] => unique(text.split('\n').filter(Boolean))

/** Equal for a text and for what a browser posts back of it untouched. Links are listed, to be told apart later. */
export function fingerprint(field: Field, text: string): string {
  if (isLinks(field)) return text
  let normal = text.replace(/\r\n?/g, '\n').replaceAll('\0', '\uFFFD')
  const isUnordered = field.kind.multiple && !field.kind.needsJsonEditor?.(text)
  if (isUnordered) normal = distinctLines(normal).sort().join('\n')
  return digest(field.kind.normalise?.(normal) ?? normal).slice(0, 12)
}

function readWas(text: string | undefined): Fieldset['was'] {
  try {
    const parsed: unknown = JSON.parse(text ?? '')
    if (!isPlainObject(parsed)) return undefined
    return new Map(Object.entries(parsed).map(([name, value]) => [name, String(value)]))
  } catch {
    return undefined
  }
}

interface Opening {
  fields: readonly Field[]
  /** Fields to show without taking a value. */
  disabled?: readonly Field[]
  /** Columns that the server gives a new row, beside those of the view's own `assign`. */
  assigned?: AnyRow
  creating: boolean
  row?: Row
  body?: Posted
  prefix?: string
  /** Shared by the rows of one table of children. */
  lookups?: RowLookups
}

/** The stored row as it is, whatever the user may read of it, or what a new one starts with. */
async function valuesForConditions(door: Door, { row, assigned }: Opening, lookups: RowLookups): Promise<AnyRow> {
  if (row) return valuesOf(door, await lookups.unmasked(row))
  const prepared = asPrepared({ values: new Map(), mode: 'form' }, assigned)
  await collecting({}, () => addInitialValues(door, prepared))
  return valuesOf(door, { ...assigned, ...(await assignedValues(door).catch(() => ({}))) }, prepared.values)
}

async function startingText(door: Door, field: Field, { creating, row }: Opening): Promise<string> {
  if (creating || field.virtual) return initialText(door, field)
  if (!row) return ''
  if (isLinks(field)) return linksText(door, field, row)
  return storedText(door, field, row)
}

/** Sorts fields into those that this user may change on this row, those they may only see, and the rest. */
export async function openFieldset(door: Door, opening: Opening): Promise<Fieldset> {
  const { fields: candidates, disabled = [], creating, row, body, prefix = '' } = opening
  const lookups = opening.lookups ?? rowLookups(door, listOf(row))
  const changeable = candidates.filter((field) => creating || !isKey(door.resource, field))
  const fields = await filterAsync(changeable, (field) => lookups.allows('writable', field, row))
  const withValue = candidates.filter((field) => row || isDerivedField(field))
  const readOnly = [...withValue, ...disabled].filter(
    (field) => !fields.includes(field) && !field.secret && !isLinks(field),
  )
  const locked = await filterAsync(readOnly, (field) => lookups.allows('readable', field, row))
  const original = new Map<Field, string>()
  for (const field of [...fields, ...locked]) original.set(field, await startingText(door, field, opening))
  const isConditional = fields.some(({ settings }) => settings.visibleWhen)
  return {
    door,
    fields,
    locked,
    creating,
    row,
    original,
    automatic: new Set(fields.filter(({ settings }) => creating && settings.suggest)),
    workedOut: new Map(),
    otherValues: isConditional ? await valuesForConditions(door, opening, lookups) : {},
    prefix,
    body,
    was: readWas(body?.get(`_was${prefix && `.${prefix}`}`)),
  }
}

/** Where an input is repeated and its field has one value, the last counts. */
function joinedText(kind: Kind, posted: readonly string[]): string | undefined {
  if (kind.joinInputs) return kind.joinInputs(posted)
  return kind.multiple ? posted.filter(Boolean).join('\n') : posted.at(-1)
}

/** The text that was posted for a field, or undefined where the form had no such input. */
export function postedText({ body, prefix, was }: Fieldset, field: Field): string | undefined {
  const name = prefix + field.name
  if (body?.has(name)) return joinedText(field.kind, body.all(name))
  if (!was?.has(field.name)) return undefined
  // A browser sends nothing for a box that is not ticked, or a select with nothing chosen.
  if (field.kind.tickBox) return 'false'
  if (field.kind.multiple) return ''
  return undefined
}

/** What the input held when its form was made. A post that does not say is compared with the row as it is now. */
export const baseline = (fieldset: Fieldset, field: Field): string =>
  fieldset.was?.get(field.name) ?? fingerprint(field, originalText(fieldset, field))

export const originalText = ({ original }: Fieldset, field: Field): string => original.get(field) ?? ''

/** Whether a field has an input here, even one that cannot be changed. */
export const isShown = ({ fields, locked }: Fieldset, field: Field): boolean =>
  fields.includes(field) || locked.includes(field)

export const inputsOf = ({ fields, prefix }: Fieldset): string[] => fields.map(({ name }) => prefix + name)

/** Whether the user has resolved a conflict in favour of the stored value. */
export const keepsTheirs = ({ body, prefix, creating }: Fieldset, field: Field): boolean =>
  !creating && body?.get(`_keep.${prefix}${field.name}`) === 'theirs'

/** Whether a form that is shown again has the stored value in this input, as that is now, and not what was posted. */
export function followsRow(fieldset: Fieldset, field: Field): boolean {
  if (!fieldset.row || field.virtual || isLinks(field)) return false
  if (keepsTheirs(fieldset, field)) return true
  const text = postedText(fieldset, field)
  return !field.upload && text !== undefined && fingerprint(field, text) === baseline(fieldset, field)
}

/** Whether an input still holds what the server worked out for it. A posted form tells that in `_auto`. */
export function isLeftAutomatic(fieldset: Fieldset, field: Field): boolean {
  const text = postedText(fieldset, field)
  if (text === undefined) return fieldset.automatic.has(field)
  return fingerprint(field, text) === fieldset.body?.get(`_auto.${fieldset.prefix}${field.name}`)
}

export function currentText(fieldset: Fieldset, field: Field): string {
  if (field.secret || field.upload) return ''
  const workedOut = fieldset.workedOut.get(field)
  if (workedOut !== undefined) return workedOut
  if (followsRow(fieldset, field)) return originalText(fieldset, field)
  return postedText(fieldset, field) ?? originalText(fieldset, field)
}

const childButtons = ['_add', '_toggle', '_moveUp', '_moveDown']

/** A form is also sent to add, remove or move a child row or, without JavaScript, to search a relation's choices. */
export const isRevising = ({ body }: Pick<Post, 'body'>): boolean =>
  body.entries().some(([name, [value]]) => (childButtons.includes(name) || name.startsWith('_find')) && value)

/** The choice that removes a link to a trashed row, which the blank choice would keep. No key is a lone dash. */
export const noRow = '-'
