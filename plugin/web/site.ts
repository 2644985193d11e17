import { Html } from '../base/html.js'
import type { Audit } from '../config/audit.js'
import type { Card, Resource } from '../config/model/resource.js'
import type { SiteOptions } from '../config/options/site.js'
import { Door } from '../data/core/door.js'
import type { MessageId } from '../language/catalogue.js'

/** A view or a page in a site's navigation. */
export interface NavigationEntry {
  resource: Resource
  title: string
  /** For a page of our own: its title in the user's language. */
  titleId?: MessageId
  group: string | undefined
  icon?: Html
  /** Whether it is in the navigation, and whether the site's search looks in its rows. */
  listed: boolean
  searched?: boolean
  /** The count beside it. It can be read once all views are known. */
  badge?: () => Card
  opens(door: Door): Promise<boolean>
}

export interface Site extends Pick<SiteOptions, 'title' | 'account' | 'brand' | 'navigation'> {
  entries: NavigationEntry[]
  assets: readonly string[]
  audit?: Audit
  /** The page that takes the place of the home page. */
  home?: { title: string; icon?: Html }
}

export interface NavigationGroup {
  title: string | undefined
  links: { title: string; url: string; current: boolean; icon?: Html; badgeSlot?: string }[]
}
