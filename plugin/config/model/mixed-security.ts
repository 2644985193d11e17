import { isRelation } from './resource.js'
import { unique } from '../../base/collections.js'
import type { Resource } from './resource.js'

/** Functions are compared by their text, since apps often write the same one out in each view. */
const areAlike = (a: unknown, b: unknown): boolean => a === b || (typeof a === 'function' && String(a) === String(b))

function warningFor(view: Resource, other: Resource): string | undefined {
  const own = view.model.name
  const theirs = other.model.name
  if (!areAlike(view.client, other.client))
    return (
      `${own} and ${theirs} have different clients. The rows of ${theirs} that ${own} shows are read with the client of ${theirs}, ` +
      `but searches, filters, sorts and saves of ${own} cannot be, and reach them with the client of ${own}. ` +
      `If the client is what hides rows, give both views the same one, or exclude the relation.`
    )
  if (view.onTransaction && other.onTransaction && !areAlike(view.onTransaction, other.onTransaction))
    return (
      `${own} and ${theirs} have different "onTransaction" functions. A query of ${own} that reaches ${theirs} runs both, ` +
      `that of ${own} last, so they cannot give one setting two values.`
    )
  return undefined
}

/** Warns of related views whose client or `onTransaction` differs, since one query cannot obey both. */
export function mixedSecurityWarnings(view: Resource): string[] {
  const relations = [...view.fields.values()].filter(isRelation).map(({ relation }) => relation)
  const related = unique(relations.filter((each) => view.hasOneView(each)).map((each) => view.related(each)))
  return related.map((other) => warningFor(view, other)).filter((warning) => warning !== undefined)
}
