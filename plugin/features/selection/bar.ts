import type { Html } from '../../base/html.js'
import { countOf, type Match } from '../../data/match.js'
import { inBoth, memberKeys } from '../../data/selection.js'
import { withQuery } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import { builtInLink, customLink, renderLinks, type LinkModel } from '../actions/links.js'
import { exportMenu } from '../export/menu.js'
import type { ListState } from '../list/state.js'
import { matchOf, storedSelection } from './stored.js'

export interface SelectionModel {
  /** The id of the form that the checkboxes belong to. */
  form: string
  /** Those of the page's rows that are selected. */
  ticked: ReadonlySet<string>
  bar: Html
}

async function bulkLinks(visit: Visit, returnTo: string | undefined): Promise<LinkModel[]> {
  const { door, resource } = visit
  const links: LinkModel[] = []
  for (const link of resource.links.order.bulk) {
    if (typeof link !== 'string') {
      if (await door.offers(link.name)) links.push(await customLink(visit, link, returnTo))
    } else if ((await door.offers(link)) && (link !== 'bulkEdit' || resource.bulk.fields.length > 0))
      links.push(builtInLink(visit, link, returnTo))
  }
  return links
}

/** The selection as a list shows it. `listed` are the rows that match its filters, and `keys` those on its page. */
export async function selectionFor(
  visit: Visit,
  state: ListState,
  listed: Match,
  keys: readonly string[],
  listedCount?: number,
): Promise<SelectionModel | undefined> {
  const { door, resource, session, base, t, request } = visit
  if (!resource.operations.has('selection') || state.asked.criteria.trash) return undefined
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
  const offer = () =>
    adds === undefined
      ? t('selection.allUncounted')
      : t(count > 0 ? 'selection.allAdding' : 'selection.all', { count: matching!, adds })
  const form = `${state.id}-selection`
  const bar = visit.render('selection/bar', {
    form,
    action: withQuery(`${base}/-/selection`, {}, state.query),
    token: session.token(),
    keys: keys.join(' '),
    count,
    text: t('selection.count', { count }),
    selectAll: resource.bulk.selectAll && adds !== 0 && offer(),
    links: count > 0 && renderLinks(visit, await bulkLinks(visit, state.query.size > 0 ? state.url() : undefined)),
    exports: count > 0 && (await exportMenu(visit, state, true)),
    showUrl:
      count > 0 &&
      !state.asked.selected &&
      withQuery(base, { selected: 'true', sort: state.query.get('sort') ?? undefined }),
  })
  return { form, ticked, bar }
}
