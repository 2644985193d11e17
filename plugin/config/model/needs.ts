import { cached, listOf } from '../../base/collections.js'
import { currencyField } from './currency.js'
import { targetOf } from './path.js'
import type { Field, Needs, Path, RelationField, Resource } from './resource.js'

export type { Needs } from './resource.js'

/** How many related rows a list's cell names, before "+N". */
export const previewRows = 3

/** Loads no more than it takes to link to a row. */
export function noNeeds(resource: Resource): Needs {
  const inUrls = [...resource.lookup, ...resource.custom.flatMap(({ row }) => row?.by ?? [])]
  const lookup = inUrls.flatMap((column) => resource.fields.get(column.name) ?? [])
  return { resource, columns: new Set(lookup), relations: new Map(), counts: new Set(), label: false, take: 0 }
}

/** Loads only the given columns. The rows cannot be linked to. */
export const columnNeeds = (resource: Resource, columns: readonly Field[]): Needs => ({
  ...noNeeds(resource),
  columns: new Set(columns),
})

/** Every column that a callback may expect of a stored row. A file's content is left out. */
export function wholeRow(resource: Resource): Needs {
  const columns = [...resource.fields.values()].filter((field) => field.column && !field.secret && !field.kind.binary)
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
  for (const [field, inner] of needs.relations) {
    const merged = cached(into.relations, field, () => noNeeds(inner.resource))
    addNeeds(merged, inner)
  }
  into.label ||= needs.label
  into.take = Math.max(into.take, needs.take)
}

/** What a path needs. `end` says what to load of the rows of a relation that it ends in. */
export function pathNeeds(path: Path, end: (target: Resource) => Needs, take = Infinity): Needs {
  const through = (owner: Resource, field: RelationField, inner: Needs): Needs => ({
    ...noNeeds(owner),
    relations: new Map([[field, { ...inner, take }]]),
    counts: new Set(field.relation.list && take < Infinity ? [field] : []),
  })
  let needs = columnNeeds(path.owner, listOf(currencyField(path.owner, path.field)))
  if (path.field.column) needs.columns.add(path.field)
  else if (path.count) needs.counts.add(path.field)
  else needs = through(path.owner, path.field, end(targetOf(path)))
  return path.via.reduceRight((inner, hop) => through(hop.owner, hop.field, inner), needs)
}

export const labelNeeds = (resource: Resource): Needs => resource.label.needs
