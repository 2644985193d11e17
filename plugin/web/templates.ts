import { Eta } from 'eta'
import type { AnyRow } from '../access/context.js'
import { cached } from '../base/collections.js'
import { attributes, html, Html, markup } from '../base/html.js'
import { icon } from '../base/icons.js'
import type { Override } from '../config/look/templates.js'
import type { Drawing } from '../config/look/widgets.js'
import type { Resource } from '../config/model/resource.js'
import type { Door } from '../data/core/door.js'
import type { Language } from '../language/language.js'
import { withClasses } from './classes.js'
import { compact } from './compact.js'
import { packageFile } from './package-files.js'
import { extrasFor } from './template-extras.js'
import type { Render } from './visit.js'

// `<%= %>` prints text as text, `Html` as markup, and nothing for null.
const eta = new Eta({ escapeFunction: markup, functionHeader: 'const { t, icon, attributes, part } = options' })
type Compiled = ReturnType<Eta['compile']>
type BuiltIn = (model: object, tools: object) => string

/**
 * Eta makes seven functions for layouts and blocks each time that a template runs, which costs more than most of our
 * templates do. Ours use none of them, so they get Eta's code without those.
 */
function compileBuiltIn(source: string): BuiltIn {
  const body = `const __eta = { res: '', e: escape }; ${eta.compileBody(eta.parse(source))}; return __eta.res`
  return new Function('escape', `return (it, { t, icon, attributes, part }) => { ${body} }`)(markup) as BuiltIn
}

const noClasses = {}
/** The built-in templates, compiled once for each pack's classes. */
const builtIns = new WeakMap<object, Map<string, BuiltIn>>()
const plainBuiltIns = new WeakMap<object, Map<string, BuiltIn>>()

/** Where `htmx` is off, a host's htmx must find nothing to act on. */
const withoutHtmx = (source: string): string =>
  source.replace(/\shx-(?!boost|disinherit|history)[\w-]+="(?:<%.*?%>|[^"])*"/g, '')
const ownTemplates = new WeakMap<object, Compiled>()
/** Where a view model carries the app's own widget, which then stands in for the template that was asked for. */
export const DRAWING = Symbol('drawing')

/** Gives a function that finds a built-in template by its name, compiled for a view's pack and its use of htmx. */
function builtInsFor(resource: Resource | undefined): (name: string) => BuiltIn {
  const classes = resource?.look.classes ?? noClasses
  const isPlain = resource?.htmx === false
  const compiled = cached(isPlain ? plainBuiltIns : builtIns, classes, () => new Map<string, BuiltIn>())
  function compile(name: string): BuiltIn {
    let source = packageFile(`views/${name}.eta`)
    if (isPlain) source = withoutHtmx(source)
    const template = compileBuiltIn(withClasses(compact(source), classes))
    compiled.set(name, template)
    return template
  }
  return (name) => compiled.get(name) ?? compile(name)
}

/** With a door, it renders with the templates and the pack of that door's view. */
export function renderer({ t }: Language, door?: Door): Render {
  const templates = door?.resource.look.templates
  const builtInNamed = builtInsFor(door?.resource)
  const tools = { t, icon, attributes, part }
  /** Another view's rows must not be drawn by the list templates of this one. */
  const relatedTools = { ...tools, part: builtInOnly }

  function builtIn(name: string, model: object, using: object): Html {
    return new Html(builtInNamed(name)(model, using))
  }

  function builtInOnly(name: string, model: object): Html {
    return builtIn(name, model, relatedTools)
  }

  function draw(drawing: Drawing, model: object, next: (model: object) => Html): Html {
    if ('assets' in drawing)
      return html`${draw(drawing.drawing, model, next)}${builtIn('widgets/assets', drawing, tools)}`
    const original = (changes?: object) => next({ ...model, ...changes })
    const it = { ...model, ...extrasFor(door, model), t, original }
    if (typeof drawing === 'function') return new Html(markup(drawing(it as never)))
    return new Html(cached(ownTemplates, drawing, () => eta.compile(drawing.source)).call(eta, it, tools as object))
  }

  /** The template that an override stands for. A function picks one by the row, or none. */
  function chosenTemplate(override: Override, name: string, model: object) {
    if (typeof override !== 'function') return override
    const { row } = model as { row: AnyRow }
    return door && override({ ...door.context, row: name === 'list/row' ? (row.record as AnyRow) : row })
  }

  function overridden(name: string, model: object, [first, ...rest]: readonly Override[]): Html {
    if (!first) return builtIn(name, model, tools)
    const template = chosenTemplate(first, name, model)
    const next = (changed: object) => overridden(name, changed, rest)
    return template ? draw(template, model, next) : next(model)
  }

  function part(name: string, model: object): Html {
    const drawing = (model as { [DRAWING]?: Drawing } | undefined)?.[DRAWING]
    if (drawing && name.startsWith('widgets/'))
      return draw(drawing, { ...model, [DRAWING]: undefined }, (changed) => part(name, changed))
    const overrides = templates?.get(name)
    if (overrides) return overridden(name, model, overrides)
    return builtIn(name, model, name === 'detail/related' ? relatedTools : tools)
  }

  return (name, model, variants) => {
    if (!variants || !templates?.size) return part(name, model)
    return overridden(
      name,
      model,
      [...variants, name].flatMap((each) => templates.get(each) ?? []),
    )
  }
}
