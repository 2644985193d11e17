import type { Html } from '../../base/html.js'
import { mergeNeeds, wholeRow } from '../../config/model/needs.js'
import type { Resource } from '../../config/model/resource.js'
import type { Link } from '../../config/operations/actions.js'
import type { Screen } from '../../config/operations/declaration.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { countOf } from '../../data/query/match.js'
import { findRows, permissions } from '../../data/read/find.js'
import { unavailableRows } from '../../data/read/restrictions.js'
import { isVisible } from '../../data/store/actions.js'
import { operationNamed } from '../../web/operation.js'
import { modalOf, type Visit } from '../../web/visit.js'
import { selectedMatch } from '../query/selection.js'
import { builtInLinks, customLink, isOffered, nameOf, renderLinks, type LinkModel } from './links.js'

async function selectionNeeded(visit: Visit, { action }: Link): Promise<LinkModel['needs']> {
  if (!action?.selection?.enforce) return undefined
  const { min } = action.selection
  // If the session store is down, the button is disabled and the screen still works.
  const selected = await selectedMatch(visit).then(
    (match) => countOf(match, min),
    () => 0,
  )
  return { min, reason: action.selection.message ?? visit.t('selection.tooFew', { count: min }), met: selected >= min }
}

type HeaderScreen = Exclude<Screen, 'row' | 'bulk'>

/** The screen's row, loaded again where the app's own links need more of it. */
async function rowForLinks({ door, resource }: Visit, screen: HeaderScreen, shown: Row): Promise<Row> {
  const ownLinks = resource.links.order[screen].filter((link) => typeof link !== 'string')
  if (ownLinks.length === 0) return shown
  const needs = mergeNeeds(resource, ...ownLinks.map((link) => link.action?.needs ?? wholeRow(resource)))
  const [row] = await findRows(door, screen === 'form' ? 'update' : 'detail', [keyOf(shown)], needs)
  return row ?? shown
}

/** Whether a built-in link is shown as a tab of the record's page, and so needs no button. */
function isTab(resource: Resource, name: string): boolean {
  const isReplaced = resource.custom.some((custom) => custom.name === name)
  return !isReplaced && Boolean(operationNamed(resource, name)?.link?.asTab)
}

function builtInButton(visit: Visit, name: string, returnTo: string | undefined, row: Row | undefined): LinkModel {
  // There is no going back to the page of a deleted row.
  const back = name === 'delete' ? visit.returnTo : returnTo
  const isPrimary = operationNamed(visit.resource, name)?.link?.primary
  const button = builtInLinks(visit, name, back)(row)
  if (isPrimary) button.style ??= 'primary'
  return button
}

async function customButton(
  visit: Visit,
  screen: HeaderScreen,
  link: Link,
  returnTo: string | undefined,
  row: Row | undefined,
): Promise<LinkModel> {
  const model = await customLink(visit, link, returnTo, row)
  // A list opens all of its links in dialogs. A record's page opens only the forms of its actions.
  const opensDialog = screen === 'detail' && link.action?.handler && !model.token
  return {
    ...model,
    attributes: { 'data-crud-modal': opensDialog ? modalOf(visit) : undefined, ...model.attributes },
    needs: await selectionNeeded(visit, link),
  }
}

/** The buttons in a screen's header. `returnTo` is where they lead back to. */
export async function headerLinks(
  visit: Visit,
  screen: HeaderScreen,
  returnTo: string | undefined,
  shown?: Row,
): Promise<Html> {
  const { door, resource } = visit
  const order = resource.links.order[screen]
  const row = shown && (await rowForLinks(visit, screen, shown))
  const may = row && (await permissions(door, [row], order.map(nameOf)))
  const links: LinkModel[] = []
  for (const link of order) {
    const isAllowed = may ? may.get(nameOf(link))?.size : await isOffered(visit, link)
    if (!isAllowed || !(await isVisible(door, link, row))) continue
    const isBuiltIn = typeof link === 'string'
    if (isBuiltIn && isTab(resource, link)) continue
    const [refusal] = row ? (await unavailableRows(door, nameOf(link), [keyOf(row)])).values() : []
    if (refusal?.isHidden) continue
    const button = isBuiltIn
      ? builtInButton(visit, link, returnTo, row)
      : await customButton(visit, screen, link, returnTo, row)
    links.push({ ...button, disabled: refusal?.reason ?? button.disabled })
  }
  return visit.render('actions/header', { links: links.length > 0 && renderLinks(visit, links) })
}
