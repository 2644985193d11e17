import { listOf, own, unique } from '../../base/collections.js'
import type { Place } from '../../base/errors.js'
import { widgets as builtIn } from '../../fields/widgets.js'
import { usualWidget } from '../model/fields.js'
import { placeIn, type Field, type Look, type Resource } from '../model/resource.js'
import type { Asset, Templates } from '../options/look.js'
import type { CrudOptions } from '../options/view.js'
import { assetUrl } from './files.js'
import { resolveTemplates } from './templates.js'
import { resolveWidgets } from './widgets.js'

function resolveAssets(resource: Resource, { pack, widgets }: CrudOptions): string[] {
  const urls = (assets: readonly Asset[] = [], option: string) =>
    assets.map((asset) => assetUrl(asset, resource.prefix, placeIn(resource, `${option}.assets`)))
  const ofWidgets = Object.entries({ ...pack?.widgets, ...widgets }).flatMap(([name, { assets }]) =>
    urls(assets, `widgets.${name}`),
  )
  return unique([...urls(pack?.assets, 'pack'), ...ofWidgets])
}

/** Secrets, uploads and fields that name a built-in widget keep their own, whatever the default of their kind. */
const isSpecial = ({ secret, upload, settings }: Field): boolean =>
  secret || upload !== undefined || own(builtIn, usualWidget(settings) ?? '') !== undefined

/** `ofEntries` are the templates of single operations and actions, which go before all others. */
export function resolveLook(resource: Resource, options: CrudOptions, ofEntries: [Templates, Place][]): Look {
  const { pack } = options
  const { byField, byKind } = resolveWidgets(resource, options)
  const sources = (given: CrudOptions['templates'], option: string) =>
    listOf<Templates>(given).map((each): [Templates, Place] => [each, placeIn(resource, option)])
  return {
    templates: resolveTemplates(resource, [
      ...ofEntries,
      ...sources(options.templates, 'templates'),
      ...sources(pack?.templates, 'pack.templates'),
    ]),
    classes: pack?.classes,
    data: options.templateData,
    widget(name, field, context) {
      const ofField = byField.get(name ?? '')?.[context]
      if (ofField || !field) return ofField
      const ofKind = byKind.get(field.kind.name)?.[context]
      return ofKind && !isSpecial(field) ? ofKind : undefined
    },
    assets: resolveAssets(resource, options),
    json: options.json ?? false,
    isCustom: ofEntries.length > 0 || Boolean(options.templates ?? options.widgets ?? options.templateData ?? pack),
  }
}
