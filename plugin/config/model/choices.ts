import { misconfigured } from '../../base/errors.js'
import type { Choice } from '../../fields/kind.js'
import type { ChoiceOptions, FieldOptions } from '../options/field.js'
import type { ChoiceList } from '../options/list.js'
import { labelPaths } from './label.js'
import { fieldNamed, targetOf } from './path.js'
import { resolveSort } from './property.js'
import {
  placeIn,
  setting,
  type ChoiceSource,
  type Hop,
  type RelationField,
  type Resource,
  type Use,
} from './resource.js'

export type { ChoiceSource } from './resource.js'

/** Whether a view with a scope would offer all rows of a model that has no view, and so those of every tenant. */
export function isUnscoped(root: Resource, hop: Hop, given: FieldOptions['options']): boolean {
  return root.scope !== undefined && targetOf(hop).path === undefined && given !== 'all' && given?.where === undefined
}

export function resolveChoices(
  root: Resource,
  hop: Hop<RelationField>,
  given: FieldOptions['options'],
  option: string,
  use: Use = 'writable',
): ChoiceSource {
  const target = targetOf(hop)
  if (isUnscoped(root, hop, given)) {
    throw misconfigured(
      placeIn(root, option),
      `this view has a scope, but ${target.model.name} has no view, so all of its rows would be offered for "${hop.field.name}". ` +
        `Register a view for ${target.model.name}, set "options.where", or set "options: 'all'".`,
      'CRUD_UNSCOPED_RELATION',
    )
  }
  if (!target.keyed)
    throw misconfigured(
      placeIn(root, option),
      `${target.model.name} has no key that may be shown, so its rows cannot be offered. Exclude "${hop.field.name}".`,
    )
  const { where, dependsOn = [], sort }: ChoiceOptions = typeof given === 'object' ? given : {}
  return {
    target,
    hop,
    use,
    where: where === undefined ? undefined : setting(where),
    dependsOn: dependsOn.map((name) => fieldNamed(root, name, `${option}.dependsOn`)),
    sort: resolveSort(target, sort, `${option}.sort (set on ${root.model.name})`),
    search: labelPaths(target).filter((path) => !path.count),
  }
}

export const choiceOf = (given: ChoiceList[number]): Choice =>
  typeof given === 'string' ? { value: given, label: given } : given

export const toChoices = (list: ChoiceList): Choice[] => list.map(choiceOf)
