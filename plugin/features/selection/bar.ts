import { filterAsync } from '../../base/collections.js'
import { countOf, type Match } from '../../data/query/match.js'
import { inBoth, memberKeys } from '../../data/query/selection.js'
import { builtInLinks, customLink, isOffered, renderLinks, type LinkModel } from '../../ui/links/links.js'
import { matchOf, storedSelection } from '../../ui/query/selection.js'
import { withQuery } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { exportMenu } from '../export/menu.js'
import type { SelectionModel } from '../list/slots.js'
import type { ListState } from '../list/state.js'

async function bulkLinks(visit: Visit, returnTo: string | undefined): Promise<LinkModel[]> {
  const offered = await filterAsync(visit.resource.links.order.bulk, (link) => isOffered(visit, link))
  return Promise.all(
    offered.map((link) =>
      typeof link === 'string' ? builtInLinks(visit, link, returnTo)() : customLink(visit, link, returnTo),
    ),
  )
}

/** The selection as a list shows it. `listed` are the rows that match its filters, and `keys` those on its page. */
export async function selectionFor(
  visit: Visit,
  state: ListState,
  listed: Match,
  keys: readonly string[],
  listedCount?: number,
): Promise<SelectionModel | undefined> {
  const { door, resource, session, urls, t, request } = visit
  if (state.asked.criteria.trash) return undefined
  // The list is worth more than its checkboxes, should the session's store be away.
  const stored = await storedSelection(visit)
    .read()
    .catch((error: unknown) => void request.log.warn({ err: error }, 'Cannot read the selection'))
  // After a tick the prompt must say how many it would add. A long list's own answer leaves that for later.
  const counts = visit.body !== undefined
  const match = stored && (await matchOf(door, stored))
  const [count, ticked, matching, shared] = match
    ? await Promise.all([
        countOf(match),
        memberKeys(match, keys),
        listedCount ?? (counts ? countOf(listed) : undefined),
        listedCount === undefined && !counts ? 0 : inBoth(listed, match).then(countOf),
      ])
    : [0, new Set<string>(), listedCount, 0]
  const adds = matching === undefined ? undefined : matching - shared
  const form = `${state.id}-selection`
  const action = withQuery(urls.to('selection'), {}, state.query)
  const model = {
    form,
    action,
    token: session.token(),
    keys: keys.join(' '),
    count,
    text: t('selection.count', { count }),
    selectAll:
      resource.bulk.selectAll &&
      adds !== 0 &&
      (adds === undefined
        ? t('selection.allUncounted')
        : t(count > 0 ? 'selection.allAdding' : 'selection.all', { count: adds + shared, adds })),
  }
  if (count === 0) return { form, ticked, bar: visit.render('selection/bar', model) }
  const bar = visit.render('selection/bar', {
    ...model,
    links: renderLinks(visit, await bulkLinks(visit, state.query.size > 0 ? state.url() : undefined)),
    exports: await exportMenu(visit, state, true),
    showUrl:
      !state.asked.selected &&
      withQuery(listUrl(visit), { selected: 'true', sort: state.query.get('sort') ?? undefined }),
  })
  return { form, ticked, bar }
}
