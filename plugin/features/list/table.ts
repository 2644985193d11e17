// The table: the layout that draws a list's answer as rows and columns.

import type { Page } from '../../ui/query/page.js'
import { html, type Html } from '../../base/html.js'
import { limits } from '../../base/limits.js'
import { columnNeeds, mergeNeeds, wholeRow, type Needs } from '../../config/model/needs.js'
import { keyOf } from '../../data/core/row.js'
import { answerTo, type ListAnswer } from '../../ui/query/answer.js'
import { listedMatch } from '../../ui/query/selection.js'
import { withQuery } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { adviseIndex } from './advice.js'
import { drilldownOf } from './drilldown.js'
import { groupHeadings } from './grouped.js'
import { headers } from './headers.js'
import { requirePage } from './missing-page.js'
import { moveLinks } from './move.js'
import { countLine, pager } from './pager.js'
import { aroundRows } from './results.js'
import { rowNeeds, ruleColumns } from './row-needs.js'
import { tableRows } from './rows.js'
import { slotsOf } from './slots.js'
import { returnUrl, type ListState } from './state.js'
import { totalCells, totalledFields } from './totals.js'

/** An empty list offers to add the first row. */
async function createUrl({ door, urls }: Visit, state: ListState, { rows }: Page): Promise<string | undefined> {
  if (rows.length > 0 || state.within || !(await door.offers('create'))) return undefined
  return urls.to('create', undefined, { returnTo: returnUrl(state) })
}

function notices({ t }: Visit, { pageSize, grouping }: ListState, { page, grouped }: ListAnswer): string[] {
  const texts = page.unsorted.map(({ label }) => t('list.unsorted', { label, count: limits.memorySortRows }))
  if (pageSize === 'all' && (page.previous ?? page.next)) texts.push(t('list.allLimit', { count: limits.pageRows }))
  if (grouping && !grouped) texts.push(t('group.tooMany', { count: limits.groups }))
  return texts
}

async function tableNeeds(visit: Visit, state: ListState): Promise<Needs> {
  const { resource } = visit
  const shown = rowNeeds(visit, state)
  // A function that picks a row's template may look at any of its columns.
  const picksByRow = resource.look.templates.get('list/row')?.some((each) => typeof each === 'function')
  if (picksByRow) return mergeNeeds(resource, shown, wholeRow(resource))
  const tested = await ruleColumns(visit)
  if (tested.length === 0) return shown
  return mergeNeeds(resource, shown, columnNeeds(resource, tested))
}

/** The count and the pager. A summary pages through groups, so its count names no range of rows. */
function paging(visit: Visit, state: ListState, { page, grouped }: ListAnswer, hasTotals: boolean) {
  const { list, title } = visit.resource
  const countsLater = page.count === undefined && (list.count || hasTotals)
  let counted = page
  let paged = page
  if (state.summary && grouped) {
    counted = { ...page, number: undefined }
    paged = { ...page, count: grouped.groups }
  }
  return {
    countUrl: countsLater && withQuery(state.within?.path ?? listUrl(visit), { count: 'exact' }, state.query),
    count: list.count && { value: page.count, text: countLine(visit, state, counted) },
    pager: visit.render('list/pager', { ...pager(visit, state, paged), id: state.id, title }),
  }
}

/** Runs the list's queries. */
async function loadResults(visit: Visit, state: ListState) {
  const match = await listedMatch(visit, state.asked)
  const measured = await totalledFields(visit, state)
  const needs = await tableNeeds(visit, state)
  const began = performance.now()
  const [answer, drilldown] = await Promise.all([
    answerTo(match, state, { needs, measured }),
    drilldownOf(visit, state, match),
  ])
  adviseIndex(visit, state, performance.now() - began)
  requirePage(visit, state, answer.page)
  return { match, measured, answer, drilldown }
}

/** The part of a list that changes as the user searches, sorts and pages. */
export async function renderResults(visit: Visit, state: ListState, outOfBand = false): Promise<Html> {
  const { door, resource, render } = visit
  const { id, within, grouping, columns } = state
  const { match, measured, answer, drilldown } = await loadResults(visit, state)
  const { page, grouped, totals } = answer
  const slots = slotsOf(resource)
  const selection = await slots.selection?.(visit, state, match, page.rows.map(keyOf), page.count)
  const moves = await moveLinks(visit, state, page)
  const headings = await headers(visit, state)
  const isEmpty = page.rows.length === 0 && !grouped?.sections.length

  return render('list/results', {
    ...(await aroundRows(visit, state, outOfBand)),
    drilldown,
    createUrl: await createUrl(visit, state, page),
    notices: notices(visit, state, answer),
    headers: headings,
    // For templates of the app's own.
    get head() {
      return html`${headings.map((header) => render('list/header', { header, id }))}`
    },
    groups: grouping && grouped && groupHeadings(visit, state, grouping, grouped, measured),
    rows: await tableRows(visit, { columns, returnTo: returnUrl(state), selection, within, moves }, page.rows),
    totals: measured.length > 0 ? totalCells(door, state, measured, (field) => totals.get(field)) : undefined,
    selection,
    exports: !isEmpty && (await slots.footer?.(visit, state)),
    ...paging(visit, state, answer, measured.length > 0),
  })
}
