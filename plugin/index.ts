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
