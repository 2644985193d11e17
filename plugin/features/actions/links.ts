import { randomUUID } from 'node:crypto'
import type { AnyRow } from '../../access/context.js'
import { html, type Attributes, type Html } from '../../base/html.js'
import { icon, type IconName } from '../../base/icons.js'
import type { Link } from '../../config/actions.js'
import type { CustomOperation } from '../../config/custom-operations.js'
import type { Door } from '../../data/door.js'
import type { Row } from '../../data/row.js'
import { encodeKey } from '../../fields/key.js'
import type { MessageId } from '../../language/language.js'
import { fillParams, withQuery } from '../../web/urls.js'
import { appUrl, rowUrl, type Visit } from '../../web/visit.js'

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
  /** Why it cannot be used now. */
  disabled?: string
  /** How many selected rows it needs, why, and whether there are that many now. */
  needs?: { min: number; reason: string; met: boolean }
}

const builtIn: Record<string, { path: string; label: MessageId; icon: IconName }> = {
  create: { path: '/new', label: 'action.new', icon: 'plus' },
  detail: { path: '', label: 'action.view', icon: 'view' },
  update: { path: '/edit', label: 'action.edit', icon: 'edit' },
  delete: { path: '/delete', label: 'action.delete', icon: 'trash' },
  restore: { path: '/-/restore', label: 'action.restore', icon: 'undo' },
  bulkEdit: { path: '/-/bulk-edit', label: 'action.edit', icon: 'edit' },
  bulkDelete: { path: '/-/bulk-delete', label: 'action.delete', icon: 'trash' },
  import: { path: '/-/import', label: 'action.import', icon: 'upload' },
  history: { path: '/-/history', label: 'history.title', icon: 'clock' },
  undo: { path: '/-/history', label: 'history.mine', icon: 'undo' },
  jobs: { path: '/-/jobs', label: 'job.list', icon: 'clock' },
}

export const nameOf = (link: Link | string): string => (typeof link === 'string' ? link : link.name)

function customUrl({ base, params }: Visit, { path, row: naming }: CustomOperation, row?: object): string {
  return (
    base +
    (fillParams(path!, { ...params, ...(naming && row && { [naming.parameter]: encodeKey(naming.by, row as Row) }) }) ??
      '')
  )
}

/** The URL of one of a view's operations or actions. */
export function urlFor(visit: Visit, name: string, row?: object): string {
  const { resource, base } = visit
  const custom = resource.custom.find((each) => each.name === name && each.path !== undefined)
  if (custom) return customUrl(visit, custom, row)
  const start = row && name !== 'create' && name !== 'list' ? rowUrl(visit, row) : base
  if (resource.links.actions.has(name)) return `${start}/-/actions/${encodeURIComponent(name)}`
  if (name !== 'list' && !builtIn[name])
    throw new TypeError(`${resource.model.name} has no operation or action "${name}"`)
  return start + (builtIn[name]?.path ?? '') || '/'
}

export const backTo = (returnTo: string | undefined): string =>
  returnTo ? `?_return=${encodeURIComponent(returnTo)}` : ''

export function builtInLink(visit: Visit, name: string, returnTo: string | undefined, row?: Row): LinkModel {
  const { label, icon: picture } = builtIn[name]!
  const url = urlFor(visit, name, row) + backTo(returnTo)
  return {
    name,
    url,
    icon: icon(picture),
    label: name === 'create' ? visit.t(label, { name: visit.resource.name.one }) : visit.t(label),
  }
}

/** One of our links for the rows of a table, with all that they share worked out once. */
export function builtInRowLink(visit: Visit, name: string): (rowUrl: string, back: string) => LinkModel {
  const { path, label: id, icon: picture } = builtIn[name]!
  const [label, token] = [visit.t(id), name === 'restore' ? visit.session.token() : undefined]
  return (url, back) => ({ name, url: url + path + back, icon: icon(picture), label, token })
}

/** Whether an action is there for this row, its rule aside. */
export const isVisible = async ({ context }: Door, link: Link | string | undefined, row?: AnyRow): Promise<boolean> =>
  typeof link !== 'object' || !link.action?.visible || Boolean(await link.action.visible({ ...context, row }))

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
    url: withQuery(urlFor(visit, name, row), { _return: returnTo }),
  }
  const disabled = (await action?.disabled?.(context)) || undefined
  if (action?.url) {
    const asked = await action.confirm?.(context)
    const opens = {
      'data-crud-open': action.modal === true,
      'data-crud-target': action.target,
      'data-crud-confirm': asked === true ? visit.t('action.confirm') : asked,
    }
    return {
      ...model,
      disabled,
      url: appUrl(visit, await action.url(context)),
      attributes: { ...opens, ...link.attributes },
    }
  }
  const posts = operation
    ? operation.methods?.includes('GET') === false
    : !link.on.has('bulk') && action!.inputs.length === 0 && !(await action!.confirm?.(context))
  return {
    ...model,
    disabled,
    token: posts ? visit.session.token() : undefined,
    attributes: { 'data-crud-link': !posts && name, ...link.attributes },
  }
}

/** Those of the "More" menu apart from the rest. `about` names the row that they belong to. */
export function renderLinks({ render }: Visit, links: readonly LinkModel[], about?: string): Html {
  if (links.length === 0) return html``
  if (about !== undefined && links.every((link) => !link.attributes && !link.token))
    return render('actions/tools', { links, about })
  const inMenu = links.filter((link) => link.menu)
  return render('actions/links', {
    links: links.filter((link) => !link.menu),
    menu: inMenu.length > 0 && { id: `crud-${randomUUID()}`, links: inMenu },
    about,
  })
}
