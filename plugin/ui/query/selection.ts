import { Refusal } from '../../base/errors.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Selection } from '../../config/options/bulk.js'
import { narrows } from '../../config/screens/list-parameters.js'
import type { Door } from '../../data/core/door.js'
import { batchesOf, countOf, matching, type Match } from '../../data/query/match.js'
import { chosenMatch, inBoth } from '../../data/query/selection.js'
import type { SessionEntry } from '../../web/session-entry.js'
import { fillParams } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import { readCriteria, type ListCriteria } from './criteria.js'

/** A selection as the session keeps it. */
export interface StoredSelection {
  /** The query strings of the lists in which "Select all" was used. */
  queries: string[]
  /** The keys of the rows that were unticked since. */
  removed: string[]
  /** The keys of the rows that were ticked one by one. */
  added: string[]
}

export const noSelection: StoredSelection = { queries: [], removed: [], added: [] }

type Selecting = Pick<Visit, 'door' | 'session'>

/** One for each view, parent, user and scope. */
export const storedSelection = ({ door, session }: Selecting): SessionEntry<StoredSelection> =>
  session.scoped(`selection ${fillParams(door.resource.path ?? '', door.context.params)}`)

/** A list's query string as a selection keeps it. `_at` fixes the days of its relative dates. */
export function selectionQuery(query: URLSearchParams): string {
  const kept = new URLSearchParams([...query].filter(([name]) => narrows(name)))
  if ([...kept.keys()].some((name) => name.endsWith('.within'))) kept.set('_at', String(Date.now()))
  return kept.toString()
}

export async function matchOf(door: Door, { queries, added, removed }: StoredSelection): Promise<Match> {
  const asked = await Promise.all(
    queries
      .map((text) => new URLSearchParams(text))
      .map((query) => readCriteria(door, query, Number(query.get('_at')) || undefined)),
  )
  return chosenMatch(door, { queries: asked.map(({ criteria }) => criteria), added, removed })
}

export const selectedMatch = async (visit: Selecting): Promise<Match> =>
  matchOf(visit.door, (await storedSelection(visit).read()) ?? noSelection)

/** The rows that a list's query string asks for. */
export async function listedMatch(visit: Selecting, { criteria, selected }: ListCriteria): Promise<Match> {
  const match = await matching(visit.door, 'list', criteria)
  if (!selected) return match
  return inBoth(match, await selectedMatch(visit))
}

/** The rows behind a figure. Throws where the list would refuse the query. */
export async function matchFor(visit: Selecting, query: URLSearchParams): Promise<Match> {
  const asked = await readCriteria(visit.door, query)
  if (asked.problems[0]) throw new Refusal(400, asked.problems[0].message)
  return listedMatch(visit, asked)
}

/** A match as callbacks get it. */
export const asSelection = (match: Match): Selection => ({
  count: () => countOf(match),
  batches: () => batchesOf(match, wholeRow(match.door.resource), 500),
})
