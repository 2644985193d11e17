import { filterAsync, inPool, turns } from '../../base/collections.js'
import { NoAnswer, withDeadline } from '../../base/deadline.js'
import { truncate } from '../../base/names.js'
import { labelNeeds, mergeNeeds } from '../../config/model/needs.js'
import type { Property, Resource } from '../../config/model/resource.js'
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
const timeoutMs = 2500
/** A view with more rows than this is searched after the others have been shown, and by one request at a time. */
const fewRows = 50_000
const inTurn = turns<Resource>()

interface Found {
  title: string
  /** The view's own list with this search. */
  url: string
  more: boolean
  /** The rank of its best row. The view with the lowest comes first. */
  rank: number
  hits: { label: string; context: string; url: string }[]
}

const searchUrl = (visit: Visit, text: string): string =>
  withQuery(listUrl(visit), { q: visit.resource.list.search && text })

/** A few plain columns that tell hits apart, besides those that their label is made of. */
async function contextColumns({ door, resource }: Visit): Promise<Property[]> {
  const inLabel = resource.label.alternatives[0]?.parts.map(({ name }) => name) ?? []
  const plain = resource.list.columns.filter(
    ({ name, path, format }) => path && !format && !path.many && !path.field.upload && !inLabel.includes(name),
  )
  return (await filterAsync(plain, (column) => mayShow(door, column))).slice(0, 3)
}

/** One view's part in a search. Without a status it was left out: it failed, or time ran out. */
interface ViewSearch {
  entry: NavigationEntry
  visit: Visit
  isLong: boolean
  status?: 'searched' | 'later' | 'skipped'
  found?: Found
}

async function searchView({ visit, entry }: ViewSearch, text: string): Promise<Found> {
  const { door, resource, urls } = visit
  const columns = await contextColumns(visit)
  const needs = mergeNeeds(resource, labelNeeds(resource), ...columns.map(({ valueNeeds }) => valueNeeds))
  const matches = await bestMatches(door, text, needs, hitsPerView + 1)
  const rows = matches.map(({ row }) => row)
  const url = searchUrl(visit, text)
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
  return { title: entry.title, url, hits, more: rows.length > hitsPerView, rank: matches[0]?.rank ?? 0 }
}

/** Which views one request searches. */
type Wanted = 'short' | 'long' | 'all'

/** With htmx, the short views come first and the long ones in a second request. */
function wantedViews({ fragment, query }: Visit): Wanted {
  if (!fragment) return 'all'
  return query.has('long') ? 'long' : 'short'
}

/** Fills in the status of each view, until time is up or the user has gone on. */
async function runSearches({ request }: Visit, views: ViewSearch[], text: string, wanted: Wanted): Promise<void> {
  const until = performance.now() + timeoutMs
  const isOver = () => performance.now() > until || hasLeft(request)
  const long: ViewSearch[] = []

  async function search(view: ViewSearch): Promise<void> {
    view.found = await searchView(view, text)
    view.status = 'searched'
  }
  async function searchIfShort(view: ViewSearch): Promise<void> {
    await view.visit.door.connect()
    view.isLong = !(await hasFewRows(view.visit.door, fewRows))
    if (view.isLong && wanted === 'short') view.status = 'later'
    else if (view.isLong) long.push(view)
    else if (wanted === 'long') view.status = 'skipped'
    else await search(view)
  }
  const searchInTurn = (view: ViewSearch) =>
    inTurn(view.entry.resource, async () => {
      if (!isOver()) await search(view)
    })
  const forEach = (some: ViewSearch[], task: (view: ViewSearch) => Promise<void>) =>
    inPool(some, concurrency, async (view) => {
      try {
        if (!isOver()) await task(view)
      } catch (error) {
        // One view that fails is named among those left out.
        if (!isOver()) request.log.error({ err: error }, `Cannot search "${view.entry.title}"`)
      }
    })

  await forEach(views, searchIfShort)
  await forEach(long, searchInTurn)
}

async function searchViews(visit: Visit, site: Site, text: string, wanted: Wanted) {
  if (!text) return { found: [], later: false, leftOut: [], needsSignIn: false }
  const entries = site.entries.filter(({ searched }) => searched)
  const views: ViewSearch[] = []
  for (const entry of entries) {
    const own = (await mayOpen(visit, entry)) && (await listVisit(visit, entry.resource))
    if (own) views.push({ entry, visit: own, isLong: false })
  }
  await withDeadline(timeoutMs, runSearches(visit, views, text, wanted)).catch((error: unknown) => {
    if (!(error instanceof NoAnswer)) throw error
  })
  const shortFirst = views.toSorted((a, b) => Number(a.isLong) - Number(b.isLong))
  const found = shortFirst.flatMap((view) => view.found ?? []).filter(({ hits }) => hits.length > 0)
  const leftOut = views.filter(({ status }) => !status)
  return {
    found: found.sort((a, b) => a.rank - b.rank),
    needsSignIn: !visit.door.context.user && views.length < entries.length,
    later: views.some(({ status }) => status === 'later'),
    leftOut: leftOut.map((view) => ({ title: view.entry.title, url: searchUrl(view.visit, text) })),
  }
}

/** The navigation's matching links, which come with the first request. */
async function searchPages(visit: Visit, site: Site, text: string, wanted: Wanted) {
  if (!text || wanted === 'long') return []
  const groups = await pagesWith(visit, site, text)
  return groups.flatMap(({ links }) => links)
}

function noHitsText({ t }: Visit, wanted: Wanted, needsSignIn: boolean): string {
  if (needsSignIn) return t('browser.signedOut')
  return t(wanted === 'long' ? 'site.noMoreHits' : 'site.noHits')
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
    const wanted = wantedViews(visit)
    const { found, later, leftOut, needsSignIn } = await searchViews(visit, site, text, wanted)
    const pages = await searchPages(visit, site, text, wanted)
    const action = `${siteUrl(visit)}/-/search`
    const foundNothing = text !== '' && !later && pages.length + found.length === 0
    const hits = visit.render('site/hits', {
      pages,
      found,
      leftOut,
      laterUrl: later && withQuery(action, { q: text, long: 'true' }),
      nothing: foundNothing && noHitsText(visit, wanted, needsSignIn),
    })
    if (fragment) return sendFragment(visit, 'hits', hits)
    const title = t('list.search')
    return sendScreen(visit, { title, content: visit.render('site/search', { title, action, text, hits }) })
  },
})
