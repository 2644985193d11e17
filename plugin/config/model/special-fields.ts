import { misconfigured } from '../../base/errors.js'
import { hasUnique, identifies, type Column, type Model, type Relation } from '../../schema/model.js'
import type { CrudOptions } from '../options/view.js'
import { memberNamed } from './fields.js'
import { placeIn, setting, type Field, type Resource, type Setting } from './resource.js'

// The options that name a field for a special purpose: `lookup`, `assign`, `parent` and `softDelete`.

export function resolveLookup(model: Model, fields: ReadonlyMap<string, Field>, { lookup }: CrudOptions): Column[] {
  if (lookup === undefined) return model.key
  const column = memberNamed(model, lookup, 'lookup')
  const field = fields.get(lookup)
  const identifiesRow = column.is === 'column' && hasUnique(model, column) && !column.nullable
  const isPublic = field && !field.secret && !field.ownRules.readable
  if (identifiesRow && isPublic) return [column]
  throw misconfigured(
    placeIn({ model }, 'lookup'),
    `"${lookup}" must be a required, unique column that everyone may read.`,
  )
}

/** The column that an entry of `assign` sets. For a relation, that is its foreign key. */
export function assignedColumn(model: Model, name: string): Column {
  const member = memberNamed(model, name, 'assign')
  if (member.is === 'column') return member
  const [column, other] = member.from
  if (!column || other) throw misconfigured(placeIn({ model }, `assign.${name}`), 'name the columns that store it.')
  return column
}

export function resolveAssign(
  model: Model,
  { assign = {} }: CrudOptions,
  parent: Relation | undefined,
): Resource['assign'] {
  const assigned = new Map<string, Setting<unknown> | undefined>()
  for (const [name, value] of Object.entries(assign))
    assigned.set(assignedColumn(model, name).name, setting<unknown>(value))
  for (const column of parent?.from ?? []) if (!assigned.has(column.name)) assigned.set(column.name, undefined)
  return assigned
}

export function resolveParent(model: Model, { parent, path = '' }: CrudOptions): Relation | undefined {
  if (parent === undefined) return undefined
  const relation = memberNamed(model, parent, 'parent')
  if (relation.is !== 'relation' || relation.from.length === 0)
    throw misconfigured(placeIn({ model }, 'parent'), `"${parent}" must be a relation that ${model.name} stores.`)
  if (!path.split('/').includes(`:${parent}`))
    throw misconfigured(placeIn({ model }, 'path'), `a view under "${parent}" needs ":${parent}" in its path.`)
  return relation
}

export function resolveSoftDelete(
  model: Model,
  fields: ReadonlyMap<string, Field>,
  { softDelete }: CrudOptions,
): Field | undefined {
  if (softDelete === undefined) return undefined
  const field = fields.get(memberNamed(model, softDelete, 'softDelete').name)
  const fits = field && !field.ownRules.readable && (field.nullable ? field.kind.dayOf : field.kind.twoValued)
  if (fits) return field
  throw misconfigured(
    placeIn({ model }, 'softDelete'),
    `"${softDelete}" must be a nullable date or a required Boolean, and neither excluded nor guarded.`,
  )
}

export function lookupWarnings({ model, keyed, lookup }: Resource): string[] {
  if (!keyed || identifies(model, lookup)) return []
  return [
    `${model.name} names its rows in URLs by a partial unique index. Where two rows share that value, neither can be opened.`,
  ]
}
