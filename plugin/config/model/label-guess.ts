import { listOf } from '../../base/collections.js'
import { words } from '../../base/names.js'
import { hasDefault, hasUnique, type Model } from '../../schema/model.js'
import { keyFields, plainFields } from './fields.js'
import { isColumn, isRelation, type ColumnField, type Field, type RelationField, type Resource } from './resource.js'

const phraseOf = ({ name }: Field): string =>
  words(name)
    .join(' ')
    .replace(/\b(first|last|full|display|user|nick)name\b/, '$1 name')

/** Texts that many rows share, or that only a program reads. */
const namesNothing =
  /\b(status|state|type|kind|role|category|level|stage|priority|currency|locale|language|lang|colou?r|country|city|region|provider|method|mode|format|visibility|gender|source|channel|scope|version|zone|timezone|ids?|uuid|guid|url|uri|path|hash|icon|image|avatar|photo|phone|fax|address|postal code|zip|agent|by|courtesy|unit)$/

/** A name that is someone else's, or only a part of one. */
const borrowedName =
  /^(ship|shipping|bill|billing|contact|first|last|middle|given|family|card|bank|host|sender|recipient|owner|customer)\b/

const statusName = /^(\w+ )?(status|state|stage)$/

/** A row's status field, if it has one. A `state` without choices is more likely part of an address. */
export function statusField({ fields }: Resource): Field | undefined {
  function fits(field: Field): boolean {
    const phrase = phraseOf(field)
    if (field.column?.list !== false || !statusName.test(phrase)) return false
    if (field.kind.choices) return !field.kind.twoValued && !field.kind.multiple
    return Boolean(field.kind.textual) && !phrase.endsWith('state')
  }
  return plainFields(fields)
    .filter(fits)
    .sort((a, b) => a.name.length - b.name.length)[0]
}

export function creationField({ fields }: Resource): Field | undefined {
  const dates = plainFields(fields).filter(({ kind, column }) => kind.dayOf && column?.generator !== 'updatedAt')
  return (
    dates.find((field) => /^(created|inserted|creation|create|date created|added)\b/.test(phraseOf(field))) ??
    dates.find((field) => field.column?.generator === 'now' && !/updat|modif|last|expir|chang/.test(phraseOf(field)))
  )
}

/** Whether a model's key is a UUID or the like, which says nothing of a row, not even which of two is older. */
export function hasRandomKey({ key }: Model): boolean {
  const [column] = key
  if (key.length !== 1 || column?.type !== 'String' || column.foreign) return false
  const uuidLength = 36
  return column.generator !== undefined || column.native === 'Uuid' || column.nativeArguments[0] === uuidLength
}

/** The required relations, but for those that `assign` or a default fills, such as a tenant. */
export function mainRelations({ fields, assign }: Resource): RelationField[] {
  return [...fields.values()]
    .filter(isRelation)
    .filter(
      ({ relation: { from }, nullable }) =>
        from.length > 0 && !nullable && !from.every((each) => assign.has(each.name) || hasDefault(each)),
    )
}

function byName(resource: Resource, texts: readonly ColumnField[]): Field[][] {
  const noun = resource.name.one.toLowerCase()
  const named = (...patterns: RegExp[]) =>
    patterns.map((pattern) => texts.find((field) => pattern.test(phraseOf(field))))
  const own = (ending: string) => new RegExp(`^${noun.replace(/[^\p{L}\d ]/gu, '.')} ${ending}$`, 'u')
  const otherName = texts.find(
    (field) =>
      / (name|title)$/.test(phraseOf(field)) && !borrowedName.test(phraseOf(field)) && phraseOf(field) !== 'user name',
  )
  const candidates = [
    ...[own('name'), /^display name$/, /^full name$/, /^name$/].map((pattern) => named(pattern)),
    named(/^((\w+ )?(first|given) name|forename)$/, /^((\w+ )?(last|family) name|surname)$/),
    ...[/^title$/, own('title'), /^label$/, /^subject$/, /^headline$/].map((pattern) => named(pattern)),
    [otherName],
    ...[
      /^user name$/,
      /^e ?mail( address)?$/,
      /^slug$/,
      own('(number|no|code)'),
      /^(code|number|sku|reference|key)$/,
    ].map((pattern) => named(pattern)),
  ]
  const found = candidates.filter((parts): parts is ColumnField[] => !parts.includes(undefined))
  // On a model with a first and a last name, `title` is a job or a salutation.
  const isPerson = found.some((parts) => parts.length === 2)
  return found.filter(([field]) => !(isPerson && field && phraseOf(field).endsWith('title')))
}

/** The fields of a key that people type, or that is made of relations. */
function naturalKey(resource: Resource): Field[] {
  const { model } = resource
  if (model.key.some((column) => column.generator) || hasRandomKey(model)) return []
  const parts = keyFields(resource)
  // A bare `id` that nothing generates has lost its default to `prisma db pull`.
  const isSurrogate = parts.length === 1 && (parts[0]?.kind.counts || parts[0]?.name === 'id')
  return isSurrogate ? [] : parts
}

/** The relations that say what a row is, where it only joins two others or has nothing else. */
function namingRelations(resource: Resource): Field[] {
  const { model } = resource
  const relations = mainRelations(resource).filter(
    ({ relation }) => relation.target !== model && resource.hasOneView(relation),
  )
  const isEvent = plainFields(resource.fields).some(
    (field) => field.kind.dayOf && !/creat|updat|modif/.test(phraseOf(field)),
  )
  if (!hasRandomKey(model) && (relations.length !== 2 || isEvent)) return []
  return relations.slice(0, 2).filter(({ relation }) => {
    try {
      return Boolean(resource.related(relation).label)
    } catch {
      // The related view's label is made of this view's, so using it would be circular.
      return false
    }
  })
}

/** The columns of text that people type. */
function freeTexts({ fields }: Resource): ColumnField[] {
  const isTyped = ({ column }: ColumnField) => !column.generator && !column.native?.match(/Uuid|Xml|Bit/)
  return plainFields(fields)
    .filter(isColumn)
    .filter((field) => field.kind.textual && !field.kind.choices && !field.upload && isTyped(field))
}

/** A lookup table is named by its only text, even by one that would say little elsewhere, such as `Country.country`. */
function lookupTableText({ model, fields, name }: Resource, texts: readonly ColumnField[]): Field[] {
  const [text] = texts
  if (!text || texts.length > 1 || model.key.some((column) => column.foreign)) return []
  const dataColumns = plainFields(fields).filter(
    ({ column }) => column && !model.key.includes(column) && !column.generator,
  )
  if (dataColumns.length > 2) return []
  const phrase = phraseOf(text)
  const noun = name.one.split(' ').at(-1) ?? ''
  if (namesNothing.test(phrase) && !phrase.includes(noun)) return []
  const isOptionalNote = text.nullable && !text.kind.compact && model.key.some((column) => column.generator)
  return isOptionalNote ? [] : [text]
}

/** The required text that tells rows apart best: a unique one, or else a short one. */
function distinctiveText(model: Model, texts: readonly ColumnField[]): Field[] {
  const required = texts.filter(
    (field) => !field.nullable && !namesNothing.test(phraseOf(field)) && !field.column.default,
  )
  const uniqueText = required.find(({ column }) => hasUnique(model, column))
  return listOf(uniqueText ?? required.find(({ kind }) => kind.compact) ?? required[0])
}

/** Guesses what to call a row. Of these alternatives, the first that has a value is used. */
export function guessLabel(resource: Resource): Field[][] {
  const { model } = resource
  const texts = freeTexts(resource)
  const nameLike = texts.filter((field) => field.kind.compact || /(name|title|subject)$/.test(phraseOf(field)))
  const outsideKey = texts.filter((field) => !model.key.includes(field.column))
  const guesses = [
    ...byName(resource, nameLike),
    lookupTableText(resource, outsideKey),
    naturalKey(resource),
    distinctiveText(model, outsideKey),
  ].filter((parts) => parts.length > 0)
  const distinct = guesses.filter((parts, i) => guesses.findIndex((other) => other[0] === parts[0]) === i)

  // An alternative of required fields always has a value, so none after it would be used.
  const lastNeeded = distinct.findIndex((parts) => parts.every((field) => !field.nullable))
  if (lastNeeded >= 0) return distinct.slice(0, lastNeeded + 1)
  return [...distinct.slice(0, 2), namingRelations(resource)].filter((parts) => parts.length > 0)
}
