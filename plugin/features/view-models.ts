import type { AnyRow } from '../access/context.js'
import type { Html } from '../base/html.js'
import type { TemplateName } from '../config/options/look-shapes.js'
import type { TemplateExtras } from '../config/options/look.js'
import type { Content } from '../config/options/typing.js'
import type { Control } from '../fields/control.js'
import type { NavigationGroup } from '../web/site.js'
import type { FilterModel } from './list/filter-panel.js'
import type { HeaderModel } from './list/headers.js'
import type { Pager } from './list/pager.js'
import type { RowModel } from './list/row-model.js'

type FormPage = { title: string; fields: Html[]; error: string; submit: string }

type BulkPage = FormPage & { count: number; blocked: boolean }

/** The members that an override can rely on. Others may come and go. */
interface Models extends Record<Extract<TemplateName, 'form/field' | `widgets/${string}`>, Control> {
  'list/page': { id: string; title: string; links: Html; results: Html }
  'list/table': { title: string; headers: HeaderModel[]; rows: RowModel[] }
  'list/row': { row: RowModel }
  'list/filters': { filters: FilterModel[] }
  'list/pager': Pager & { id: string; title: string }
  'list/empty': { name: { one: string; many: string }; clearUrl: string | false; createUrl: string | undefined }
  'site/shell': { title: string; home: string; groups: NavigationGroup[]; account: Content | undefined; body: Html }
  'detail/page': { title: string; row: AnyRow; links: Html; values: Html[]; related: (Html | undefined)[] }
  'detail/value': { name: string; label: string; row: AnyRow; content: Html; tooltip?: string }
  'form/page': FormPage
  'form/create': FormPage
  'form/update': FormPage
  'bulk/edit': BulkPage
  'bulk/delete': BulkPage
  'bulk/action': BulkPage
  'delete/page': { title: string; consequences: Html; blocked: boolean }
}

/** What `it` is in a template of your own. */
export type ViewModel<Name extends TemplateName> = Models[Name] & TemplateExtras
