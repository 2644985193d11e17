import { misconfigured } from '../../base/errors.js'
import { toColumns } from '../model/label.js'
import { resolvePath } from '../model/path.js'
import { placeIn, type Field, type Path, type Resource } from '../model/resource.js'
import type { ListOptions } from '../options/list.js'

/** Each searched column makes every search slower. */
const defaultSearchCount = 12

/** Text is searched inside. Numbers and UUIDs match as a whole. */
const isSearchable = ({ field: { kind }, count }: Path): boolean => !count && kind.fromWord !== undefined

function searchableColumns(resource: Resource, name: string): Path[] {
  return toColumns(resolvePath(resource, name, 'list.search')).filter(isSearchable)
}

function defaultSearch(resource: Resource, fields: readonly Field[]): Path[] {
  const ownTexts = fields
    .filter(({ kind, column }) => kind.textual && !column?.generator)
    .flatMap(({ name }) => searchableColumns(resource, name))
  const hasOwnName = resource.label.alternatives.some(({ parts }) =>
    parts.some((part) => part.path?.field.kind.textual || part.computed),
  )
  if (hasOwnName) return ownTexts
  // A row with no name of its own, such as an invoice, is looked for by the names of its related rows.
  const relatedNames = fields
    .filter(({ relation }) => relation?.from.length)
    .flatMap(({ name }) => searchableColumns(resource, name))
    .filter((path) => path.field.kind.textual)
  return [...relatedNames, ...ownTexts]
}

/** The columns that the search box looks in. Undefined where there is no box. */
export function searchPaths(resource: Resource, given: ListOptions['search'], fields: Field[]): Path[] | undefined {
  if (given === false) return undefined
  if (!given) return defaultSearch(resource, fields).slice(0, defaultSearchCount)
  return given.flatMap((name) => {
    const paths = searchableColumns(resource, name)
    if (paths.length > 0) return paths
    throw misconfigured(placeIn(resource, 'list.search'), `"${name}" holds no text, whole number or UUID to search.`)
  })
}
