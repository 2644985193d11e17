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

/** The view's own columns that are searched for part of a text. */
function searchedColumns({ asked }: ListState): Column[] {
  const tests = asked.criteria.tests?.flat() ?? []
  const partial = tests.filter(({ mode, path }) => mode !== 'equals' && path.via.length === 0)
  return unique(partial.flatMap(({ path }) => path.field.column ?? []))
}

/** The names of the view's own columns that are filtered by exact values, and by a range. */
function filteredColumns({ asked, query }: ListState) {
  const exact: string[] = []
  const ranged: string[] = []
  for (const filter of asked.filters) {
    if (filter.control === 'custom' || filter.control === 'text' || filter.path.via.length > 0) continue
    if (!isSet(enteredFor(filter, query))) continue
    const { column, relation } = filter.path.field
    const names = namesOf(column ? [column] : relation.from)
    if (filter.control === 'range') ranged.push(...names)
    else exact.push(...names)
  }
  return { exact, ranged }
}

const namesOf = (columns: readonly { name: string }[]): string[] => columns.map(({ name }) => name)

function sortedColumns({ sort }: ListState): string[] {
  const paths = sort.flatMap(({ property }) => property.sort.flatMap(({ path }) => path ?? []))
  return paths.filter(({ via, field }) => via.length === 0 && field.column).map(({ field }) => field.name)
}

/** The columns that every query of the view has: its parent's key, and the first assigned one, taken for its tenant. */
function scopeColumns({ parent, scope, assign }: Resource): string[] {
  const names = namesOf(parent?.from ?? [])
  const [tenant] = assign.keys()
  if (scope && tenant) names.push(tenant)
  return names
}

/** The index that a list lacks: its scope, its filters of exact values, its order, and the key. */
function adviceFor(resource: Resource, state: ListState): string[] {
  const searched = searchedColumns(state)
  if (searched.length > 0) return searchAdvice(searched)
  const { model } = resource
  const { exact, ranged } = filteredColumns(state)
  const sorted = sortedColumns(state)
  const ordering = sorted.length > 0 ? sorted : ranged
  const wanted = unique([...scopeColumns(resource), ...exact, ...ordering])
  const isIndexed = model.indexes.some(({ columns }) => wanted.every((name, i) => columns[i]?.name === name))
  if (wanted.length === 0 || isIndexed) return []
  return [`@@index([${unique([...wanted, ...namesOf(model.key)]).join(', ')}])`]
}

const adviceGiven = new WeakMap<Resource, Set<string>>()

/** In development, logs once what would speed a slow list up. */
export function adviseIndex({ resource, request }: Visit, state: ListState, milliseconds: number): void {
  const { model, list } = resource
  if (milliseconds < list.slowAfter || process.env.NODE_ENV === 'production' || model.isView) return
  const logged = cached(adviceGiven, resource, () => new Set<string>())
  for (const advice of adviceFor(resource, state)) {
    if (logged.has(advice)) continue
    logged.add(advice)
    request.log.warn(`A list of ${model.name} took ${Math.round(milliseconds)} ms. This would help: ${advice}`)
  }
}
