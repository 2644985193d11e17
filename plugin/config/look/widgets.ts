import { own } from '../../base/collections.js'
import { misconfigured, noSuch, type Place } from '../../base/errors.js'
import type { KindName } from '../../fields/kind.js'
import { widgets as builtIn } from '../../fields/widgets.js'
import { withWidget } from '../model/fields.js'
import { placeIn, type Drawing, type Resource } from '../model/resource.js'
import { widgetContexts, type WidgetContext, type WidgetOptions } from '../options/look.js'
import { optionIn } from '../options/shape.js'
import type { CrudOptions } from '../options/view.js'
import { servedFile, templateFile } from './files.js'

export type { Drawing } from '../model/resource.js'

/** By context: a widget of the app's own, or the name of a built-in one. */
type ByContext = Partial<Record<WidgetContext, Drawing | string>>

export interface WidgetPlan {
  byField: ReadonlyMap<string, ByContext>
  byKind: ReadonlyMap<KindName, ByContext>
}

/** Which of a widget's two templates a context uses. */
const sideOf = (context: WidgetContext) => (context === 'list' || context === 'detail' ? 'display' : 'input')

/** Dialogs, cells and bulk edits are forms too. */
const withSubcontexts = (context: WidgetContext): WidgetContext[] =>
  context === 'form' ? ['form', 'modal', 'inline', 'bulk'] : [context]

/** These widgets only draw an input. The other built-in widgets also change how a value is read, which cannot differ by context. */
const plainInputs = ['text', 'textarea', 'select', 'radio', 'checkboxes']

/** Apps had widgets of their own by these names before ours were added. Theirs go first. */
const replaceable = ['tags', 'keyValue', 'toggle']

function resolveWidget(name: string, given: WidgetOptions, place: Place) {
  if (own(builtIn, name) && !replaceable.includes(name))
    throw misconfigured(place, 'a built-in widget has this name. Take another, or override its template.')
  if (!given.display && !given.input) throw misconfigured(place, 'it needs a "display" or an "input".')
  function drawing(side: 'display' | 'input'): Drawing | undefined {
    const source = given[side]
    if (source === undefined || typeof source === 'function') return source
    return templateFile(source, optionIn(place, side))
  }
  const sides = { display: drawing('display'), input: drawing('input') }
  if (given.inputAssets) {
    const at = optionIn(place, 'inputAssets')
    if (!sides.input) throw misconfigured(at, 'they need an "input".')
    sides.input = { drawing: sides.input, assets: given.inputAssets.map((file) => servedFile(file, at)) }
  }
  if (given.kinds && (given.clean ?? given.text))
    throw misconfigured(
      optionIn(place, 'kinds'),
      'a widget with "clean" or "text" must be named by each of its fields.',
    )
  const byContext: ByContext = {}
  for (const context of given.contexts?.flatMap(withSubcontexts) ??
    widgetContexts.filter((each) => each !== 'filter')) {
    const side = sideOf(context)
    if (sides[side]) byContext[context] = sides[side]
    else if (given.contexts) throw misconfigured(optionIn(place, side), `the context "${context}" needs it.`)
  }
  return { ...sides, byContext, kinds: given.kinds ?? [], cleans: given.clean !== undefined }
}

type Registry = Map<string, ReturnType<typeof resolveWidget>>

function resolveField(resource: Resource, registry: Registry, name: string, given: Record<string, string>): ByContext {
  const place = placeIn(resource, `fields.${name}`)
  const refuse = (problem: string) => misconfigured(optionIn(place, 'widget'), problem)
  const field = resource.fields.get(name)

  function named(widget: string, context: WidgetContext): Drawing | string {
    const side = sideOf(context)
    if (registry.get(widget)?.cleans && widget !== given.default)
      throw refuse(`"${widget}" cleans what is written in any context. Name it as "default".`)
    const drawing = registry.get(widget)?.[side]
    if (drawing) return drawing
    if (registry.has(widget)) throw refuse(`"${widget}" has no "${side}", which the context "${context}" needs.`)
    if (!field || side === 'display' || context === 'filter' || !plainInputs.includes(widget))
      throw refuse(`"${widget}" cannot be set for the context "${context}" alone. Name it as "default".`)
    return withWidget(field.kind, { widget }, place).widget
  }

  for (const [context, widget] of Object.entries(given)) {
    const keys = ['default', ...widgetContexts]
    if (!keys.includes(context)) throw refuse(noSuch('context', context, keys))
    if (!registry.has(widget) && !own(builtIn, widget))
      throw refuse(noSuch('widget', widget, [...registry.keys(), ...Object.keys(builtIn)]))
  }
  const byContext: ByContext = { ...registry.get(given.default ?? '')?.byContext }
  // In this order, so that what is said of "modal" replaces what "form" spreads to it.
  for (const context of widgetContexts) {
    const widget = given[context]
    if (widget !== undefined) for (const each of withSubcontexts(context)) byContext[each] = named(widget, context)
  }
  return byContext
}

export function resolveWidgets(resource: Resource, options: CrudOptions): WidgetPlan {
  const registry: Registry = new Map()
  for (const [option, widgets] of Object.entries({ 'pack.widgets': options.pack?.widgets, widgets: options.widgets }))
    for (const [name, given] of Object.entries(widgets ?? {}))
      registry.set(name, resolveWidget(name, given, placeIn(resource, `${option}.${name}`)))

  const byKind = new Map<KindName, ByContext>()
  for (const { kinds, byContext } of registry.values())
    for (const kind of kinds) byKind.set(kind, { ...byKind.get(kind), ...byContext })

  const byField = new Map<string, ByContext>()
  for (const [name, settings] of Object.entries(options.fields ?? {})) {
    const widget = settings?.widget
    if (widget === undefined) continue
    byField.set(name, resolveField(resource, registry, name, typeof widget === 'string' ? { default: widget } : widget))
  }
  return { byField, byKind }
}
