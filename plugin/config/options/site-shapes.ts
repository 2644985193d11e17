import { isPlainObject } from '../../base/collections.js'
import { iconNames } from '../../base/icons.js'
import { dashboardCardShape } from './card-shapes.js'
import { assetsShape } from './look-shapes.js'
import {
  arrayOf,
  callback,
  content,
  dynamic,
  either,
  flag,
  object,
  oneOf,
  recordOf,
  rule,
  shape,
  text,
} from './shape.js'
import { sharedShapes, type RegisterOptions } from './shapes.js'
import type { AuditOptions, Brand, NavigationLink, SiteOptions, SitePage } from './site.js'

const picture = either(oneOf(...iconNames), content)

/** What a model takes on a site, beside the options of its view. */
export const listingShape = object({ group: text, icon: picture, listed: flag, siteSearch: flag, badge: text })

const pageShape = object<SitePage>(
  { path: text, title: text, group: text, icon: picture, access: rule, assets: arrayOf(text), handler: callback },
  ['path', 'title', 'handler'],
)

export const siteShape = object<SiteOptions & RegisterOptions>({
  ...sharedShapes,
  title: text,
  // A view checks its own options.
  models: recordOf(either(oneOf(false), { expected: 'an object', fits: isPlainObject })),
  brand: object<Brand>({ logo: text, favicon: text, accent: text }),
  assets: assetsShape,
  navigation: arrayOf(object<NavigationLink>({ label: text, url: text, group: text, icon: picture }, ['label', 'url'])),
  dashboard: arrayOf(dashboardCardShape),
  pages: arrayOf(pageShape),
  account: dynamic(content),
  audit: object<AuditOptions>({ access: rule, tenant: either(oneOf(false), callback) }, ['access']),
  auth: shape<'object'>(
    'the result of crudAuth()',
    (value) => typeof (value as { attach?: unknown })?.attach === 'function',
  ),
})
