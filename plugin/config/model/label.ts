import { listOf } from '../../base/collections.js'
import { misconfigured } from '../../base/errors.js'
import type { CrudOptions } from '../options/view.js'
import { formerGuess } from './former-label.js'
import { guessLabel } from './label-guess.js'
import { mergeNeeds } from './needs.js'
import { continued, resolvePath, targetOf } from './path.js'
import { placeIn, type Field, type Label, type Path, type Resource } from './resource.js'

export type { Label } from './resource.js'

const namesOf = (guessed: Field[][]): string[][] => guessed.map((parts) => parts.map((field) => field.name))

function labelOfNames(resource: Resource, names: readonly string[][], guessed: boolean): Label {
  const alternatives = names.map((each) => {
    const parts = each.map((name) => resource.property(name, 'label'))
    return { parts, separator: parts.every((part) => part.path?.field.kind.textual) ? ' ' : ' · ' }
  })
  const needs = mergeNeeds(resource, ...alternatives.flatMap(({ parts }) => parts.map((part) => part.valueNeeds)))
  return { alternatives, guessed, needs: { ...needs, label: true } }
}

/** The label by which files that were exported in format 1 name a view's rows. */
export const formerLabel = (resource: Resource): Label =>
  resource.label.guessed ? labelOfNames(resource, namesOf(formerGuess(resource)), true) : resource.label

/** The views whose labels are being resolved, to find a label that is made of itself. */
const resolving = new Set<Resource>()

export function resolveLabel(resource: Resource, options: CrudOptions): Label {
  if (resolving.has(resource))
    throw misconfigured(placeIn(resource, 'label'), 'it leads back to itself. Name a field of the related row.')
  resolving.add(resource)
  try {
    if (options.label) return labelOfNames(resource, [listOf(options.label)], false)
    return labelOfNames(resource, namesOf(guessLabel(resource)), true)
  } finally {
    resolving.delete(resource)
  }
}

/** The columns that a view's labels are made of, as paths from that view. */
export function labelPaths(resource: Resource): Path[] {
  const paths = resource.label.alternatives.flatMap(({ parts }) => parts.flatMap((part) => part.requires))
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
