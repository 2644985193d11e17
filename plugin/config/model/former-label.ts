import { literalNoun, nounsFor, words } from '../../base/names.js'
import { hasUnique } from '../../schema/model.js'
import { keyFields, plainFields } from './fields.js'
import { isColumn, type ColumnField, type Field, type Resource } from './resource.js'

// How a row's label was guessed in export format 1. Those files name related rows by it, and must still import.

export const formerNoun = ({ model, name }: Resource): string =>
  name.one === nounsFor(model.name).one ? literalNoun(model.name) : name.one

const namingFields = [
  'display name',
  'full name',
  'name',
  'title',
  'label',
  'subject',
  'headline',
  'first name+last name',
  'given name+family name',
  'username',
  'email',
  'slug',
  'code',
  'number',
  'sku',
  'reference',
]

export function formerGuess(resource: Resource): Field[][] {
  const { model, fields } = resource
  const texts = plainFields(fields)
    .filter(isColumn)
    .filter((field) => field.kind.textual && field.kind.compact && !field.column.generator)
  const phraseOf = ({ name }: Field) =>
    words(name)
      .join(' ')
      .replace(/^(first|last)name$/, '$1 name')
  const byWords = new Map(texts.map((field) => [phraseOf(field), field]))
  const named = [`${formerNoun(resource)} name`, ...namingFields].map((names) =>
    names.split('+').map((name) => byWords.get(name)),
  )
  const found: Field[][] = named.filter((parts): parts is ColumnField[] => !parts.includes(undefined))

  // A key that people type, or that is made of relations, says what the row is.
  const natural = model.key.length > 0 && model.key.every((column) => !column.generator)
  const keyParts = keyFields(resource)
  const isOnlyNumber = keyParts.length === 1 && keyParts[0]?.kind.counts
  if (natural && keyParts.length > 0 && !isOnlyNumber) found.push(keyParts)

  const required = texts.filter((field) => !field.nullable && !model.key.includes(field.column))
  const other =
    required.find((field) => hasUnique(model, field.column)) ??
    texts.find((field) => /^(name|title)$/.test(words(field.name).at(-1) ?? '')) ??
    required[0]
  if (other) found.push([other])
  const lastNeeded = found.findIndex((parts) => parts.every((field) => !field.nullable))
  return found.slice(0, lastNeeded === -1 ? 2 : lastNeeded + 1)
}
