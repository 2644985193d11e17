import { filterAsync, inPool, turns } from '../../base/collections.js'
import { NoAnswer, withDeadline } from '../../base/deadline.js'
import { truncate } from '../../base/names.js'
import { labelNeeds, mergeNeeds } from '../../config/model/needs.js'
import type { Resource } from '../../config/model/resource.js'
import { keyOf, labelOf } from '../../data/core/row.js'
import { bestMatches } from '../../data/query/best-matches.js'
import { hasFewRows } from '../../data/query/match.js'
import { searchTests } from '../../data/query/search.js'
import { permissions } from '../../data/read/find.js'
import { propertyText } from '../../data/read/labels.js'
import { mayShow } from '../../data/read/visibility.js'
import { mayOpen, siteUrl } from '../../web/navigation.js'
import type { Operation } from '../../web/operation.js'
import { sendFragment, sendScreen } from '../../web/page.js'
import type { NavigationEntry, Site } from '../../web/site.js'
import { withQuery } from '../../web/urls.js'
import { hasLeft, listUrl, type Visit } from '../../web/visit.js'
import { entersSite, listVisit, pagesWith } from './pages.js'

const hitsPerView = 5
/** How many views are searched at a time, and for how long in all. */
const concurrency = 3
const patience = 2500
/** A view with more rows than this is searched after the others have been shown, and by one request at a time. */
const fewRows = 50_000
const inTurn = turns<Resource>()

interface Found {
  title: string
  /** The view's own list with this search. */
  url: string
  more: boolean
  /** That of its best row. The view with the lowest comes first. */
  rank: number
  hits: { label: string; context: string; url: string }[]
}

async function searchView(visit: Visit, { title }: NavigationEntry, text: string): Promise<Found> {
  const { door, resource, urls } = visit
  const naming = resource.label.alternatives[0]?.parts.map(({ name }) => name) ?? []
  const telling = resource.list.columns.filter(
    ({ name, path, format }) => path && !format && !path.many && !path.field.upload && !naming.includes(name),
  )
  const columns = (await filterAsync(telling, (column) => mayShow(door, column))).slice(0, 3)
  const matches = await bestMatches(
    door,
    text,
    mergeNeeds(resource, labelNeeds(resource), ...columns.map(({ valueNeeds }) => valueNeeds)),
    hitsPerView + 1,
  )
  const rows = matches.map(({ row }) => row)
  const url = withQuery(listUrl(visit), { q: resource.list.search && text })
  const may = await permissions(door, resource.keyed ? rows : [], ['detail', 'update'])
  const hits = []
  for (const row of rows.slice(0, hitsPerView)) {
    const opens = ['detail', 'update'].find((name) => may.get(name)?.has(keyOf(row)))
    const texts = await Promise.all(columns.map((column) => propertyText(door, column, row)))
    hits.push({
      label: labelOf(row),
      context: truncate(texts.filter(Boolean).join(' · '), 120),
      url: opens ? urls.to(opens, row) : url,
    })
  }
  return { title, url, hits, more: rows.length > hitsPerView, rank: matches[0]?.rank ?? 0 }
}

/** Searches the short views, the long ones or all, until time is up or the user has gone on. */
async function searchViews(visit: Visit, site: Site, text: string, wanted: 'short' | 'long' | 'all') {
  const until = performance.now() + patience
  const isOver = () => performance.now() > until || hasLeft(visit.request)
  const views: { entry: NavigationEntry; own: Visit; result?: Found | 'later' | 'skipped' }[] = []
  for (const entry of site.entries) {
    const own = entry.searched && (await mayOpen(visit, entry)) && (await listVisit(visit, entry.resource))
    if (own) views.push({ entry, own })
  }
  const long: typeof views = []
  const attempt = (some: typeof views, task: (view: (typeof views)[number]) => Promise<unknown>) =>
    inPool(some, concurrency, async (view) => {
      try {
        if (!isOver()) await task(view)
      } catch (error) {
        // One view that fails is named among those left out.
        if (!isOver()) visit.request.log.error({ err: error }, `Cannot search "${view.entry.title}"`)
      }
    })
  async function run(): Promise<void> {
    await attempt(views, async (view) => {
      await view.own.door.connect()
      const isLong = !(await hasFewRows(view.own.door, fewRows))
      if (wanted !== 'all' && isLong !== (wanted === 'long')) view.result = isLong ? 'later' : 'skipped'
      else if (isLong) long.push(view)
      else view.result = await searchView(view.own, view.entry, text)
    })
    await attempt(long, (view) =>
      inTurn(view.entry.resource, async () => isOver() || (view.result = await searchView(view.own, view.entry, text))),
    )
  }
  await withDeadline(patience, run()).catch((error: unknown) => error instanceof NoAnswer || Promise.reject(error))
  return {
    found: [...views.filter((view) => !long.includes(view)), ...long]
      .flatMap(({ result }) => (typeof result === 'object' && result.hits.length > 0 ? result : []))
      .sort((a, b) => a.rank - b.rank),
    needsSignIn: !visit.door.context.user && views.length < site.entries.filter(({ searched }) => searched).length,
    later: views.some(({ result }) => result === 'later'),
    leftOut: views.flatMap(({ entry, own, result }) =>
      result ? [] : { title: entry.title, url: withQuery(listUrl(own), { q: own.resource.list.search && text }) },
    ),
  }
}

export const searchOperation = (site: Site): Operation => ({
  name: 'list.search',
  path: '/-/search',
  interruptible: true,
  usesRows: false,
  admits: (visit) => entersSite(visit, site),
  async get(visit) {
    const { door, query, fragment, t } = visit
    const text = query.get('q')?.trim() ?? ''
    // This refuses a search that is too long.
    await searchTests(door, [], text)
    const wanted = !fragment ? 'all' : query.has('long') ? 'long' : 'short'
    const { found, later, leftOut, needsSignIn } = text
      ? await searchViews(visit, site, text, wanted)
      : { found: [], later: false, leftOut: [], needsSignIn: false }
    const pages = text && wanted !== 'long' ? (await pagesWith(visit, site, text)).flatMap(({ links }) => links) : []
    const action = `${siteUrl(visit)}/-/search`
    const noHits = t(wanted === 'long' ? 'site.noMoreHits' : 'site.noHits')
    const hits = visit.render('site/hits', {
      pages,
      found,
      leftOut,
      laterUrl: later && withQuery(action, { q: text, long: 'true' }),
      nothing:
        text !== '' && !later && pages.length + found.length === 0 && (needsSignIn ? t('browser.signedOut') : noHits),
    })
    if (fragment) return sendFragment(visit, 'hits', hits)
    const title = t('list.search')
    return sendScreen(visit, { title, content: visit.render('site/search', { title, action, text, hits }) })
  },
})
