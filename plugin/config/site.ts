import type { RoleGuard } from '../access/guard.js'
import { deny, Rule } from '../access/rules.js'
import { isPlainObject, own, unique } from '../base/collections.js'
import { misconfigured, noSuch, SetupError } from '../base/errors.js'
import { labelFor, pathFor, words } from '../base/names.js'
import { checkPath, resolveClient } from './checks.js'
import { assetUrl, servedText } from './look/files.js'
import { isBookkeeping } from './model/bookkeeping.js'
import type { Resource } from './model/resource.js'
import { lookShapes } from './options/look-shapes.js'
import { check } from './options/shape.js'
import { listingShape } from './options/site-shapes.js'
import type { SiteModel, SiteOptions, SitePage } from './options/site.js'
import type { CrudOptions } from './options/view.js'
import { createViews, resolveView, type Registration } from './resolve.js'

type Models = NonNullable<SiteOptions['models']>
type SiteRegistration = Omit<Registration, 'views'>

interface SiteView extends Pick<SiteModel, 'group' | 'icon' | 'listed' | 'siteSearch' | 'badge'> {
  /** Its key in `models`. */
  name: string
  options: CrudOptions
  /** Whether it is the model's own view, and not a further one under another key. */
  isMain: boolean
}

export interface SitePlan {
  views: SiteView[]
  /** The URLs of the stylesheets and scripts that all of its pages load. */
  assets: string[]
  pages: { page: SitePage; resource: Resource }[]
  /** The resource of the site's own routes. */
  root: Resource
  /** The resource of the audit log's page. */
  audit: Resource | undefined
  /** Whether the home page is ours. A page or a view at `/` takes its place. */
  hasHome: boolean
}

/** A model's value for one of these is merged with the site's. For any other option, it replaces the site's. */
const mergedOptions = new Set(Object.keys(lookShapes))
/** The options that a site does not hand on to its models. */
const forSite = ['title', 'models', 'pages', 'account', 'brand', 'assets', 'navigation', 'dashboard', 'auth', 'audit']
const forFastify = ['prefix', 'logLevel', 'logSerializers']
/** The shared options that mean nothing to a page without a model. */
const forRows = ['export', 'import', 'history', 'bulk', 'jobs', 'selection', 'savedViews']

const at = (option: string) => ({ model: 'the site', option })
const trimmed = (path: string): string => path.replace(/\/$/, '')
const without = (options: object, names: string[]): Record<string, unknown> =>
  Object.fromEntries(Object.entries(options).filter(([name]) => !names.includes(name)))

function merge(shared: unknown, given: unknown): unknown {
  if (Array.isArray(shared) && Array.isArray(given)) return [...shared, ...given]
  return isPlainObject(shared) && isPlainObject(given) ? overlay(shared, given, () => true) : given
}

/** An undefined option does not win: it would take a model out from under the site's `access`. */
function overlay(shared: Record<string, unknown>, given: object, merges: (name: string) => boolean): object {
  const defined = Object.entries(given).filter(([, value]) => value !== undefined)
  const entries = defined.map(([name, value]) => [name, merges(name) ? merge(own(shared, name), value) : value])
  return { ...shared, ...Object.fromEntries(entries) }
}

function checkModels(models: Models, names: string[]): void {
  for (const [name, given] of Object.entries(models)) {
    const place = at(`models.${name}`)
    const namedModel = given && given.model
    const model = namedModel && !names.includes(name) ? namedModel : name
    if (!names.includes(model)) throw misconfigured(place, noSuch('model', model, names), 'CRUD_UNKNOWN_MODEL')
    if (!given) continue
    if (isBookkeeping(model)) throw misconfigured(place, 'it holds data of every view, so a site never serves it.')
    const { group, icon, listed, siteSearch, badge } = given
    check(listingShape, { group, icon, listed, siteSearch, badge }, place)
    if (given.model !== undefined && given.model !== model)
      throw misconfigured(
        place,
        `its "model" is "${given.model}", but must be "${name}" or left out.`,
        'CRUD_UNKNOWN_OPTION',
      )
    const misplaced = forFastify.find((option) => option in given)
    if (misplaced) throw misconfigured(place, `a model on a site takes no "${misplaced}".`, 'CRUD_UNKNOWN_OPTION')
  }
}

/** The paths that the options name, each of which must be named once. */
function namedPaths({ models = {}, pages = [] }: SiteOptions): Set<string> {
  const taken = new Set<string>()
  const named = [
    ...Object.entries(models).map(([name, given]) => [`models.${name}.path`, given ? given.path : undefined] as const),
    ...pages.map(({ path }, i) => [`pages[${i}].path`, path] as const),
  ]
  for (const [option, path] of named) {
    if (path === undefined) continue
    checkPath(path, at(option))
    if (taken.has(trimmed(path))) throw misconfigured(at(option), `"${path}" is already a path of this site.`)
    taken.add(trimmed(path))
  }
  return taken
}

/** `Person` and `People` both want `/people`. The later one takes its own name, with a number if need be. */
function freePath(model: string, taken: Set<string>, wanted: Set<string>): string {
  const literal = `/${words(model).join('-')}`
  let path = literal
  for (let number = 2; taken.has(path) || wanted.has(path); number++) path = `${literal}-${number}`
  return path
}

/** The content security policy allows no inline style, so the colour is served as a stylesheet. */
function accentSheet(accent: string | undefined, prefix: string): string[] {
  if (accent === undefined) return []
  if (!/^(#[\da-f]{3,8}|[a-z]+|[a-z]+\([\d\s.,%/a-z-]+\))$/i.test(accent))
    throw misconfigured(at('brand.accent'), 'it must be a colour, such as "#0f766e".')
  const light = `oklch(from ${accent} max(l, 0.78) c h)`
  const onAccent = `oklch(from ${accent} clamp(0, (0.62 - l) * 1000, 1) 0 0)`
  const sheet = `.crud, .crud-page { --crud-accent: light-dark(${accent}, ${light}); --crud-on-accent: light-dark(${onAccent}, #111) }`
  return [servedText('brand.css', sheet, prefix)]
}

/** A view for each key of `models`, and for each other model. `taken` gains their paths. */
function resolveViews(models: Models, modelNames: string[], shared: object, taken: Set<string>): SiteView[] {
  const usualPaths = new Set(modelNames.map(pathFor))

  function resolveEntry(name: string): SiteView {
    const { group, icon, listed, siteSearch, badge, model = name, ...given } = own(models, name) || {}
    const isMain = model === name
    const defaults: CrudOptions = { ...shared, model, path: pathFor(name) }
    if (!isMain) defaults.title = labelFor(name)
    const collides = taken.has(pathFor(name)) || (!isMain && usualPaths.has(pathFor(name)))
    if (collides && given.path === undefined) {
      defaults.path = freePath(name, taken, usualPaths)
      defaults.title = name
    }
    const options = overlay({ ...defaults }, given, (option) => mergedOptions.has(option)) as CrudOptions
    taken.add(trimmed(options.path ?? ''))
    // A hook of the app's may guard the view by its `routeConfig`, and the site's search would bypass that hook.
    return { name, options, isMain, group, icon, listed, badge, siteSearch: siteSearch ?? (given.routeConfig && false) }
  }

  return unique([...Object.keys(models), ...modelNames])
    .filter((name) => own(models, name) !== false && !isBookkeeping(name))
    .map(resolveEntry)
}

/** The rule of a page that has none of its own. */
function defaultRule({ access }: SiteOptions): Rule | undefined {
  if (!access || access instanceof Rule) return access
  return access.default ?? deny
}

/** Users, rules, languages and layouts all belong to a view, so a page gets a private one that has no rows. */
function pageResource(options: CrudOptions, accessOption: string, registration: SiteRegistration): Resource {
  if (!options.access && process.env.NODE_ENV === 'production')
    throw misconfigured(at(accessOption), 'it is required in production.', 'CRUD_ACCESS_REQUIRED')
  const withoutRows = { ...options, savedViews: false, operations: [], scope: false }
  return resolveView(withoutRows, { ...registration, views: createViews() })
}

function resolveAssets({ brand, assets = [] }: SiteOptions, prefix: string): string[] {
  return [...accentSheet(brand?.accent, prefix), ...assets.map((asset) => assetUrl(asset, prefix, at('assets')))]
}

/** Gives the guard of a page or, without one, that of the site's own routes. */
type PageGuards = (page: SitePage | undefined) => RoleGuard

/** Works out the options of each of a site's views and pages. */
export function resolveSite(options: SiteOptions, registration: SiteRegistration, guardOf?: PageGuards): SitePlan {
  const { models = {}, pages = [] } = options
  const modelNames = [...resolveClient(options, registration.client, 'The site').schema.models.keys()]
  const [anyModel] = modelNames
  if (!anyModel) throw new SetupError('CRUD_NO_SCHEMA', 'The site has a schema without models.')
  checkModels(models, modelNames)

  const taken = namedPaths(options)
  if (options.dashboard && taken.has(''))
    throw misconfigured(at('dashboard'), 'it is the home page, so no page or model can be at "/".')
  const shared = without(options, [...forSite, ...forFastify])
  if (options.audit && options.history === false)
    throw misconfigured(at('history'), 'the audit log is made of it. Turn it off for single models instead.')
  if (options.audit) shared.history = true
  const views = resolveViews(models, modelNames, shared, taken)

  const forPages = { ...without(shared, forRows), model: anyModel }
  const resourceAt = (path: string, access: Rule | undefined, option: string, page?: SitePage) =>
    pageResource({ ...forPages, path, access }, option, { ...registration, guard: guardOf?.(page) })
  const siteRule = defaultRule(options)
  // Where every view and page has a rule, the site needs none: its home page shows only what those rules allow.
  const allHaveRules = views.every((view) => view.options.access) && pages.every((page) => page.access)
  const rootRule = siteRule ?? (allHaveRules ? deny : undefined)
  return {
    views,
    assets: resolveAssets(options, trimmed(registration.prefix)),
    pages: pages.map((page, i) => ({
      page,
      resource: resourceAt(page.path, page.access ?? siteRule, `pages[${i}].access`, page),
    })),
    root: resourceAt('/', rootRule, 'access'),
    audit: options.audit && resourceAt('/-/audit', options.audit.access, 'audit.access'),
    hasHome: !taken.has(''),
  }
}
