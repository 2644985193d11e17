// `allowEmpty: false` and `strictPages`, with which a list answers 404.

import { Refusal } from '../../base/errors.js'
import type { Resource } from '../../config/model/resource.js'
import type { Page } from '../../ui/query/page.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

function isPageAsked({ list }: Resource, { query, cursor }: ListState, { number }: Page): boolean {
  const asked = query.get(list.pageParameter)
  // With a cursor, the number is only a page's name, and rows may have come and gone before it.
  return asked === null || asked === 'last' || cursor !== undefined || asked === String(number)
}

/** A list that is on screen already stays there, when a search finds nothing or its last row is deleted. */
const mayBeMissing = ({ fragment }: Visit, { within, asked }: ListState): boolean =>
  !fragment && !within && asked.problems.length === 0

export function requireRows(visit: Visit, state: ListState, count: number | undefined): void {
  const isMissing = !visit.resource.list.allowEmpty && count === 0
  if (isMissing && mayBeMissing(visit, state)) throw new Refusal(404, visit.t('error.noPage'))
}

export function requirePage(visit: Visit, state: ListState, page: Page): void {
  const { resource, t } = visit
  requireRows(visit, state, page.count)
  if (!resource.list.strictPages || !mayBeMissing(visit, state)) return
  if (!isPageAsked(resource, state, page)) throw new Refusal(404, t('error.noPage'))
}
