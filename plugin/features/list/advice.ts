import { cached, unique } from '../../base/collections.js'
import type { Resource } from '../../config/model/resource.js'
import type { Column } from '../../schema/model.js'
import { enteredFor, isSet } from '../../ui/query/filter-criteria.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

/** Only trigrams can index a search for part of a text, and only PostgreSQL has them. */
function searchAdvice(columns: readonly Column[]): string[] {
  if (columns[0]?.provider !== 'postgresql')
    return ['fewer fields in "list.search", since this database has no index for part of a text.']
  const lacking = columns.map(({ name }) => `@@index([${name}(ops: raw("gin_trgm_ops"))], type: Gin)`)
  return [`CREATE EXTENSION pg_trgm, and then ${lacking.join(' ')}`]
}

const given = new WeakMap<Resource, Set<string>>()

/** In development, logs once the index that a slow list lacks: its filters of one value, its order, and the key. */
export function adviseIndex(
  { resource, request }: Visit,
  { asked, query, sort }: ListState,
  milliseconds: number,
): void {
  const { model, list, parent, assign, scope } = resource
  if (milliseconds < list.slowAfter || process.env.NODE_ENV === 'production' || model.isView) return
  const logged = cached(given, resource, () => new Set<string>())
  function advise(advice: string): void {
    if (!logged.has(advice))
      request.log.warn(`A list of ${model.name} took ${Math.round(milliseconds)} ms. This would help: ${advice}`)
    logged.add(advice)
  }
  const searched =
    asked.criteria.tests
      ?.flat()
      .flatMap(({ mode, path }) => (mode !== 'equals' && path.via.length === 0 && path.field.column) || []) ?? []
  if (searched.length > 0) return void searchAdvice(unique(searched)).forEach(advise)
  const filtered = asked.filters.flatMap((filter) => {
    if (
      filter.control === 'custom' ||
      filter.control === 'text' ||
      filter.path.via.length > 0 ||
      !isSet(enteredFor(filter, query))
    )
      return []
    const { column, relation } = filter.path.field
    return (column ? [column] : relation.from).map(({ name }) => ({ name, range: filter.control === 'range' }))
  })
  const sorted = sort.flatMap(({ property }) =>
    property.sort.flatMap(({ path }) => (path?.via.length === 0 && path.field.column ? path.field.name : [])),
  )
  const bounded = [...(parent?.from.map(({ name }) => name) ?? []), ...(scope ? [...assign.keys()].slice(0, 1) : [])]
  const ordering = sorted.length > 0 ? sorted : filtered.filter(({ range }) => range).map(({ name }) => name)
  const wanted = [
    ...new Set([...bounded, ...filtered.filter(({ range }) => !range).map(({ name }) => name), ...ordering]),
  ]
  if (wanted.length === 0 || model.indexes.some(({ columns }) => wanted.every((name, i) => columns[i]?.name === name)))
    return

  const index = `@@index([${[...new Set([...wanted, ...model.key.map(({ name }) => name)])].join(', ')}])`
  advise(index)
}
