import { remembered } from '../base/collections.js'
import { targetOf, type Path } from './path.js'
import type { Field, Resource } from './resource.js'

/** What to load of a row and of its related rows. The key always comes along. */
export interface Needs {
  resource: Resource
  columns: Set<Field>
  relations: Map<Field, Needs>
  counts: Set<Field>
  /** Whether to work out each row's label. */
  label: boolean
  /** How many of a to-many relation's rows. */
  take: number
}

/** How many related rows a list's cell names, before "+N". */
export const previewRows = 3

export function noNeeds(resource: Resource): Needs {
  const lookup = resource.lookup.flatMap((column) => resource.fields.get(column.name) ?? [])
  return { resource, columns: new Set(lookup), relations: new Map(), counts: new Set(), label: false, take: 0 }
}

/** These columns, and not even those of a row's URL. */
export const columnNeeds = (resource: Resource, columns: readonly Field[]): Needs => ({
  ...noNeeds(resource),
  columns: new Set(columns),
})

/** Every column that a callback may expect of a stored row. A file's content stays behind. */
export function wholeRow(resource: Resource): Needs {
  const columns = [...resource.fields.values()].filter(
    (field) => field.column && !field.secret && field.kind.name !== 'bytes',
  )
  return columnNeeds(resource, columns)
}

export function mergeNeeds(resource: Resource, ...all: (Needs | undefined)[]): Needs {
  const merged = noNeeds(resource)
  for (const needs of all) if (needs) addNeeds(merged, needs)
  return merged
}

function addNeeds(into: Needs, needs: Needs): void {
  for (const field of needs.columns) into.columns.add(field)
  for (const field of needs.counts) into.counts.add(field)
  for (const [field, inner] of needs.relations)
    addNeeds(
      remembered(into.relations, field, () => noNeeds(inner.resource)),
      inner,
    )
  into.label ||= needs.label
  into.take = Math.max(into.take, needs.take)
}

/** What a path needs. `end` says what to load of the rows of a relation that it ends in. */
export function pathNeeds(path: Path, end: (target: Resource) => Needs, take = Infinity): Needs {
  const through = (owner: Resource, field: Field, inner: Needs): Needs => ({
    ...noNeeds(owner),
    relations: new Map([[field, { ...inner, take }]]),
    counts: new Set(field.relation!.list && take < Infinity ? [field] : []),
  })
  let needs = noNeeds(path.owner)
  if (path.count) needs.counts.add(path.field)
  else if (path.field.column) needs.columns.add(path.field)
  else needs = through(path.owner, path.field, end(targetOf(path)))
  return path.via.reduceRight((inner, hop) => through(hop.owner, hop.field, inner), needs)
}

export const labelNeeds = (resource: Resource): Needs => resource.label.needs
