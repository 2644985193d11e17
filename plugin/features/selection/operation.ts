// The rows that a user has ticked, which the session keeps across pages and filters. This file changes the selection,
// and `bar.ts` shows it. `ui/query/selection.ts` reads it.

import { unique } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { existing } from '../../data/core/keys.js'
import { matching } from '../../data/query/match.js'
import { memberKeys } from '../../data/query/selection.js'
import {
  listedMatch,
  matchOf,
  noSelection,
  selectionQuery,
  storedSelection,
  type StoredSelection,
} from '../../ui/query/selection.js'
import { trigger } from '../../web/htmx.js'
import type { Operation } from '../../web/operation.js'
import { sendFragment } from '../../web/page.js'
import type { Post, Visit } from '../../web/visit.js'
import { withinTab } from '../detail/open-tab.js'
import { readState, type ListState } from '../list/state.js'
import { isSelectable, selectionFor } from './bar.js'

async function withTicks(
  visit: Visit,
  stored: StoredSelection,
  { add = [], remove = [], trash }: { add?: string[]; remove?: string[]; trash: boolean | undefined },
): Promise<StoredSelection> {
  const { door } = visit
  const listable = (await listedMatch(visit, { criteria: { trash }, selected: false })).where
  const adding = await existing(door, add, listable)
  const removing = new Set(remove)
  const touched = [...adding, ...(await existing(door, remove, listable))]
  // A row that a "Select all" covers needs no key of its own. Unticking it is kept as an exception to that query.
  const covered = await memberKeys(await matchOf(visit, { ...noSelection, queries: stored.queries }, trash), touched)
  const stillAdded = stored.added.filter((key) => !removing.has(key))
  const stillRemoved = stored.removed.filter((key) => !adding.has(key))
  return {
    queries: stored.queries,
    added: unique([...stillAdded, ...[...adding].filter((key) => !covered.has(key))]),
    removed: unique([...stillRemoved, ...remove.filter((key) => covered.has(key))]),
  }
}

async function withAll(
  { door }: Visit,
  stored: StoredSelection,
  { asked, query }: ListState,
): Promise<StoredSelection> {
  if (asked.problems[0]) throw new Refusal(400, asked.problems[0].message)
  if (asked.selected) return stored
  const text = selectionQuery(query)
  const covered = await memberKeys(await matching(door, 'list', asked.criteria), [...stored.added, ...stored.removed])
  const uncovered = (keys: string[]) => keys.filter((key) => !covered.has(key))
  return {
    queries: text === '' ? [text] : unique([...stored.queries, text]),
    added: uncovered(stored.added),
    removed: uncovered(stored.removed),
  }
}

function change(visit: Post, stored: StoredSelection, state: ListState): StoredSelection | Promise<StoredSelection> {
  const { body, resource, t } = visit
  const op = body.get('op')
  const keys = body.all('key')
  const { trash } = state.asked.criteria
  if (op === 'clear') return noSelection
  if (op === 'add') return withTicks(visit, stored, { add: keys, trash })
  if (op === 'remove') return withTicks(visit, stored, { remove: keys, trash })
  // Without JavaScript, a page's checkboxes are sent together.
  if (op === 'page') {
    const unticked = (body.get('_page') ?? '').split(' ').filter((key) => key && !keys.includes(key))
    return withTicks(visit, stored, { add: keys, remove: unticked, trash })
  }
  if (op === 'all' && resource.bulk.selectAll) return withAll(visit, stored, state)
  throw new Refusal(400, t('error.badRequest'))
}

async function storeChange(visit: Post, state: ListState): Promise<void> {
  const { t, body } = visit
  const tooMany = () => new Refusal(413, t('selection.tooMany', { count: limits.ticks }))
  if (body.all('key').length > limits.ticks) throw tooMany()
  await storedSelection(visit, state.asked.criteria.trash).change(async (stored = noSelection) => {
    const next = await change(visit, stored, state)
    if (next.added.length + next.removed.length > limits.ticks) throw tooMany()
    if (next.queries.length > limits.selectionQueries)
      throw new Refusal(413, t('selection.tooManyQueries', { count: limits.selectionQueries }))
    const isEmpty = next.queries.length + next.added.length === 0
    return isEmpty ? undefined : next
  })
}

/** Where a plain form goes next. A list of only the selected rows would be empty once they are cleared. */
function urlAfter({ body, returnTo, tab }: Post, state: ListState): string {
  if (!tab && returnTo !== undefined) return returnTo
  const isAsOpened = [...state.query.keys()].every((name) => name === '_return')
  if (tab && isAsOpened) return tab.returnTo
  if (body.get('op') === 'clear' && state.asked.selected) return state.url({ selected: undefined })
  return state.url()
}

export const selectionOperation: Operation = {
  name: 'selection',
  path: '/-/selection',
  base: ['list'],
  available: ({ keyed }, { selection }) => keyed && selection !== false,
  onList: { selection: selectionFor },
  async post(visit) {
    const { t, body, reply } = visit
    const state = await readState(visit, visit.query, visit.tab && withinTab(visit.tab))
    if (!(await isSelectable(visit, state))) throw new Refusal(400, t('error.badRequest'))
    await storeChange(visit, state)
    if (!visit.fragment) return reply.redirect(urlAfter(visit, state), 303)
    const page = (body.get('_page') ?? '').split(' ').slice(0, limits.pageRows)
    const selection = await selectionFor(visit, state, await listedMatch(visit, state.asked), page.filter(Boolean))
    if (!selection) throw new Refusal(400, t('error.badRequest'))
    // These change the ticks of rows that the user did not touch.
    if (['all', 'clear'].includes(body.get('op') ?? '')) trigger(reply, 'crud:refresh')
    return sendFragment(visit, 'selection', selection.bar)
  },
}
