import type { Html } from '../../base/html.js'
import { mergeNeeds, wholeRow } from '../../config/model/needs.js'
import type { Link } from '../../config/operations/actions.js'
import type { Screen } from '../../config/operations/declaration.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { countOf } from '../../data/query/match.js'
import { findRows, permissions } from '../../data/read/find.js'
import { isVisible } from '../../data/store/actions.js'
import { operationNamed } from '../../web/operation.js'
import { modalOf, type Visit } from '../../web/visit.js'
import { selectedMatch } from '../query/selection.js'
import { builtInLinks, customLink, isOffered, nameOf, renderLinks, type LinkModel } from './links.js'

async function selectionNeeded(visit: Visit, { action }: Link): Promise<LinkModel['needs']> {
  if (!action?.selection?.enforce) return undefined
  const { min } = action.selection
  return {
    min,
    reason: action.selection.message ?? visit.t('selection.tooFew', { count: min }),
    // The screen is worth more than this button, should the session's store be away.
    met:
      (await selectedMatch(visit).then(
        (match) => countOf(match, min),
        () => 0,
      )) >= min,
  }
}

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
    if (!(may ? may.get(nameOf(link))?.size : await isOffered(visit, link))) continue
    if (!(await isVisible(door, link, row))) continue
    if (
      typeof link === 'string' &&
      operationNamed(resource, link)?.link?.asTab &&
      !resource.custom.some(({ name }) => name === link)
    )
      continue
    if (typeof link !== 'string') {
      const model = await customLink(visit, link, returnTo, row)
      // A list opens all of its links in dialogs. A record's page opens only the forms of its actions.
      const modal = screen === 'detail' && link.action?.handler && !model.token ? modalOf(visit) : undefined
      links.push({
        ...model,
        attributes: { 'data-crud-modal': modal, ...model.attributes },
        needs: await selectionNeeded(visit, link),
      })
    }
    // There is no going back to the page of a deleted row.
    else
      links.push({
        style: operationNamed(resource, link)?.link?.primary ? 'primary' : undefined,
        ...builtInLinks(visit, link, link === 'delete' ? visit.returnTo : returnTo)(row),
      })
  }
  return visit.render('actions/header', { links: links.length > 0 && renderLinks(visit, links) })
}
