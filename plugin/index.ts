export { crud, crud as default } from './features/plugin.js'
export {
  allow,
  and,
  deny,
  hasPermission,
  hasRole,
  not,
  or,
  owner,
  rows,
  signedIn,
  when,
  type Rule,
} from './access/rules.js'
export { Invalid } from './base/errors.js'
export { html, type Html } from './base/html.js'
export type { Context, Store, User } from './access/context.js'
export type { CrudOptions, SessionStore } from './config/options/view.js'
export { diskStorage, type Storage, type Upload } from './base/storage.js'
export { crudSite } from './features/site/plugin.js'
export { crudAssets, crudWidget, type WidgetOptions } from './features/embed.js'
export type { LayoutParts } from './config/options/host.js'
export type { PageContext, SiteModel, SiteOptions, SitePage } from './config/options/site.js'
