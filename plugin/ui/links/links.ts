import { randomUUID } from 'node:crypto'
import { nothing, type Attributes, type Html } from '../../base/html.js'
import { icon } from '../../base/icons.js'
import type { Link } from '../../config/operations/actions.js'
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
  /** Set where it is a button that posts to a URL of the app's, and leaves the page. */
  leaves?: false | { token: string | false }
  /** Why it cannot be used now. */
  disabled?: string
  /** How many selected rows it needs, why, and whether there are that many now. */
  needs?: { min: number; reason: string; met: boolean }
}

export const nameOf = (link: Link | string): string => (typeof link === 'string' ? link : link.name)

/** One of our links for any number of rows, with all that they share worked out once. */
export function builtInLinks(visit: Visit, name: string, returnTo: string | undefined): (row?: Row) => LinkModel {
  const { resource, urls, session, t } = visit
  const link = operationNamed(resource, name)?.link
  const label = link ? t(link.label, { name: resource.name.one }) : name
  const [picture, token] = [link && icon(link.icon), link?.posts ? session.token() : undefined]
  const parameter = link?.rowParameter
  const urlOf = parameter
    ? (row: Row) => urls.to(name, undefined, { query: { [parameter]: rowSegment(resource, row) } })
    : urls.toRows(name, { returnTo })
  return (row = {} as Row) => ({ name, url: urlOf(row), icon: picture, label, token })
}

/** Whether a screen that is about no row has this link. */
export async function isOffered(visit: Visit, link: Link | string): Promise<boolean> {
  if (!(await visit.door.offers(nameOf(link)))) return false
  return typeof link !== 'string' || (operationNamed(visit.resource, link)?.showsLink?.(visit) ?? true)
}

export async function customLink(
  visit: Visit,
  link: Link,
  returnTo: string | undefined,
  row?: Row,
): Promise<LinkModel> {
  const { name, label, style, menu, action, operation } = link
  const context = { ...visit.door.context, row }
  const model = {
    name,
    label,
    style,
    menu,
    icon: link.icon,
    url: visit.urls.to(name, row, { returnTo }),
  }
  const disabled = (await action?.disabled?.(context)) || undefined
  if (action?.url) {
    const [asked, url] = [await action.confirm?.(context), appUrl(visit, await action.url(context))]
    const opens = {
      'data-crud-open': action.modal === true,
      'data-crud-target': action.target,
      'data-crud-confirm': asked === true ? visit.t('action.confirm') : asked,
    }
    return {
      ...model,
      disabled,
      url,
      // The token is ours, and goes to no other site.
      leaves: action.method === 'POST' && { token: /^\/(?!\/)/.test(url) && visit.session.token() },
      attributes: { ...opens, ...link.attributes },
    }
  }
  const posts = operation
    ? operation.methods?.includes('GET') === false
    : !link.on.has('bulk') && action?.inputs.length === 0 && !(await action.confirm?.(context))
  return {
    ...model,
    disabled,
    token: posts ? visit.session.token() : undefined,
    attributes: { 'data-crud-link': !posts && name, ...link.attributes },
  }
}

/** Those of the "More" menu apart from the rest. `about` names the row that they belong to. */
export function renderLinks({ render }: Visit, links: readonly LinkModel[], about?: string): Html {
  if (links.length === 0) return nothing
  if (about !== undefined && links.every((link) => !link.attributes && !link.token))
    return render('actions/tools', { links, about })
  const inMenu = links.filter((link) => link.menu)
  return render('actions/links', {
    links: links.filter((link) => !link.menu),
    menu: inMenu.length > 0 && { id: `crud-${randomUUID()}`, links: inMenu },
    about,
  })
}
