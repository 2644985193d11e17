export { crud, crud as default } from './features/plugin.js'
export { defineCrud } from './config/options/define.js'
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
export { html, raw, type Html } from './base/html.js'
export type { Context, DryRun, PlannedChange, Store, User } from './access/context.js'
export { crudStore, type ModelStore, type StoreOptions } from './features/crud-store.js'
export type { CreateData, FileValue, UpdateData } from './config/options/writes.js'
export type { CrudOptions, SessionStore, ViewOptions } from './config/options/view.js'
export { diskStorage, type Storage, type Upload } from './base/storage.js'
export { crudSite } from './features/site-plugin.js'
export { crudAssets, crudWidget, type EmbedOptions } from './features/embed.js'
export type { DashboardCard } from './config/options/dashboard.js'
export type { LayoutParts } from './config/options/host.js'
export type { PageContext, SiteModel, SiteOptions, SitePage } from './config/options/site.js'
export type { Asset, DisplayModel, Pack, Templates, WidgetOptions } from './config/options/look.js'
export type { TemplateName, WidgetContext } from './config/options/look.js'
export type { Control } from './fields/control.js'
export type { RelatedJson, RowJson } from './ui/values/json.js'
export type { ViewModel } from './features/view-models.js'
export type { ListErrorJson, ListJson } from './features/list/json.js'
export type { RowModel } from './features/list/row-model.js'
export type { Result } from './config/options/action.js'
export { crudSelection } from './features/selection/public.js'
export { memoryQueue } from './jobs/memory.js'
export type { Job, JobQueue, Progress } from './base/queue.js'
export type { Selection } from './config/options/selection.js'
export type { Message, MessageId } from './language/language.js'

export { crudUrl } from './web/public-url.js'
