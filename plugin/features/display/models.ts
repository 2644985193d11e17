import type { AnyRow } from '../../access/context.js'
import type { Html } from '../../base/html.js'
import type { TemplateExtras } from '../../config/options/look.js'
import type { TemplateName } from '../../config/templates.js'
import type { Control } from '../../fields/control.js'
import type { RowModel } from '../list/rows.js'
import type { HeaderModel } from '../list/headers.js'

/** The members that an override can rely on. Others may come and go. */
interface Models extends Record<Extract<TemplateName, 'form/field' | `widgets/${string}`>, Control> {
  'list/page': { id: string; title: string; links: Html; results: Html }
  'list/table': { title: string; headers: HeaderModel[]; rows: RowModel[] }
  'list/row': { row: RowModel }
  'detail/page': { title: string; row: AnyRow; links: Html; values: Html[]; related: (Html | undefined)[] }
  'detail/value': { name: string; label: string; row: AnyRow; content: Html; tooltip?: string }
  'form/page': { title: string; fields: Html[]; error: string; submit: string }
  'delete/page': { title: string; consequences: Html; blocked: boolean }
}

/** What `it` is in a template of your own. */
export type ViewModel<Name extends TemplateName> = Models[Name] & TemplateExtras
