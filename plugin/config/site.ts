import { deny, Rule } from '../access/rules.js'
import { isPlainObject, own } from '../base/collections.js'
import { misconfigured, noSuch, SetupError } from '../base/errors.js'
import { iconNames } from '../base/icons.js'
import { labelFor, pathFor, words } from '../base/names.js'
import { checkPath, resolveClient } from './checks.js'
import { cardShape } from './dashboard.js'
import { assetUrl, servedText } from './look/files.js'
import { isBookkeeping } from './model/bookkeeping.js'
import type { Resource } from './model/resource.js'
import { assetsShape, lookShapes } from './options/look-shapes.js'
import {
  arrayOf,
  callback,
  check,
  content,
  dynamic,
  either,
  flag,
  object,
  oneOf,
  recordOf,
  rule,
  text,
} from './options/shape.js'
import { sharedShapes, type RegisterOptions } from './options/shapes.js'
import type { Brand, NavigationLink, SiteModel, SiteOptions, SitePage } from './options/site.js'
import type { CrudOptions } from './options/view.js'
import { createViews, resolveView, type Registration } from './resolve.js'

export interface SitePlan {
  views: ({ name: string; options: CrudOptions; isMain: boolean } & Pick<
    SiteModel,
    'group' | 'icon' | 'listed' | 'siteSearch'
  >)[]
  /** The URLs of the stylesheets and scripts that all of its pages load. */
  assets: string[]
  pages: { page: SitePage; resource: Resource }[]
  /** What the site's own routes hang on, and whether the home page is one of them: a page or a view may take its place. */
  root: Resource
  hasHome: boolean
}

/** The options that a model adds to, where the others replace the site's. */
const merging = new Set(Object.keys(lookShapes))
/** Shared options that only Fastify reads, and those that mean nothing without rows. */
const forFastify = ['prefix', 'logLevel', 'logSerializers']
const forRows = ['export', 'import', 'history', 'bulk', 'jobs', 'selection', 'savedViews']

const picture = either(oneOf(...iconNames), content)

const listingShapes = { group: text, icon: picture, listed: flag, siteSearch: flag }

const pageShape = object<SitePage>(
  { path: text, title: text, group: text, icon: picture, access: rule, assets: arrayOf(text), handler: callback },
  ['path', 'title', 'handler'],
)
export const siteShape = object<SiteOptions & RegisterOptions>({
  ...sharedShapes,
  title: text,
  // A view checks its own options.
  models: recordOf(either(oneOf(false), { expected: 'an object', fits: isPlainObject })),
  brand: object<Brand>({ logo: text, favicon: text, accent: text }),
  assets: assetsShape,
  navigation: arrayOf(object<NavigationLink>({ label: text, url: text, group: text, icon: picture }, ['label', 'url'])),
  dashboard: arrayOf(cardShape),
  pages: arrayOf(pageShape),
  account: dynamic(content),
})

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

function checkModels(models: NonNullable<SiteOptions['models']>, names: string[]): void {
  for (const [name, given] of Object.entries(models)) {
    const place = at(`models.${name}`)
    const model = names.includes(name) ? name : (given && given.model) || name
    if (!names.includes(model)) throw misconfigured(place, noSuch('model', model, names), 'CRUD_UNKNOWN_MODEL')
    if (!given) continue
    if (isBookkeeping(model)) throw misconfigured(place, 'it holds data of every view, so a site never serves it.')
    const { group, icon, listed, siteSearch } = given
    check(object(listingShapes), { group, icon, listed, siteSearch }, place)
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

/** The strict policy allows no inline style, so the colour is served as a stylesheet. */
function accentSheet(accent: string | undefined, prefix: string): string[] {
  if (accent === undefined) return []
  if (!/^(#[\da-f]{3,8}|[a-z]+|[a-z]+\([\d\s.,%/a-z-]+\))$/i.test(accent))
    throw misconfigured(at('brand.accent'), 'it must be a colour, such as "#0f766e".')
  const light = `oklch(from ${accent} max(l, 0.78) c h)`
  const onAccent = `oklch(from ${accent} clamp(0, (0.62 - l) * 1000, 1) 0 0)`
  const sheet = `.crud, .crud-page { --crud-accent: light-dark(${accent}, ${light}); --crud-on-accent: light-dark(${onAccent}, #111) }`
  return [servedText('brand.css', sheet, prefix)]
}

export function resolveSite(options: SiteOptions, surroundings: Omit<Registration, 'views'>): SitePlan {
  const { client } = surroundings
  const prefix = trimmed(surroundings.prefix)
  check(siteShape, options, at(''))
  const { models = {}, pages = [], access } = options
  const names = [...resolveClient(options, client, 'The site').schema.models.keys()]
  const [anyModel = ''] = names
  if (!anyModel) throw new SetupError('CRUD_NO_SCHEMA', 'The site has a schema without models.')
  checkModels(models, names)

  const shared = without(options, [
    'title',
    'models',
    'pages',
    'account',
    'brand',
    'assets',
    'navigation',
    'dashboard',
    ...forFastify,
  ])
  const taken = namedPaths(options)
  if (options.dashboard && taken.has(''))
    throw misconfigured(at('dashboard'), 'it is the home page, so no page or model can be at "/".')
  const wanted = new Set(names.map(pathFor))
  const served = [...new Set([...Object.keys(models), ...names])].filter(
    (name) => own(models, name) !== false && !isBookkeeping(name),
  )
  const views = served.map((name) => {
    const { group, icon, listed, siteSearch, model = name, ...given } = own(models, name) || {}
    const collides =
      given.path === undefined && (taken.has(pathFor(name)) || (model !== name && wanted.has(pathFor(name))))
    const path = given.path ?? (collides ? freePath(name, taken, wanted) : pathFor(name))
    taken.add(trimmed(path))
    const defaults = {
      ...shared,
      model,
      path,
      ...(collides ? { title: name } : model !== name && { title: labelFor(name) }),
    }
    return {
      options: overlay(defaults, given, (name) => merging.has(name)) as CrudOptions,
      name,
      isMain: model === name,
      group,
      icon,
      listed,
      // A hook of the host's may guard the view by its config, and would not see a search.
      siteSearch: siteSearch ?? (given.routeConfig && false),
    }
  })

  /** Users, rules, languages and layouts all hang on a view, so a page gets one that no other knows, with no rows. */
  function rowless(path: string, admits: Rule | undefined, option: string): Resource {
    if (!admits && process.env.NODE_ENV === 'production')
      throw misconfigured(at(option), 'it is required in production.', 'CRUD_ACCESS_REQUIRED')
    const given = {
      ...without(shared, forRows),
      savedViews: false,
      model: anyModel,
      path,
      access: admits,
      operations: [],
      scope: false,
    }
    return resolveView(given, { ...surroundings, views: createViews() })
  }
  const fallback = access instanceof Rule || !access ? access : (access.default ?? deny)
  const guarded = views.every((view) => view.options.access) && pages.every((page) => page.access)
  return {
    views,
    assets: [
      ...accentSheet(options.brand?.accent, prefix),
      ...(options.assets ?? []).map((asset) => assetUrl(asset, prefix, at('assets'))),
    ],
    pages: pages.map((page, i) => ({
      page,
      resource: rowless(page.path, page.access ?? fallback, `pages[${i}].access`),
    })),
    // The home page shows only what has a rule of its own.
    root: rowless('/', fallback ?? (guarded ? deny : undefined), 'access'),
    hasHome: !taken.has(''),
  }
}
