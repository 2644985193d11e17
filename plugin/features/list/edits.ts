import type { Filter } from '../../config/screens/filters.js'
import { alternativesIn } from '../../ui/query/criteria.js'

/* What the buttons of a filter's editor ask for. They become plain parameters, so that a URL says each thing in one way. */

const isPlainFilter = ([name, value]: [string, string]): boolean => name.startsWith('f.') && value !== ''

/** The filter parameters that are set, outside any alternative. */
export const plainFilters = (query: URLSearchParams): [string, string][] => [...query].filter(isPlainFilter)

/** Moves plain filters into an alternative. */
export function intoAlternative(
  query: URLSearchParams,
  prefix: string,
  moves: (name: string) => boolean = () => true,
): URLSearchParams {
  const result = new URLSearchParams()
  for (const [name, value] of query) {
    const isMoved = isPlainFilter([name, value]) && moves(name)
    result.append(isMoved ? prefix + name : name, value)
  }
  return result
}

/** `_edited=or.0.` comes from the editor of an alternative, whose blank inputs ask for nothing. */
function withoutBlanks(query: URLSearchParams): [string, string][] {
  const edited = query.get('_edited')
  return [...query].filter(([name, value]) => value !== '' || !edited || !name.startsWith(edited))
}

/** `_not=f.x` turns the values of a filter into those it must not have. `_or=x` makes it an alternative to the others. */
export function withEdits(given: URLSearchParams, filters: readonly Filter[]): URLSearchParams {
  if (!['_not', '_or', '_edited'].some((name) => given.has(name))) return given
  const negated = given.getAll('_not')
  const query = new URLSearchParams()
  for (const [name, value] of withoutBlanks(given)) query.append(negated.includes(name) ? `${name}.not` : name, value)
  const parameters = filters.find(({ name }) => name === given.get('_or'))?.parameters ?? []
  return asAlternative(query, (name) => parameters.includes(name))
}

/** Moves one filter into a new alternative. Where there was none, the other filters become the first. */
function asAlternative(query: URLSearchParams, isOwn: (parameter: string) => boolean): URLSearchParams {
  if (!plainFilters(query).some(([name]) => isOwn(name))) return query
  const taken = alternativesIn(query)
  if (taken.size === 0) return intoAlternative(intoAlternative(query, 'or.1.', isOwn), 'or.0.')
  let number = 0
  while (taken.has(`or.${number}.`)) number++
  return intoAlternative(query, `or.${number}.`, isOwn)
}
