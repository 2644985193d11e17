import { kindNames } from '../../fields/kind.js'
import {
  templateNames,
  widgetContexts,
  type FilePath,
  type LookOptions,
  type Pack,
  type WidgetOptions,
} from './look.js'
import { arrayOf, callback, either, flag, object, oneOf, recordOf, shape, text, type Members } from './shape.js'

export type { TemplateName, WidgetContext } from './look.js'

export const filePath = either(
  text,
  shape<'object'>('a file URL', (value) => isUrl(value)),
)

const isUrl = (value: unknown): boolean => value instanceof URL && value.protocol === 'file:'

export const assetsShape = arrayOf(either(text, object({ file: filePath }, ['file'])))

export const widgetsShape = recordOf(
  object<WidgetOptions>({
    display: either(filePath, callback),
    input: either(filePath, callback),
    clean: callback,
    text: callback,
    inputAssets: arrayOf(filePath),
    kinds: arrayOf(oneOf(...kindNames)),
    contexts: arrayOf(oneOf(...widgetContexts)),
    assets: assetsShape,
  }),
)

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
