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

/** The field that says how a row stands, if it has one. A state without choices is more likely part of an address. */
export function statusField({ fields }: Resource): Field | undefined {
  const fits = (field: Field) =>
    field.column?.list === false &&
    statusName.test(phraseOf(field)) &&
    (field.kind.choices ? !field.kind.twoValued : field.kind.textual && !phraseOf(field).endsWith('state'))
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

/** Whether its key says nothing, not even which of two rows is older. */
export const hasRandomKey = ({ key: [column, other] }: Model): boolean =>
  column?.type === 'String' &&
  !other &&
  !column.foreign &&
  (column.generator !== undefined || column.native === 'Uuid' || column.nativeArguments[0] === 36)

/** The relations that a row cannot be without, less those that only say whose it is. */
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
  // A person's title is their job.
  const isPerson = found.some((parts) => parts.length === 2)
  return found.filter(([field]) => !(isPerson && field && phraseOf(field).endsWith('title')))
}

/** The fields of a key that people type, or that is made of relations. */
function naturalKey(resource: Resource): Field[] {
  const { model } = resource
  if (model.key.some((column) => column.generator) || hasRandomKey(model)) return []
  const parts = keyFields(resource)
  // A bare `id` that nothing generates has lost its default to `prisma db pull`.
  return parts.length === 1 && (parts[0]?.kind.counts || parts[0]?.name === 'id') ? [] : parts
}

/** The relations that say what a row is, where it only ties others together or has nothing else. */
function tyingRelations(resource: Resource): Field[] {
  const { model } = resource
  const relations = mainRelations(resource).filter(
    ({ relation }) => relation.target !== model && resource.settles(relation),
  )
  const isEvent = plainFields(resource.fields).some(
    (field) => field.kind.dayOf && !/creat|updat|modif/.test(phraseOf(field)),
  )
  if (!hasRandomKey(model) && (relations.length !== 2 || isEvent)) return []
  return relations.slice(0, 2).filter(({ relation }) => {
    try {
      return Boolean(resource.related(relation).label)
    } catch {
      // Its label is made of this one.
      return false
    }
  })
}

/** What a colleague would call a row: alternatives, of which the first that has a value counts. */
export function guessLabel(resource: Resource): Field[][] {
  const { model, fields } = resource
  const all = plainFields(fields)
    .filter(isColumn)
    .filter(
      (field) =>
        field.kind.textual &&
        !field.kind.choices &&
        !field.upload &&
        !field.column.generator &&
        !field.column.native?.match(/Uuid|Xml|Bit/),
    )
  const texts = all.filter((field) => field.kind.compact || /(name|title|subject)$/.test(phraseOf(field)))
  const free = all.filter((field) => !model.key.includes(field.column))
  const isAlone =
    free.length === 1 &&
    !model.key.some((column) => column.foreign) &&
    plainFields(fields).filter(({ column }) => column && !model.key.includes(column) && !column.generator).length <= 2
  // A lookup table is named by its only text, even one that would say little elsewhere.
  const isLookup = (field: Field) =>
    isAlone &&
    (!namesNothing.test(phraseOf(field)) || phraseOf(field).includes(resource.name.one.split(' ').at(-1) ?? ''))
  const telling = free.filter(
    (field) => !field.nullable && !namesNothing.test(phraseOf(field)) && !field.column.default,
  )
  const found = [
    ...byName(resource, texts),
    free.filter(
      (field) =>
        isLookup(field) &&
        (!field.nullable || field.kind.compact || model.key.every((each) => !each.generator && !each.foreign)),
    ),
    naturalKey(resource),
    listOf(
      telling.find((field) => hasUnique(model, field.column)) ?? telling.find(({ kind }) => kind.compact) ?? telling[0],
    ),
  ].filter((parts, i, each) => parts.length > 0 && !each.slice(0, i).some((other) => other[0] === parts[0]))
  const lastNeeded = found.findIndex((parts) => parts.every((field) => !field.nullable))
  if (lastNeeded >= 0) return found.slice(0, lastNeeded + 1)
  return [...found.slice(0, 2), tyingRelations(resource)].filter((parts) => parts.length > 0)
}
