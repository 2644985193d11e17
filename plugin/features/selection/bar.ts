import { listOf, filterAsync } from '../../base/collections.js'
import type { Link } from '../../config/model/resource.js'
import { countOf, type Match } from '../../data/query/match.js'
import { inBoth, memberKeys } from '../../data/query/selection.js'
import { nameOf, builtInLinks, customLink, isOffered, renderLinks, type LinkModel } from '../../ui/links/links.js'
import { matchOf, storedSelection, type StoredSelection } from '../../ui/query/selection.js'
import { withQuery } from '../../web/urls.js'
import { inSameTab, listUrl, type Visit } from '../../web/visit.js'
import { exportMenu } from '../export/menu.js'
import type { SelectionModel } from '../list/slots.js'
import { slotsOf } from '../list/slots.js'
import { returnUrl, type ListState } from '../list/state.js'

/** The links of the operations and actions that the user may do on selected rows, in the trash or outside it. */
function offeredLinks(visit: Visit, trash = false): Promise<(Link | string)[]> {
  const { resource, tab } = visit
  // A route of the app's own would ask `crudSelection`, which knows nothing of a tab.
  const isServedByUs = (link: Link | string) => typeof link === 'string' || link.action?.handler !== undefined
  const fitting = resource.links.order.bulk.filter(
    (link) => resource.trashOperations.has(nameOf(link)) === trash && (!tab || isServedByUs(link)),
  )
  return filterAsync(fitting, (link) => isOffered(visit, link))
}

/** Rows in the trash can be selected only where there is something to do with them. */
export async function isSelectable(visit: Visit, { asked }: ListState): Promise<boolean> {
  return !asked.criteria.trash || (await offeredLinks(visit, true)).length > 0
}

async function bulkLinks(visit: Visit, state: ListState): Promise<LinkModel[]> {
  const { tab } = visit
  const { trash } = state.asked.criteria
  const returnTo = returnUrl(state)
  const links: LinkModel[] = []
  for (const link of await offeredLinks(visit, trash)) {
    const model =
      typeof link === 'string' ? builtInLinks(visit, link, returnTo)() : await customLink(visit, link, returnTo)
    links.push({ ...model, url: inSameTab(visit, model.url) })
  }
  if (!tab || trash) return links
  return [...listOf(await slotsOf(tab.record.resource).onRelatedSelection?.(visit, tab)), ...links]
}

/** The list of the selected rows alone, in the same order. */
function selectedUrl(visit: Visit, { within, query }: ListState): string {
  const kept = new URLSearchParams([...query].filter(([name]) => ['sort', 'trash', '_return'].includes(name)))
  return withQuery(within?.path ?? listUrl(visit), {}, new URLSearchParams([['selected', 'true'], ...kept]))
}

/** The selection, counted against one list. */
interface Tally {
  count: number
  /** The keys of the page's rows that are selected. */
  ticked: ReadonlySet<string>
  /** How many rows the list has. Undefined for a long list that was not counted. */
  listedCount: number | undefined
  /** How many of those are selected. */
  overlap: number
}

/** If the session store is down, the list is shown with nothing selected. */
async function readSelection(visit: Visit, trash?: boolean): Promise<StoredSelection | undefined> {
  try {
    return await storedSelection(visit, trash).read()
  } catch (error) {
    visit.request.log.warn({ err: error }, 'Cannot read the selection')
    return undefined
  }
}

async function tallyOf(
  visit: Visit,
  state: ListState,
  listed: Match,
  keys: readonly string[],
  known?: number,
): Promise<Tally> {
  const { trash } = state.asked.criteria
  const stored = await readSelection(visit, trash)
  if (!stored) return { count: 0, ticked: new Set(), listedCount: known, overlap: 0 }
  const match = await matchOf(visit, stored, trash)
  // A long list is not counted when it is shown. After a tick it is, since "Select all" must say how many it would add.
  const staysUncounted = known === undefined && visit.body === undefined
  async function countListed() {
    if (staysUncounted) return { listedCount: undefined, overlap: 0 }
    const [listedCount, overlap] = await Promise.all([known ?? countOf(listed), inBoth(listed, match).then(countOf)])
    return { listedCount, overlap }
  }
  const [count, ticked, inList] = await Promise.all([countOf(match), memberKeys(match, keys), countListed()])
  return { count, ticked, ...inList }
}

/** False where "Select all" would add nothing. */
function selectAllLabel({ t }: Visit, { count, listedCount, overlap }: Tally): string | false {
  if (listedCount === undefined) return t('selection.allUncounted')
  const adds = listedCount - overlap
  if (adds === 0) return false
  return t(count > 0 ? 'selection.allAdding' : 'selection.all', { count: listedCount, adds })
}

/** The selection as a list shows it. `listed` are the rows that match its filters, and `keys` those on its page. */
export async function selectionFor(
  visit: Visit,
  state: ListState,
  listed: Match,
  keys: readonly string[],
  listedCount?: number,
): Promise<SelectionModel | undefined> {
  const { resource, session, urls, t } = visit
  if (state.asked.criteria.trash && !(await isSelectable(visit, state))) return undefined
  const tally = await tallyOf(visit, state, listed, keys, listedCount)
  const { count, ticked } = tally
  const form = `${state.id}-selection`
  const model = {
    form,
    action: inSameTab(visit, withQuery(urls.to('selection'), {}, state.query)),
    token: session.token(),
    keys: keys.join(' '),
    count,
    text: t('selection.count', { count }),
    selectAll: resource.bulk.selectAll && selectAllLabel(visit, tally),
  }
  if (count === 0) return { form, ticked, bar: visit.render('selection/bar', model) }
  const bar = visit.render('selection/bar', {
    ...model,
    links: renderLinks(visit, await bulkLinks(visit, state)),
    exports: await exportMenu(visit, state, true),
    showUrl: !state.asked.selected && selectedUrl(visit, state),
  })
  return { form, ticked, bar }
}
