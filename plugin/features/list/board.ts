// The board: the layout that draws a list's answer as cards, in a lane for each value of one field.

import { unique } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { html, type Html } from '../../base/html.js'
import { limits } from '../../base/limits.js'
import type { ColumnField, Path } from '../../config/model/resource.js'
import { lanesIn, readLanes, type Lane, type LaneRows, type Lanes, type LaneWindow } from '../../ui/query/lanes.js'
import { rowsPerPage } from '../../ui/query/question.js'
import { listedMatch } from '../../ui/query/selection.js'
import type { Operation } from '../../web/operation.js'
import { sendFragment } from '../../web/page.js'
import type { Visit } from '../../web/visit.js'
import { cardNeeds, cardRenderer, laneValue } from './board-cards.js'
import { drilldownOf } from './drilldown.js'
import { requireRows } from './missing-page.js'
import { aroundRows } from './results.js'
import { slotsOf } from './slots.js'
import { readState, type ListState } from './state.js'
import { totalCells, totalledFields } from './totals.js'

/** About how many cards a board starts with, and the least that a lane does. Lanes in view then load more. */
const firstCards = { inAll: 120, inLane: 4 }

/** The part of a lane that the URL asks for, as "Show more" does. */
function askedWindow({ query }: Visit, state: ListState, lane: Lane): LaneWindow | undefined {
  if (query.get('lane') !== lane.id) return undefined
  const skip = query.get('skip') ?? ''
  const take = Math.min(rowsPerPage(state), limits.laneCards)
  return { lane, take, skip: /^\d{1,9}$/.test(skip) ? Number(skip) : 0, cursor: state.cursor }
}

/** The browser script says how many cards each lane has loaded, so that a board which is drawn again keeps them. */
function windowsOf(visit: Visit, state: ListState, lanes: readonly Lane[]): LaneWindow[] {
  const loaded = new URLSearchParams(String(visit.request.headers['crud-lanes'] ?? ''))
  const filled = lanes.filter(({ count }) => count > 0).length
  const share = Math.max(Math.floor(firstCards.inAll / filled), firstCards.inLane)
  const atFirst = Math.min(share, rowsPerPage(state))
  return lanes.map((lane) => {
    const kept = Math.min(parseInt(loaded.get(laneValue(lane)) ?? '') || 0, limits.laneCards)
    return askedWindow(visit, state, lane) ?? { lane, take: Math.max(atFirst, kept) }
  })
}

const rowsIn = (lanes: readonly Lane[]): number => lanes.reduce((sum, { count }) => sum + count, 0)

function notices({ t }: Visit, found: Lanes | undefined, read: readonly LaneRows[]): string[] {
  if (!found) return [t('group.tooMany', { count: limits.groups })]
  const unsorted = unique(read.flatMap((each) => each.unsorted))
  const texts = unsorted.map(({ label }) => t('list.unsorted', { label, count: limits.memorySortRows }))
  const rest = found.count - rowsIn(found.lanes)
  if (rest > 0) texts.push(t('board.tooMany', { count: limits.lanes, rest }))
  else if (found.omitsEmpty) texts.push(t('board.onlyUsed', { count: limits.lanes }))
  return texts
}

function laneTotals({ door }: Visit, state: ListState, measured: readonly ColumnField[], lane: Lane) {
  if (lane.count === 0) return []
  const cells = totalCells(door, state, measured, (field) => lane.totals.get(field))
  const labelled = cells.map((cell, position) => ({ ...cell, label: state.columns[position]?.label }))
  return labelled.filter(({ totals }) => totals.length > 0)
}

export async function renderBoard(visit: Visit, state: ListState, path: Path, outOfBand: boolean): Promise<Html> {
  const { door, resource, query, render } = visit
  const match = await listedMatch(visit, state.asked)
  const measured = await totalledFields(visit, state)
  const [found, drilldown] = await Promise.all([lanesIn(match, path, measured), drilldownOf(visit, state, match)])
  requireRows(visit, state, found?.count)
  const lanes = found?.lanes ?? []
  const read = await readLanes(match, state, path, await cardNeeds(visit, state), windowsOf(visit, state, lanes))
  const cardsOf = await cardRenderer(visit, state, path, lanes, read)
  const laneModels = read.map((each) => ({
    value: laneValue(each.lane),
    label: each.lane.label,
    count: each.lane.count,
    countText: door.language.number(each.lane.count),
    totals: laneTotals(visit, state, measured, each.lane),
    startUrl: query.get('lane') === each.lane.id && state.url({}),
    cards: cardsOf(each),
  }))
  const countMessage = state.asked.narrowed ? 'count.matching' : 'count.total'
  const hasRows = found?.count !== 0
  return render('list/results', {
    ...(await aroundRows(visit, state, outOfBand)),
    drilldown,
    notices: notices(visit, found, read),
    board: (hasRows || lanes.length > 0) && render('list/board', { title: resource.title, lanes: laneModels }),
    rows: [],
    exports: hasRows && (await slotsOf(resource).footer?.(visit, state)),
    count: resource.list.count && found && { value: found.count, text: visit.t(countMessage, { count: found.count }) },
  })
}

/** The next cards of one lane. A lane that has gone meanwhile has none. */
export const laneOperation: Operation = {
  name: 'list.lane',
  path: '/-/lane',
  interruptible: true,
  available: (_, { list }) => list?.board !== undefined,
  async get(visit) {
    const state = await readState(visit, visit.query)
    const { board, asked } = state
    if (!board || asked.problems.length > 0)
      throw new Refusal(400, asked.problems[0]?.message ?? visit.t('error.badRequest'))
    const match = await listedMatch(visit, asked)
    const lanes = (await lanesIn(match, board))?.lanes ?? []
    const windows = lanes.flatMap((lane) => askedWindow(visit, state, lane) ?? [])
    const read = await readLanes(match, state, board, await cardNeeds(visit, state), windows)
    const cardsOf = await cardRenderer(visit, state, board, lanes, read)
    return sendFragment(visit, 'lane', html`${read.map(cardsOf)}`)
  },
}
