import type { Filter } from '../../config/screens/filters.js'
import { alternativesIn } from '../../ui/query/criteria.js'

/* What the buttons of a filter's editor ask for. They become plain parameters, so that a URL says each thing in one way. */

export const plainFilters = (query: URLSearchParams): [string, string][] =>
  [...query].filter(([name, value]) => name.startsWith('f.') && value !== '')

/** Moves plain filters into an alternative. */
export function intoAlternative(
  query: URLSearchParams,
  prefix: string,
  moves: (name: string) => boolean = () => true,
): URLSearchParams {
  return new URLSearchParams(
    [...query].map(([name, value]): [string, string] => [
      name.startsWith('f.') && value !== '' && moves(name) ? prefix + name : name,
      value,
    ]),
  )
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
  let query = new URLSearchParams(
    withoutBlanks(given).map(([name, value]): [string, string] => [
      negated.includes(name) ? `${name}.not` : name,
      value,
    ]),
  )
  const own = filters.find(({ name }) => name === given.get('_or'))?.parameters ?? []
  if (!plainFilters(query).some(([name]) => own.includes(name))) return query
  const taken = alternativesIn(query)
  let number = taken.size === 0 ? 1 : 0
  while (taken.has(`or.${number}.`)) number++
  query = intoAlternative(query, `or.${number}.`, (name) => own.includes(name))
  return taken.size === 0 ? intoAlternative(query, 'or.0.') : query
}
