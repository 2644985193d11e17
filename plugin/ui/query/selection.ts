import { Refusal } from '../../base/errors.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Selection } from '../../config/options/bulk.js'
import { narrows } from '../../config/screens/list-parameters.js'
import { narrowed, batchesOf, countOf, matching, type Match } from '../../data/query/match.js'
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

type Selecting = Pick<Visit, 'door' | 'session' | 'tab'>

/** One for each view, parent, user and scope. Each tab of a record has its own, and so has the trash. */
export function storedSelection({ door, session, tab }: Selecting, trash = false): SessionEntry<StoredSelection> {
  const place = tab?.reference ?? fillParams(door.resource.path ?? '', door.context.params)
  return session.scoped(`${trash ? 'trash selection' : 'selection'} ${place}`)
}

/** A list's query string as a selection keeps it. `_at` fixes the days of its relative dates. */
export function selectionQuery(query: URLSearchParams): string {
  const kept = new URLSearchParams([...query].filter(([name]) => narrows(name)))
  if ([...kept.keys()].some((name) => name.endsWith('.within'))) kept.set('_at', String(Date.now()))
  return kept.toString()
}

export async function matchOf(
  { door, tab }: Selecting,
  { queries, added, removed }: StoredSelection,
  trash = false,
): Promise<Match> {
  const asked = await Promise.all(
    queries
      .map((text) => new URLSearchParams(text))
      .map((query) => readCriteria(door, query, Number(query.get('_at')) || undefined)),
  )
  const chosen = await chosenMatch(door, { queries: asked.map(({ criteria }) => criteria), added, removed, trash })
  return narrowed(chosen, tab?.where ?? true)
}

export const selectedMatch = async (visit: Selecting, trash = false): Promise<Match> =>
  matchOf(visit, (await storedSelection(visit, trash).read()) ?? noSelection, trash)

/** The rows that a list's query string asks for. */
export async function listedMatch(
  visit: Selecting,
  { criteria, selected }: Pick<ListCriteria, 'criteria' | 'selected'>,
): Promise<Match> {
  let match = await matching(visit.door, 'list', criteria)
  if (visit.tab) match = await narrowed(match, visit.tab.where)
  if (!selected) return match
  return inBoth(match, await selectedMatch(visit, criteria.trash))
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
