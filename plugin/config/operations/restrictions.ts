import { misconfigured } from '../../base/errors.js'
import { mergeNeeds, wholeRow } from '../model/needs.js'
import { derivation } from '../model/property.js'
import type { Resource } from '../model/resource.js'
import { type Restriction, placeIn } from '../model/resource.js'
import type { CrudOptions } from '../options/view.js'
import { operationEntriesIn } from './custom.js'

const restrictable = ['update', 'delete']

function takesRestriction({ declarations, custom }: Resource, name: string): boolean {
  if (declarations.some((each) => each.name === name)) return restrictable.includes(name)
  return custom.some((each) => each.name === name && each.row)
}

export function resolveRestrictions(resource: Resource, options: CrudOptions): Map<string, Restriction> {
  const restrictions = new Map<string, Restriction>()
  for (const { name, visible, disabled, needs } of operationEntriesIn(options)) {
    if (!visible && !disabled) continue
    const option = `operations.${name}`
    if (!takesRestriction(resource, name)) {
      const problem = '"visible" and "disabled" are for update, delete and your own operations on a row. Use "access".'
      throw misconfigured(placeIn(resource, option), problem)
    }
    const declared = derivation(resource, { needs, value: () => null }, option).needs
    restrictions.set(name, { visible, disabled, needs: mergeNeeds(resource, wholeRow(resource), declared) })
  }
  return restrictions
}
