import { cached } from '../base/collections.js'
import type { Html } from '../base/html.js'
import { icon, type IconName } from '../base/icons.js'
import type { PageContext } from '../config/options/site.js'
import { siteAuths } from './site-auth.js'
import type { NavigationEntry, NavigationGroup, Site } from './site.js'
import { encodePath, fillParams, withBasePath } from './urls.js'
import { appUrl, currentUrl, urlsOf, type Visit } from './visit.js'

/** The URL of the prefix that a view is under, without a slash at its end. */
export const siteUrl = ({ basePath, resource, params }: Visit): string =>
  basePath + encodePath(fillParams(resource.prefix, params) ?? '')

/** A proxy may know its path only with the slash at its end. */
export const homeUrl = (visit: Visit): string =>
  siteUrl(visit) === visit.basePath ? `${visit.basePath}/` : siteUrl(visit)

/** The id of the element that an entry's badge is loaded into. */
export const badgeSlot = (site: Site, entry: NavigationEntry): string => `crud-badge-${site.entries.indexOf(entry)}`

export function pageContext(visit: Visit): PageContext {
  const { store, ...context } = visit.door.context
  return { ...context, request: visit.request, reply: visit.reply, siteUrl: siteUrl(visit) }
}

export const pictureOf = (given: IconName | Html | undefined): Html | undefined =>
  typeof given === 'string' ? icon(given) : given

export async function mayOpen({ door, request }: Visit, entry: NavigationEntry): Promise<boolean> {
  try {
    return await entry.opens(await door.to(entry.resource))
  } catch (error) {
    // One broken rule must not take down every page of the site.
    request.log.error({ err: error }, `Cannot tell whether to list "${entry.title}" in the navigation`)
    return false
  }
}

const known = new WeakMap<Visit, Promise<NavigationGroup[]>>()

/** What this user may open. Links without a group come first. */
export function groupsOf(visit: Visit, site: Site): Promise<NavigationGroup[]> {
  return cached(known, visit, async () => {
    const entries = site.entries.filter(({ listed }) => listed)
    const open = await Promise.all(entries.map((entry) => mayOpen(visit, entry)))
    const groups = new Map<string | undefined, NavigationGroup['links']>([[undefined, []]])
    for (const [i, entry] of entries.entries()) {
      const { resource, title, group } = entry
      const url = urlsOf(visit, resource)?.to('list')
      if (!open[i] || url === undefined) continue
      cached(groups, group, () => []).push({
        title: entry.titleId ? visit.t(entry.titleId) : title,
        url,
        icon: entry.icon,
        current: resource === visit.resource,
        badgeSlot: entry.badge && badgeSlot(site, entry),
      })
    }
    for (const { label, url, group, icon: picture } of site.navigation ?? [])
      cached(groups, group, () => []).push({
        title: label,
        url: appUrl(visit, url),
        icon: pictureOf(picture),
        current: false,
      })
    for (const { title, links } of siteAuths.get(site)?.links(visit) ?? [])
      cached(groups, title, () => []).push(...links)
    return [...groups].filter(([, links]) => links.length > 0).map(([title, links]) => ({ title, links }))
  })
}

/** The site's own screens, such as the account page, are served by the same resource as its home. */
function isAtHome(visit: Visit): boolean {
  const { path, prefix } = visit.resource
  return path === prefix && !currentUrl(visit).startsWith(`${siteUrl(visit)}/-/`)
}

/** A page's body with the navigation beside it. */
export async function withNavigation(visit: Visit, site: Site, body: Html): Promise<Html> {
  const { resource, t } = visit
  const account = site.account ?? siteAuths.get(site)?.account(visit)
  const groups = await groupsOf(visit, site)
  const hasBadges = groups.some(({ links }) => links.some((link) => link.badgeSlot))
  return visit.render('site/shell', {
    title: site.title ?? t('site.title'),
    home: homeUrl(visit),
    searchUrl: `${siteUrl(visit)}/-/search`,
    homeTitle: site.home?.title ?? t('site.home'),
    homeIcon: site.home?.icon ?? (site.entries.some((entry) => entry.icon) && icon('home')),
    logo: site.brand?.logo && withBasePath(visit.basePath, site.brand.logo),
    switches: !resource.host.layout && resource.look.classes === undefined,
    atHome: isAtHome(visit),
    groups,
    badgesUrl: hasBadges && `${siteUrl(visit)}/-/badges`,
    htmx: resource.htmx,
    account: typeof account === 'function' ? await account(pageContext(visit)) : account,
    // The host's layout has its own main landmark.
    main: !resource.host.layout,
    body,
  })
}
