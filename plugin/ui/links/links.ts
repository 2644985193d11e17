// This folder makes the links and buttons that lead to operations and actions. This file has their view model, and
// `header.ts` chooses those of a screen's header.

import { randomUUID } from 'node:crypto'
import type { Context } from '../../access/context.js'
import { nothing, type Attributes, type Html } from '../../base/html.js'
import { icon, nameOfIcon } from '../../base/icons.js'
import type { ActionLink, Link } from '../../config/operations/actions.js'
import type { Row } from '../../data/core/row.js'
import { operationNamed } from '../../web/operation.js'
import { rowSegment } from '../../web/urls.js'
import { appUrl, type Visit } from '../../web/visit.js'

/** A link or a button, ready to print. */
export interface LinkModel {
  name: string
  label: string
  url: string
  icon: Html | undefined
  style?: Link['style']
  attributes?: Attributes
  menu?: boolean
  /** The CSRF token, where it is a button that posts at once. */
  token?: string
  /** Set where it is a button that writes to a URL of the app's. Unless it `stays`, it leaves the page. */
  writes?: { token: string | false; deletes: boolean; stays: boolean }
  /** Why it cannot be used now. */
  disabled?: string
  /** How many selected rows it needs, why, and whether there are that many now. */
  needs?: { min: number; reason: string; met: boolean }
}

export const nameOf = (link: Link | string): string => (typeof link === 'string' ? link : link.name)

/** Gives a function for an operation's URL. Most name their row in the path, and some in a query parameter. */
function operationUrls({ resource, urls }: Visit, name: string, returnTo: string | undefined): (row: Row) => string {
  const parameter = operationNamed(resource, name)?.link?.rowParameter
  if (!parameter) return urls.toRows(name, { returnTo })
  return (row) => urls.to(name, undefined, { query: { [parameter]: rowSegment(resource, row) } })
}

/** One of our links for any number of rows, with all that they share worked out once. */
export function builtInLinks(visit: Visit, name: string, returnTo: string | undefined): (row?: Row) => LinkModel {
  const { resource, session, t } = visit
  const link = operationNamed(resource, name)?.link
  const changed = resource.links.changed.get(name)
  const label = changed?.label ?? (link ? t(link.label, { name: resource.name.one }) : name)
  const picture = changed?.icon ?? (link && icon(link.icon))
  const token = link?.posts ? session.token() : undefined
  const urlOf = operationUrls(visit, name, returnTo)
  const linkOf = (row = {} as Row): LinkModel => ({ name, url: urlOf(row), icon: picture, label, token })
  if (!changed) return linkOf
  const { style, menu } = changed
  const hasOwnMarkup = changed.icon ?? changed.attributes
  const attributes = hasOwnMarkup && { 'data-crud-link': !token && name, ...changed.attributes }
  return (row) => ({ ...linkOf(row), style, menu, attributes })
}

/** Whether a screen that is about no row has this link. */
export async function isOffered(visit: Visit, link: Link | string): Promise<boolean> {
  if (!(await visit.door.offers(nameOf(link)))) return false
  return typeof link !== 'string' || (operationNamed(visit.resource, link)?.showsLink?.(visit) ?? true)
}

/** Fills in how the link of an action with a `url` opens. */
async function followOwnUrl(visit: Visit, model: LinkModel, link: ActionLink, url: string, context: OnRowContext) {
  const { modal, target, method, confirm } = link.action
  const question = confirm && (await confirm(context))
  model.url = url
  const deletes = method === 'DELETE'
  // A plain form cannot send a DELETE, so its answer needs a place on this page.
  const opens = modal === true || (deletes && !target)
  if (method === 'POST' || deletes) {
    // The token is ours, and goes to no other site.
    const token = /^\/(?!\/)/.test(url) && visit.session.token()
    model.writes = { token, deletes, stays: opens || Boolean(target) }
  }
  model.attributes = {
    'data-crud-open': opens,
    'data-crud-target': target,
    'data-crud-confirm': question === true ? visit.t('action.confirm') : question,
    ...link.attributes,
  }
}

type OnRowContext = Context & { row?: Row }

/** Whether a link is a button that posts at once, with no screen before it. */
async function postsAtOnce({ action, operation, on }: Link, context: OnRowContext): Promise<boolean> {
  if (operation) return operation.methods?.includes('GET') === false
  return !on.has('bulk') && action?.inputs.length === 0 && !(await action.confirm?.(context))
}

/** One of the app's own links for any number of rows, with all that they share worked out once. */
export function customLinks(visit: Visit, link: Link, returnTo: string | undefined): (row?: Row) => Promise<LinkModel> {
  const { name, label, style, menu, icon: picture, action } = link
  const urlOfRow = visit.urls.toRows(name, { returnTo })
  const { user, params, request, prisma, store, storeOf } = visit.door.context
  return async (row) => {
    const context = { user, params, request, prisma, store, storeOf, row }
    const url = row ? urlOfRow(row) : visit.urls.to(name, undefined, { returnTo })
    const disabled = (action?.disabled && (await action.disabled(context))) || undefined
    const model: LinkModel = { name, label, style, menu, icon: picture, url, disabled }
    if (action?.label) model.label = await action.label(context)
    if (action?.url) {
      await followOwnUrl(visit, model, link as ActionLink, appUrl(visit, await action.url(context)), context)
      return model
    }
    const posts = await postsAtOnce(link, context)
    if (posts) model.token = visit.session.token()
    model.attributes = { 'data-crud-link': !posts && name, ...link.attributes }
    return model
  }
}

export const customLink = (visit: Visit, link: Link, returnTo: string | undefined, row?: Row): Promise<LinkModel> =>
  customLinks(visit, link, returnTo)(row)

/** The stylesheet knows the icons of these links by their names. */
const knownByName = new Set(['detail', 'update', 'delete'])

/** A row's link is one empty element, whose icon the stylesheet draws, unless it needs more than that. */
function toolOf(link: LinkModel) {
  const iconName = nameOfIcon(link.icon)
  const needsMarkup = link.disabled || link.writes || link.style || link.attributes?.class
  if (!iconName || needsMarkup) return undefined
  const isBuiltIn = !link.attributes && !link.token
  if (isBuiltIn && knownByName.has(link.name)) return { isBuiltIn, iconName: undefined }
  return { isBuiltIn, iconName }
}

/** Renders links, with those marked `menu` in a "More" menu. `about` is the label of their row, in a table. */
export function renderLinks({ render }: Visit, links: readonly LinkModel[], about?: string): Html {
  if (links.length === 0) return nothing
  const outsideMenu = links.filter((link) => !link.menu)
  const inMenu = links.filter((link) => link.menu)
  const menu = inMenu.length > 0 && { id: `crud-${randomUUID().slice(-12)}`, links: inMenu }
  if (about === undefined) return render('actions/links', { links: outsideMenu, menu })
  return render('actions/tools', { links: outsideMenu.map((link) => ({ link, tool: toolOf(link) })), menu, about })
}
