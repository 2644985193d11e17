// The cards of a board. Each shows the list's columns and a row's links, and has a menu that moves it.

import { html, type Html } from '../../base/html.js'
import { isKey, whyNoInput } from '../../config/model/inputs.js'
import { columnNeeds, mergeNeeds, type Needs } from '../../config/model/needs.js'
import type { Field, Path, Property } from '../../config/model/resource.js'
import { keyOf } from '../../data/core/row.js'
import { noGroup, type GroupName } from '../../data/groups/grouping.js'
import { keysMeeting } from '../../data/read/loaded-rules.js'
import { whereApplies } from '../../data/write/applicable.js'
import { soleKey } from '../../schema/model.js'
import { laneFinder, type Lane, type LaneRows } from '../../ui/query/lanes.js'
import { withQuery } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { shownOrder } from './move.js'
import type { RowModel } from './row-model.js'
import { rowNeeds, ruleColumns } from './row-needs.js'
import { tableRows } from './rows.js'
import type { ListState } from './state.js'
import { keysWithInput } from './toggle.js'

/** What stands for a lane in markup and in a move. As in a form, no value is an empty text. */
export const laneValue = ({ id }: GroupName): string => (id === noGroup ? '' : id.slice(1))

export async function cardNeeds(visit: Visit, state: ListState): Promise<Needs> {
  const { resource } = visit
  return mergeNeeds(resource, rowNeeds(visit, state), columnNeeds(resource, await ruleColumns(visit)))
}

/** The keys of the cards in which a field's rule lets the user write it. */
async function writableKeys({ door }: Visit, field: Field, cards: readonly RowModel[]): Promise<ReadonlySet<string>> {
  const rows = cards.map(({ record }) => record)
  return keysMeeting(door, rows, await door.writable(field))
}

/** The keys of the cards that can go to another lane, and of those that can change their place in one. */
async function movableKeys(visit: Visit, state: ListState, { field }: Path, cards: readonly RowModel[]) {
  const { door, resource } = visit
  const editable = cards.filter((card) => resource.operations.has('update.lane') && card.may.update)
  const order = shownOrder(resource, state)
  const hasInput = !whyNoInput(resource, field) && !isKey(resource, field)
  const writable = await writableKeys(visit, field, hasInput ? editable : [])
  return {
    across: await keysWithInput(door, field, await whereApplies(door, field, writable), 'update'),
    within: order ? await writableKeys(visit, order, editable) : new Set<string>(),
  }
}

/** A card leaves out what is empty, and what only repeats its heading, as the key does under "Order 7". */
function valuesOf({ resource }: Visit, { cells, label, key }: RowModel, columns: readonly Property[], empty: string) {
  const heading = String(html`${label}`)
  const repeatedKey = label.endsWith(` ${key}`) && soleKey(resource.model)?.name
  const values = cells.map((cell, position) => ({ ...cell, label: columns[position]?.label }))
  return values.filter(({ name, content }) => name !== repeatedKey && ![heading, empty].includes(String(content)))
}

/** The link to a lane's next cards. Without JavaScript it leads to the board, with that lane further on. */
function moreLink(visit: Visit, state: ListState, { lane, next }: LaneRows) {
  if (!next) return undefined
  const place = { lane: lane.id, skip: String(next.skip), cursor: next.cursor }
  return {
    url: withQuery(listUrl(visit), place, state.query),
    cardsUrl: withQuery(visit.urls.to('list.lane'), place, state.query),
  }
}

/** Works out the cards of all lanes together, and gives a function that draws those of one. */
export async function cardRenderer(
  visit: Visit,
  state: ListState,
  path: Path,
  lanes: readonly Lane[],
  read: readonly LaneRows[],
) {
  const { door, urls, session, render, t } = visit
  const returnTo = state.url({})
  const columns = state.columns.filter(({ name }) => name !== path.name)
  const rows = read.flatMap((each) => each.rows)
  const models = await tableRows(visit, { columns, returnTo, nested: true }, rows)
  const modelByKey = new Map(models.map((model) => [model.key, model]))
  const { across, within } = await movableKeys(visit, state, path, models)
  const moveUrl = urls.toRows('update.lane', { returnTo })
  const updateUrl = urls.toRows('update', { returnTo })
  const laneOf = laneFinder(door, path)
  const empty = String(render('values/empty', {}))
  const buttons = lanes
    .filter(({ takesCards }) => takesCards)
    .map((lane) => ({
      id: lane.id,
      markup: render('list/lane-button', { value: laneValue(lane), label: t('board.moveTo', { lane: lane.label }) }),
    }))

  function cardOf(row: RowModel, laneButtons: Html | false) {
    const { record } = row
    const moves = { lanes: across.has(keyOf(record)) && laneButtons, isOrdered: within.has(keyOf(record)) }
    return {
      row,
      url: row.detailUrl ?? (row.may.update && updateUrl(record)),
      values: valuesOf(visit, row, columns, empty),
      move: (moves.lanes || moves.isOrdered) && {
        ...moves,
        id: `${state.id}-move-${Buffer.from(keyOf(record)).toString('base64url')}`,
        url: moveUrl(record),
        from: laneValue(laneOf(record)),
        token: session.token(),
      },
    }
  }

  function cardsOf(each: LaneRows): Html {
    const others = buttons.filter(({ id }) => id !== each.lane.id).map(({ markup }) => markup)
    const laneButtons = others.length > 0 && html`${others}`
    const cards = each.rows.flatMap((row) => modelByKey.get(keyOf(row)) ?? []).map((row) => cardOf(row, laneButtons))
    return render('list/lane-cards', { cards, more: moreLink(visit, state, each) })
  }
  return cardsOf
}
