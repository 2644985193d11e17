import { html, type Html } from '../../base/html.js'
import type { Link } from '../../config/actions.js'
import type { Screen } from '../../config/links.js'
import { mergeNeeds, wholeRow } from '../../config/needs.js'
import { findRows, permissions } from '../../data/find.js'
import { countOf } from '../../data/match.js'
import { keyOf, type Row } from '../../data/row.js'
import type { Visit } from '../../web/visit.js'
import { ownJobs } from '../jobs/own.js'
import { selectedMatch } from '../selection/stored.js'
import { builtInLink, customLink, isVisible, nameOf, renderLinks, type LinkModel } from './links.js'

async function selectionNeeded(visit: Visit, { action }: Link): Promise<LinkModel['needs']> {
  if (!action?.selection?.enforce) return undefined
  const { min } = action.selection
  return {
    min,
    reason: visit.t('selection.tooFew', { count: min }),
    // The screen is worth more than this button, should the session's store be away.
    met:
      (await selectedMatch(visit).then(
        (match) => countOf(match, min),
        () => 0,
      )) >= min,
  }
}

const hasJobs = (visit: Visit): Promise<boolean> =>
  ownJobs(visit).then(
    (jobs) => jobs.length > 0,
    () => false,
  )

/** The buttons in a screen's header. `returnTo` is where they lead back to. */
export async function headerLinks(
  visit: Visit,
  screen: Exclude<Screen, 'row' | 'bulk'>,
  returnTo: string | undefined,
  shown?: Row,
): Promise<Html> {
  const { door, resource } = visit
  const order = resource.links.order[screen]
  const needs = order.flatMap((link) => (typeof link === 'string' ? [] : (link.action?.needs ?? wholeRow(resource))))
  const [row = shown] =
    shown && needs.length > 0
      ? await findRows(door, screen === 'form' ? 'update' : 'detail', [keyOf(shown)], mergeNeeds(resource, ...needs))
      : []
  const may = row && (await permissions(door, [row], order.map(nameOf)))
  const links: LinkModel[] = []
  for (const link of order) {
    if (!(may ? may.get(nameOf(link))!.size > 0 : await door.offers(nameOf(link)))) continue
    if (!(await isVisible(door, link, row))) continue
    if (link === 'jobs' && !(await hasJobs(visit))) continue
    if (typeof link !== 'string')
      links.push({ ...(await customLink(visit, link, returnTo, row)), needs: await selectionNeeded(visit, link) })
    // There is no going back to the page of a deleted row.
    else
      links.push({
        ...builtInLink(visit, link, link === 'delete' ? visit.returnTo : returnTo, row),
        style: link === 'create' || link === 'update' ? 'primary' : undefined,
      })
  }
  return html`${links.length > 0 && html`<div class="crud-buttons">${renderLinks(visit, links)}</div>`}`
}
