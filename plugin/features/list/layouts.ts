// A list is drawn as a table, or as a board where its view has one and its URL asks for that.

import type { Html } from '../../base/html.js'
import type { Visit } from '../../web/visit.js'
import { renderBoard } from './board.js'
import type { ListState } from './state.js'
import { renderResults } from './table.js'

export function renderLayout(visit: Visit, state: ListState, outOfBand = false): Promise<Html> {
  if (state.board) return renderBoard(visit, state, state.board, outOfBand)
  return renderResults(visit, state, outOfBand)
}
