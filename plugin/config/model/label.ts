import { listOf } from '../../base/collections.js'
import { misconfigured } from '../../base/errors.js'
import { words } from '../../base/names.js'
import { isUnique } from '../../schema/model.js'
import type { CrudOptions } from '../options/view.js'
import { plainFields } from './fields.js'
import { mergeNeeds, type Needs } from './needs.js'
import { continued, resolvePath, targetOf, type Path } from './path.js'
import type { Property } from './property.js'
import { isColumn, placeIn, type ColumnField, type Field, type Resource } from './resource.js'

/** How a row is named: by the first alternative that has a value, and failing that by its key. */
export interface Label {
  alternatives: readonly { parts: readonly Property[]; separator: string }[]
  needs: Needs
}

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

function guess(resource: Resource): Field[][] {
  const { model, fields } = resource
  const texts = plainFields(fields)
    .filter(isColumn)
    .filter((field) => field.kind.textual && field.kind.compact && !field.column.generator)
  const byWords = new Map(
    texts.map((field) => [
      words(field.name)
        .join(' ')
        .replace(/^(first|last)name$/, '$1 name'),
      field,
    ]),
  )
  const named = [`${resource.name.one} name`, ...namingFields].map((names) =>
    names.split('+').map((name) => byWords.get(name)),
  )
  const found: Field[][] = named.filter((parts): parts is ColumnField[] => !parts.includes(undefined))

  // A key that people type, or that is made of relations, says what the row is.
  const natural = model.key.length > 0 && model.key.every((column) => !column.generator)
  const keyParts = [...fields.values()].filter(({ column, relation, secret }) =>
    relation
      ? relation.from.length > 0 &&
        relation.target !== model &&
        relation.from.every((each) => model.key.includes(each)) &&
        resource.settles(relation)
      : !secret && !column.foreign && model.key.includes(column),
  )
  if (natural && keyParts.length > 0 && !(keyParts.length === 1 && keyParts[0]?.kind.counts)) found.push(keyParts)

  const required = texts.filter((field) => !field.nullable && !model.key.includes(field.column))
  const other =
    required.find((field) => isUnique(model, field.column)) ??
    texts.find((field) => /^(name|title)$/.test(words(field.name).at(-1) ?? '')) ??
    required[0]
  if (other) found.push([other])
  const lastNeeded = found.findIndex((parts) => parts.every((field) => !field.nullable))
  return found.slice(0, lastNeeded === -1 ? 2 : lastNeeded + 1)
}

const resolving = new Set<Resource>()

export function resolveLabel(resource: Resource, options: CrudOptions): Label {
  if (resolving.has(resource))
    throw misconfigured(placeIn(resource, 'label'), 'it leads back to itself. Name a field of the related row.')
  resolving.add(resource)
  try {
    const names = options.label
      ? [listOf(options.label)]
      : guess(resource).map((parts) => parts.map((field) => field.name))
    const alternatives = names.map((each) => {
      const parts = each.map((name) => resource.property(name, 'label'))
      return { parts, separator: parts.every((part) => part.path?.field.kind.textual) ? ' ' : ' · ' }
    })
    const needs = mergeNeeds(resource, ...alternatives.flatMap(({ parts }) => parts.map((part) => part.valueNeeds)))
    return { alternatives, needs: { ...needs, label: true } }
  } finally {
    resolving.delete(resource)
  }
}

/** The columns that a view's labels are made of, as paths from that view. */
export function labelPaths(resource: Resource): Path[] {
  const paths = resource.label.alternatives.flatMap(({ parts }) =>
    parts.flatMap((part) => (part.path ? [part.path] : part.requires)),
  )
  return paths.flatMap(toColumns)
}

/** A path that ends in a relation stands for the columns of that relation's label, or else of its key. */
export function toColumns(path: Path): Path[] {
  if (path.field.column || path.count) return [path]
  const target = targetOf(path)
  const paths = labelPaths(target)
  return (paths.length > 0 ? paths : keyPaths(target)).map((rest) => continued(path, rest))
}

export const keyPaths = (resource: Resource): Path[] =>
  resource.model.key
    .filter((column) => resource.keyed && resource.fields.has(column.name))
    .map((column) => resolvePath(resource, column.name, 'label'))
