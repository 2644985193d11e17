import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Card, Property } from '../../config/model/resource.js'
import { inOrder, readPage, termsOf } from '../../data/query/page.js'
import { rowsPerPage } from '../../ui/query/question.js'
import { matchFor } from '../../ui/query/selection.js'
import { rowNeeds } from '../list/row-needs.js'
import { tableRows } from '../list/rows.js'
import { readState, type ListState } from '../list/state.js'
import type { OpenCard } from './card.js'

const listRows = 5
const listColumns = 4

/** The columns that the card's query names, or else the view's first few, whatever the user chose for the list. */
function cardColumns({ query, resource }: Card, state: ListState): readonly Property[] {
  if (query.has('columns')) return state.columns
  return state.offered.filter((column) => resource.list.columns.includes(column)).slice(0, listColumns)
}

export async function listModel(card: OpenCard) {
  const { visit, query, resource } = card
  const state = await readState(visit, query)
  const columns = cardColumns(card, state)
  const match = await matchFor(card.visit, query)
  const ordered = await inOrder(match, await termsOf(match, state.sort))
  const [unsorted] = ordered.unsorted
  if (unsorted)
    throw new Refusal(413, visit.t('list.unsorted', { label: unsorted.label, count: limits.memorySortRows }))
  const size = query.has('page_size') ? rowsPerPage(state) : listRows
  const rows = await readPage(ordered, rowNeeds(visit, { columns }), 0, size)
  return {
    columns,
    rows: await tableRows(visit, { columns, returnTo: undefined }, rows),
    empty: visit.t('list.empty', { name: resource.name.many }),
  }
}
