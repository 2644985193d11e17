import { cached } from '../base/collections.js'
import type { Html } from '../base/html.js'
import type { Resource } from '../config/model/resource.js'
import type { PageContext, SiteOptions } from '../config/options/site.js'
import type { Door } from '../data/core/door.js'
import { encodePath, fillParams } from './urls.js'
import { urlsOf, type Visit } from './visit.js'

/** A view or a page in a site's navigation. */
export interface Entry {
  resource: Resource
  title: string
  group: string | undefined
  opens(door: Door): Promise<boolean>
}

export interface Site extends Pick<SiteOptions, 'title' | 'account'> {
  entries: Entry[]
}

export interface Group {
  title: string | undefined
  links: { title: string; url: string; current: boolean }[]
}

/** The URL of the prefix that a view is under, without a slash at its end. */
export const siteUrl = ({ basePath, resource, params }: Visit): string =>
  basePath + encodePath(fillParams(resource.prefix, params) ?? '')

export function pageContext(visit: Visit): PageContext {
  const { store, ...context } = visit.door.context
  return { ...context, request: visit.request, reply: visit.reply, siteUrl: siteUrl(visit) }
}

async function mayOpen({ door, request }: Visit, entry: Entry): Promise<boolean> {
  try {
    return await entry.opens(await door.to(entry.resource))
  } catch (error) {
    // One broken rule must not take down every page of the site.
    request.log.error({ err: error }, `Cannot tell whether to list "${entry.title}" in the navigation`)
    return false
  }
}

const known = new WeakMap<Visit, Promise<Group[]>>()

/** What this user may open. Links without a group come first. */
export function groupsOf(visit: Visit, { entries }: Site): Promise<Group[]> {
  return cached(known, visit, async () => {
    const open = await Promise.all(entries.map((entry) => mayOpen(visit, entry)))
    const groups = new Map<string | undefined, Group['links']>([[undefined, []]])
    for (const [i, { resource, title, group }] of entries.entries()) {
      const url = urlsOf(visit, resource)?.to('list')
      if (open[i] && url !== undefined)
        cached(groups, group, () => []).push({ title, url, current: resource === visit.resource })
    }
    return [...groups].filter(([, links]) => links.length > 0).map(([title, links]) => ({ title, links }))
  })
}

/** A page's body with the navigation beside it. */
export async function withNavigation(visit: Visit, site: Site, body: Html): Promise<Html> {
  const { resource, t } = visit
  const { account } = site
  return visit.render('site/shell', {
    title: site.title ?? t('site.title'),
    // A proxy may know its path only with the slash at its end.
    home: siteUrl(visit) === visit.basePath ? `${visit.basePath}/` : siteUrl(visit),
    atHome: resource.path === resource.prefix,
    groups: await groupsOf(visit, site),
    account: typeof account === 'function' ? await account(pageContext(visit)) : account,
    // The host's layout has its own main landmark.
    main: !resource.host.layout,
    body,
  })
}
