import { misconfigured } from '../../base/errors.js'
import { toColumns } from '../model/label.js'
import { resolvePath } from '../model/path.js'
import { placeIn, type Field, type Path, type Resource } from '../model/resource.js'
import type { ListOptions } from '../options/list.js'

/** Each searched column makes every search slower. */
const defaultSearchCount = 12

/** Text is searched inside. Numbers and UUIDs match as a whole. */
const isSearchable = ({ field: { kind }, count }: Path): boolean => !count && kind.fromWord !== undefined

export function searchPaths(resource: Resource, given: ListOptions['search'], fields: Field[]): Path[] | undefined {
  if (given === false) return undefined
  const columnsOf = (name: string) => toColumns(resolvePath(resource, name, 'list.search')).filter(isSearchable)
  if (given) {
    return given.flatMap((name) => {
      const paths = columnsOf(name)
      if (paths.length === 0)
        throw misconfigured(
          placeIn(resource, 'list.search'),
          `"${name}" holds no text, whole number or UUID to search.`,
        )
      return paths
    })
  }
  const texts = fields.filter(({ kind, column }) => kind.textual && !column?.generator)
  const relations = fields.filter((field) => field.relation?.from.length)
  const own = texts.flatMap((field) => columnsOf(field.name))
  const labelled = resource.label.alternatives.some(({ parts }) =>
    parts.some((part) => part.path?.field.kind.textual || part.computed),
  )
  // A row with no name of its own, such as an invoice, is looked for by the names of its related rows.
  const related = labelled
    ? []
    : relations.flatMap((field) => columnsOf(field.name)).filter((path) => path.field.kind.textual)
  return [...related, ...own].slice(0, defaultSearchCount)
}
