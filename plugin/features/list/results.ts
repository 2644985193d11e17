import { Html, markup } from '../../base/html.js'
import { limits } from '../../base/limits.js'
import { mergeNeeds, wholeRow } from '../../config/model/needs.js'
import { keyOf } from '../../data/core/row.js'
import { narrowed } from '../../data/query/match.js'
import { listedMatch } from '../../ui/query/selection.js'
import { flattened } from '../../web/compiled.js'
import { withQuery } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { adviseIndex } from './advice.js'
import { barOf, chipsOf, without, withoutAll } from './chips.js'
import { drilldownOf } from './drilldown.js'
import { groupHeadings, readGroupedPage } from './grouped.js'
import { headers } from './headers.js'
import { moveLinks } from './move.js'
import { readListPage, type Page } from './page.js'
import { countLine, pager } from './pager.js'
import { plainRows } from './plain-rows.js'
import { rowNeeds, tableRows } from './rows.js'
import { slotsOf } from './slots.js'
import { displayParameters, type ListState } from './state.js'
import { onceFor } from './surround.js'
import { tabsOf } from './tabs.js'
import { totalledFields, totalsRow } from './totals.js'

async function createUrl({ door, urls }: Visit, state: ListState): Promise<string | undefined> {
  return !state.within && (await door.offers('create'))
    ? urls.to('create', undefined, { returnTo: state.query.size > 0 ? state.url() : undefined })
    : undefined
}

function notices({ t }: Visit, state: ListState, page: Page): string[] {
  return [
    ...page.unsorted.map(({ label }) => t('list.unsorted', { label, count: limits.memorySortRows })),
    ...(state.pageSize === 'all' && (page.previous ?? page.next)
      ? [t('list.allLimit', { count: limits.pageRows })]
      : []),
  ]
}

function pagerMarkup(visit: Visit, state: ListState, page: Page): Html {
  const make = () =>
    visit.render('list/pager', { ...pager(visit, state, page), id: state.id, title: visit.resource.title })
  const { count, number, size, previous, next } = page
  // A cursor holds a row's values.
  const hasCursor = previous?.cursor ?? next?.cursor ?? state.cursor
  return hasCursor || visit.resource.look.isCustom
    ? make()
    : onceFor(visit, state, `pager ${count} ${number} ${size} ${state.defaultSize} ${next?.page}`, () =>
        flattened(make()),
      )
}

/** The part of a list that changes as the user searches, sorts and pages. */
export async function renderResults(visit: Visit, state: ListState, outOfBand = false): Promise<Html> {
  const { resource } = visit
  const { asked, query, within, grouping } = state
  const match = await narrowed(await listedMatch(visit, asked), within?.where ?? true)
  // A function that picks a row's template may look at any of its columns.
  const picks = resource.look.templates.get('list/row')?.some((each) => typeof each === 'function')
  const slots = within ? {} : slotsOf(resource)
  const shown = rowNeeds(visit, state)
  const needs = picks ? mergeNeeds(resource, shown, wholeRow(resource)) : shown
  const measured = resource.list.totals.length > 0 ? await totalledFields(visit, state) : []
  const began = performance.now()
  const grouped = grouping && (await readGroupedPage(match, state, grouping, needs, measured))
  const [page, drilldown, chips] = await Promise.all([
    grouped ?? readListPage(match, state, needs),
    drilldownOf(visit, state, match),
    asked.narrowed ? chipsOf(visit, state) : [],
  ])
  const totals = await totalsRow(visit, state, measured, page.count === undefined ? undefined : match)
  const summary = grouped && state.summary ? grouped.groups : undefined
  adviseIndex(visit, state, performance.now() - began)
  const selection = await slots.selection?.(visit, state, match, page.rows.map(keyOf), page.count)
  const moves = resource.list.order && (await moveLinks(visit, state, page))
  const table = {
    columns: state.columns,
    returnTo: within?.returnTo ?? (query.size > 0 ? state.url() : undefined),
    selection,
    within,
    moves,
  }
  const plain = grouped ? undefined : await plainRows(visit, table, page.rows)
  const clearUrl = asked.narrowed && withoutAll(state)
  const { heads, bar } = await onceFor(visit, state, 'surround', async () => {
    const [all, around] = [await headers(visit, state), within ? undefined : await barOf(visit, state)]
    const shows = chips.length > 0 || around?.adds || around?.grouping
    return {
      heads: {
        headers: all,
        head: flattened(new Html(markup(all.map((header) => visit.render('list/header', { header, id: state.id }))))),
      },
      bar: shows && flattened(visit.render('list/chips', { id: state.id, chips, clearUrl, bar: around })),
    }
  })
  return visit.render('list/results', {
    id: state.id,
    url: state.url(),
    outOfBand,
    title: resource.title,
    name: resource.name,
    // The search form carries these along, though it has no control for them.
    carried: [...query]
      .filter(
        ([name]) =>
          displayParameters.includes(name) || /^(preset|period|trash|selected|_return|(or|in)\..*)$/s.test(name),
      )
      .map(([name, value]) => ({ name, value })),
    tabs: await tabsOf(visit, state),
    drilldown,
    bar,
    groups: grouping && grouped && groupHeadings(visit, state, grouping, grouped, measured),
    clearUrl,
    createUrl: page.rows.length === 0 ? await createUrl(visit, state) : undefined,
    problems: asked.problems.map(({ message, parameters }) => ({ message, url: without(state, parameters) })),
    notices: [
      ...notices(visit, state, page),
      ...(grouping && !grouped ? [visit.t('group.tooMany', { count: limits.groups })] : []),
    ],
    ...heads,
    rows: plain ? page.rows : await tableRows(visit, table, page.rows),
    plain,
    totals,
    countUrl:
      page.count === undefined &&
      (resource.list.count || totals) &&
      withQuery(within?.path ?? listUrl(visit), { count: 'exact' }, query),
    selection,
    exports: (page.rows.length > 0 || Boolean(summary)) && (await slots.footer?.(visit, state)),
    count: resource.list.count && {
      value: page.count,
      text: flattened(countLine(visit, state, summary === undefined ? page : { ...page, number: undefined })),
    },
    pager: pagerMarkup(visit, state, { ...page, count: summary ?? page.count }),
  })
}
