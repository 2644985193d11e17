import { rows, type Rule } from '../access/rules.js'
import { cached, once, own } from '../base/collections.js'
import { misconfigured } from '../base/errors.js'
import { capitalise, nounsFor, pluralOf } from '../base/names.js'
import { columnsOf, relationsOf, type Column, type Model, type Relation } from '../schema/model.js'
import { checkLanguage } from './checks.js'
import { resolveHost } from './look/host.js'
import { resolveLook } from './look/look.js'
import { hideColumn, resolveFields } from './model/fields.js'
import { resolveFormulas } from './model/formulas.js'
import { resolveLabel } from './model/label.js'
import { resolveParents } from './model/parents.js'
import { resolveProperty } from './model/property.js'
import { placeIn, setting, type Property, type Resource } from './model/resource.js'
import { isSecret } from './model/secrets.js'
import { resolveAssign, resolveLookup, resolveParent, resolveSoftDelete } from './model/special-fields.js'
import type { Views } from './model/views.js'
import { addOperations } from './operations/availability.js'
import { customOperations } from './operations/custom.js'
import { resolveLinks } from './operations/links.js'
import { resolveRoutes } from './operations/routes.js'
import { checkRule, resolveRules } from './operations/rules.js'
import type { CrudOptions } from './options/view.js'
import { resolveBulk } from './screens/bulk.js'
import { resolveDetail } from './screens/detail.js'
import { resolveForm } from './screens/form.js'
import { resolveImport } from './screens/import.js'
import { resolveList } from './screens/list.js'
import { decideLater, decideSecrets } from './secrets/decide.js'
import { hiddenKeyWarning, shownSecretWarning, writableSecretWarnings } from './secrets/warnings.js'

interface Home extends Pick<Resource, 'client' | 'schema' | 'prefix' | 'path' | 'declarations'> {
  views: Views
}

const unsettled = new WeakMap<Resource, () => void>()

/** Resolves all that depends on other views, so that no mistake is left for a request to find. */
export function resolveAcrossViews(resource: Resource): void {
  unsettled.get(resource)?.()
  unsettled.delete(resource)
}

export function createResource(
  options: CrudOptions,
  model: Model,
  { client, schema, prefix, path, views, declarations }: Home,
): Resource {
  const fields = resolveFields(model, options, () => resource)
  const secrets = new Set(columnsOf(model).filter((column) => isSecret(column, options)))
  const hasPublicKey = () => model.key.length > 0 && !model.key.some((column) => secrets.has(column))
  let keyed = hasPublicKey()
  const name = resolveName(model, options)
  const operations = new Set<string>()
  const warnings: string[] = []
  const properties = new Map<string, Property>()
  const through = new Map<object, Resource[]>()
  const viewsFor = (relation: Relation): Resource[] =>
    cached(through, relation, () => views.through(resource, relation))
  const label = once(() => resolveLabel(resource, options))
  const list = once(() => resolveList(resource, options))
  const detail = once(() => resolveDetail(resource, options))
  const form = once(() => resolveForm(resource, options))
  const host = once(() => resolveHost(resource, options))
  const look = once(() => resolveLook(resource, options))
  const custom = once(() => customOperations(resource, options))
  const routes = once(() => resolveRoutes(resource, options))
  const links = once(() => resolveLinks(resource, options))
  const bulk = once(() => resolveBulk(resource, options))
  const imports = once(() => resolveImport(resource, options))
  const formulas = once(() => resolveFormulas(resource))
  const parents = once(() => resolveParents(resource, views.all))
  const parent = resolveParent(model, options)
  warnings.push(...checkLanguage(model, options))

  const resource: Resource = Object.freeze({
    model,
    schema,
    client,
    onTransaction: options.onTransaction,
    routeConfig: options.routeConfig,
    prefix,
    path,
    name,
    title: options.title ?? capitalise(options.singleton ? name.one : name.many),
    instructions: setting(options.instructions),
    fields,
    computed: new Map(Object.entries(options.computed ?? {})),
    pathRules: new Map(
      Object.entries(options.fields ?? {}).flatMap(([path, settings]) =>
        path.includes('.') && settings?.readable ? [[path, settings.readable] as const] : [],
      ),
    ),
    get guessedSecrets() {
      const isGuessed = (column: Column) => own(options.fields, column.name)?.secret === undefined
      return columnsOf(model)
        .filter((column) => secrets.has(column) && isGuessed(column))
        .map(({ name }) => name)
    },
    namedBySite: new Set<string>(),
    get keyed() {
      return keyed
    },
    lookup: resolveLookup(model, fields, options),
    declarations,
    operations,
    get routes() {
      return routes()
    },
    trashOperation: declarations.find(({ inTrash }) => inTrash)?.name ?? '',
    rules: resolveRules(model, options, declarations),
    localOnly: !options.access,
    scope: resolveScope(options),
    parent,
    softDelete: resolveSoftDelete(model, fields, options),
    deleteRedirect: setting(options.deleteRedirect),
    findRow: options.findRow,
    get custom() {
      return custom()
    },
    assign: resolveAssign(model, options, parent),
    hooks: Object.freeze({ ...options.hooks }),
    user: options.user,
    loginUrl: options.loginUrl,
    locale: setting(options.locale ?? 'en'),
    timeZone: setting(options.timeZone ?? 'UTC'),
    jobs: options.jobs,
    history: options.history === true && !model.isView,
    messages: options.messages,
    htmx: options.htmx ?? true,
    modal: options.htmx !== false && (options.modal ?? true),
    singleton: options.singleton ?? false,
    searchable: options.searchable ?? true,
    warnings,
    related(relation) {
      const found = viewsFor(relation)
      if (found[0] && found.length === 1) return found[0]
      const problem = `${relation.target.name} has several views. Name the one to read it through: ${found.map((view) => `"${view.path}"`).join(' or ')}.`
      throw misconfigured(placeIn(resource, `fields.${relation.name}.view`), problem, 'CRUD_AMBIGUOUS_VIEW')
    },
    viewNamed: (each) => views.named(resource, each),
    candidates: viewsFor,
    settles: (relation) => viewsFor(relation).length === 1,
    property: (each, option) => cached(properties, each, () => resolveProperty(resource, options, each, option)),
    get label() {
      return label()
    },
    get formulas() {
      return formulas()
    },
    get parents() {
      return parents()
    },
    get list() {
      return list()
    },
    get detail() {
      return detail()
    },
    get host() {
      return host()
    },
    get look() {
      return look()
    },
    get links() {
      return links()
    },
    get bulk() {
      return bulk()
    },
    get import() {
      return imports()
    },
    get form() {
      return form()
    },
  } satisfies Resource)

  for (const each of resource.computed.keys()) {
    if (model.members.has(each) || !/^\p{L}[\p{L}\d_]*$/u.test(each))
      throw misconfigured(placeIn(resource, `computed.${each}`), 'it needs a plain name that no field has.')
  }
  for (const field of fields.values())
    for (const rule of Object.values(field.ownRules)) checkRule(model, rule, `fields.${field.name}`)
  // Routes are made from these. Those that a hidden column takes away answer 404.
  addOperations(resource, options, operations)
  decideLater(views, resource, options, ({ hidden, shown }) => {
    for (const column of hidden) {
      secrets.add(column)
      hideColumn(fields, column)
    }
    keyed = hasPublicKey()
    if (!keyed && model.key.length > 0) warnings.push(hiddenKeyWarning(model))
    operations.clear()
    warnings.push(...addOperations(resource, options, operations), ...shown.map(shownSecretWarning))
  })
  unsettled.set(resource, () => {
    decideSecrets(views)
    for (const each of Object.keys(options.fields ?? {}))
      if (!model.members.has(each) || fields.get(each)?.secret === false) resource.property(each, 'fields')
    void [
      formulas(),
      label(),
      list(),
      detail(),
      form(),
      links(),
      bulk(),
      imports(),
      host(),
      look(),
      parent && resource.related(parent),
    ]
    void [form().children, list().expand, parents()]
    for (const each of properties.values()) void [each.needs, each.sort]
    if (operations.has('delete')) settleCascades(resource, new Set())
    warnings.push(...writableSecretWarnings(resource, options))
  })
  return resource
}

function settleCascades(resource: Resource, seen: Set<Resource>): void {
  if (seen.has(resource)) return
  seen.add(resource)
  for (const relation of relationsOf(resource.model)) {
    if (relation.opposite?.from.length && relation.opposite.onDelete === 'Cascade')
      settleCascades(resource.related(relation), seen)
  }
}

function resolveName(model: Model, { name }: CrudOptions): Resource['name'] {
  if (name === undefined) return nounsFor(model.name)
  const { one, many } = typeof name === 'string' ? { one: name, many: undefined } : name
  return { one, many: many ?? pluralOf(one) }
}

function resolveScope({ scope }: CrudOptions): Rule | undefined {
  return scope === undefined ? undefined : rows(setting(scope))
}
