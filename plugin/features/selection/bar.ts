import { filterAsync } from '../../base/collections.js'
import { countOf, type Match } from '../../data/query/match.js'
import { inBoth, memberKeys } from '../../data/query/selection.js'
import { builtInLinks, customLink, isOffered, renderLinks, type LinkModel } from '../../ui/links/links.js'
import { matchOf, storedSelection, type StoredSelection } from '../../ui/query/selection.js'
import { withQuery } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { exportMenu } from '../export/menu.js'
import type { SelectionModel } from '../list/slots.js'
import { returnUrl, type ListState } from '../list/state.js'

async function bulkLinks(visit: Visit, returnTo: string | undefined): Promise<LinkModel[]> {
  const offered = await filterAsync(visit.resource.links.order.bulk, (link) => isOffered(visit, link))
  return Promise.all(
    offered.map((link) =>
      typeof link === 'string' ? builtInLinks(visit, link, returnTo)() : customLink(visit, link, returnTo),
    ),
  )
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
async function readSelection(visit: Visit): Promise<StoredSelection | undefined> {
  try {
    return await storedSelection(visit).read()
  } catch (error) {
    visit.request.log.warn({ err: error }, 'Cannot read the selection')
    return undefined
  }
}

async function tallyOf(visit: Visit, listed: Match, keys: readonly string[], known?: number): Promise<Tally> {
  const stored = await readSelection(visit)
  if (!stored) return { count: 0, ticked: new Set(), listedCount: known, overlap: 0 }
  const match = await matchOf(visit.door, stored)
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
  if (state.asked.criteria.trash) return undefined
  const tally = await tallyOf(visit, listed, keys, listedCount)
  const { count, ticked } = tally
  const form = `${state.id}-selection`
  const model = {
    form,
    action: withQuery(urls.to('selection'), {}, state.query),
    token: session.token(),
    keys: keys.join(' '),
    count,
    text: t('selection.count', { count }),
    selectAll: resource.bulk.selectAll && selectAllLabel(visit, tally),
  }
  if (count === 0) return { form, ticked, bar: visit.render('selection/bar', model) }
  const sort = state.query.get('sort') ?? undefined
  const bar = visit.render('selection/bar', {
    ...model,
    links: renderLinks(visit, await bulkLinks(visit, returnUrl(state))),
    exports: await exportMenu(visit, state, true),
    showUrl: !state.asked.selected && withQuery(listUrl(visit), { selected: 'true', sort }),
  })
  return { form, ticked, bar }
}
