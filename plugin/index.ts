// The package's main entry point.

// Plugins
export { crud, crud as default } from './features/plugin.js'
export { crudSite } from './features/site-plugin.js'

// Options
export { defineCrud } from './config/options/define.js'
export { defineSite } from './config/options/define-site.js'
export type { Result } from './config/options/action.js'
export type { BulkOptions } from './config/options/bulk.js'
export type { CardAboveList, DashboardCard } from './config/options/dashboard.js'
export type { UploadOptions } from './config/options/field.js'
export type { ChildrenOptions, DetailOptions, FormOptions, Hooks, Layout, TabOptions } from './config/options/form.js'
export type { LayoutParts } from './config/options/host.js'
export type { ImportOptions } from './config/options/import.js'
export type { CustomFilterOptions, FieldFilterOptions, ListOptions, PresetOptions } from './config/options/list.js'
export type {
  ActionOptions,
  BulkActionOptions,
  ButtonOptions,
  ComputedOptions,
  FieldOptions,
  InputOptions,
  OperationOptions,
} from './config/options/reusable.js'
export type { Selection } from './config/options/selection.js'
export type { AuditOptions, PageContext, SiteModel, SiteOptions, SitePage } from './config/options/site.js'
export type { CrudOptions, SessionStore, SharedOptions, ViewOptions } from './config/options/view.js'

// Access rules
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

// Callbacks and scripts
export type { Context, DryRun, PlannedChange, Store, User } from './access/context.js'
export { Invalid } from './base/errors.js'
export type { CreateData, FileValue, UpdateData } from './config/options/writes.js'
export { crudStore, type ModelStore, type StoreOptions } from './features/crud-store.js'

// Your own pages
export { html, raw, type Html } from './base/html.js'
export { crudAssets, crudWidget, type EmbedOptions } from './features/embed.js'
export { crudSelection } from './features/selection/public.js'
export { crudUrl } from './web/public-url.js'

// Templates, widgets and messages
export type {
  Asset,
  DisplayModel,
  Pack,
  TemplateName,
  Templates,
  WidgetContext,
  WidgetOptions,
} from './config/options/look.js'
export type { RowModel } from './features/list/row-model.js'
export type { ViewModel } from './features/view-models.js'
export type { Control } from './fields/control.js'
export type { Message, MessageId } from './language/language.js'

// JSON answers
export type { ListErrorJson, ListJson } from './features/list/json.js'
export type { RelatedJson, RowJson } from './ui/values/json.js'

// Files and jobs
export type { Job, JobQueue, Progress } from './base/queue.js'
export { diskStorage, type Storage, type Upload } from './base/storage.js'
export { memoryQueue } from './jobs/memory.js'
