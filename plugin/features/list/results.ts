// What a list's results have in every layout: the filters, tabs and figures above the rows, and the timer of `refresh`.

import type { Html } from '../../base/html.js'
import { isCarried } from '../../config/screens/list-parameters.js'
import { withQuery } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { alternativesOf } from './alternatives.js'
import { barOf, chipsOf, without, withoutAll } from './chips.js'
import { slotsOf } from './slots.js'
import { isFiltered, type ListState } from './state.js'
import { tabCountsUrl, tabsOf } from './tabs.js'
import { unfilteredTotal } from './unfiltered.js'

/** The chips of the filters that are set, and the menus beside them. */
async function filterBar(visit: Visit, state: ListState, clearUrl: string | false): Promise<Html | undefined> {
  const chips = await chipsOf(visit, state)
  const bar = await barOf(visit, state)
  const alternatives = await alternativesOf(visit, state)
  const isEmpty = chips.length + alternatives.length === 0 && !bar?.adds && !bar?.grouping && !bar?.layouts
  if (isEmpty) return undefined
  return visit.render('list/chips', { id: state.id, title: visit.resource.title, chips, alternatives, clearUrl, bar })
}

/** A poll asks for the exact count at once. Otherwise a long list's figures would go blank each time. */
function pollOf(visit: Visit, { within, query }: ListState) {
  const { refresh, count, totals } = visit.resource.list
  if (refresh === undefined || within) return undefined
  const showsFigures = count || totals.length > 0
  return { seconds: refresh, url: withQuery(listUrl(visit), showsFigures ? { count: 'exact' } : {}, query) }
}

export async function aroundRows(visit: Visit, state: ListState, outOfBand: boolean) {
  const { resource } = visit
  const { id, asked, query, within } = state
  const slots = within ? {} : slotsOf(resource)
  const clearUrl = asked.narrowed && withoutAll(state)
  const carried = [...query].filter(([name]) => name === '_return' || isCarried(resource.list, name))
  return {
    id,
    url: state.url(),
    outOfBand,
    unfiltered: await unfilteredTotal(visit, state),
    title: resource.title,
    name: resource.name,
    carried: carried.map(([name, value]) => ({ name, value })),
    tabs: await tabsOf(visit, state),
    tabCountsUrl: tabCountsUrl(visit, state),
    cards: slots.cards && (await slots.cards(visit, state)),
    bar: await filterBar(visit, state, clearUrl),
    clearUrl,
    isWholeTrash: Boolean(asked.criteria.trash) && !isFiltered(state),
    problems: asked.problems.map(({ message, parameters }) => ({ message, url: without(state, parameters) })),
    poll: pollOf(visit, state),
  }
}
