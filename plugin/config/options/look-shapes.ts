import { kindNames } from '../../fields/kind.js'
import type { FilePath, LookOptions, Pack, WidgetOptions } from './look.js'
import { arrayOf, callback, either, flag, object, oneOf, recordOf, shape, text, type Members } from './shape.js'

export const filePath = either(
  text,
  shape<'object'>('a file URL', (value) => isUrl(value)),
)

const isUrl = (value: unknown): boolean => value instanceof URL && value.protocol === 'file:'

export const widgetContexts = ['list', 'detail', 'form', 'modal', 'inline', 'filter', 'bulk'] as const

export type WidgetContext = (typeof widgetContexts)[number]

export const assetsShape = arrayOf(either(text, object({ file: filePath }, ['file'])))

export const widgetsShape = recordOf(
  object<WidgetOptions>({
    display: either(filePath, callback),
    input: either(filePath, callback),
    kinds: arrayOf(oneOf(...kindNames)),
    contexts: arrayOf(oneOf(...widgetContexts)),
    assets: assetsShape,
  }),
)

/** The templates that an app may override. The others are free to change. */
export const templateNames = [
  'list/page',
  'list/table',
  'list/row',
  'list/filters',
  'list/pager',
  'list/empty',
  'detail/page',
  'detail/value',
  'form/page',
  'form/field',
  'delete/page',
  'site/shell',
  'widgets/text',
  'widgets/textarea',
  'widgets/select',
  'widgets/checkbox',
  'widgets/checkboxes',
  'widgets/radio',
  'widgets/file',
] as const

export type TemplateName = (typeof templateNames)[number]

const hasRow = (name: string): boolean => name === 'list/row' || name.startsWith('detail/')

export const templatesShape = either(
  filePath,
  object<Record<string, FilePath>>(
    Object.fromEntries(templateNames.map((name) => [name, hasRow(name) ? either(filePath, callback) : filePath])),
  ),
)

export const lookShapes: Members<LookOptions> = {
  templates: either(templatesShape, arrayOf(templatesShape)),
  templateData: callback,
  widgets: widgetsShape,
  pack: object<Pack>({
    templates: templatesShape,
    widgets: widgetsShape,
    classes: recordOf(text),
    assets: assetsShape,
  }),
  json: flag,
}
