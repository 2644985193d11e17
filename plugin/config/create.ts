import { cached, once, own } from '../base/collections.js'
import { misconfigured } from '../base/errors.js'
import { columnsOf, relationsOf, type Column, type Model, type Relation } from '../schema/model.js'
import { checkComputedNames, checkFieldRules, checkLanguage } from './checks.js'
import { idleOptionWarnings } from './idle-options.js'
import { resolveHost } from './look/host.js'
import { resolveLook } from './look/look.js'
import { hideColumn, resolveFields } from './model/fields.js'
import { resolveFormulas } from './model/formulas.js'
import { resolveLabel } from './model/label.js'
import { resolveParents } from './model/parents.js'
import { resolveProperty } from './model/property.js'
import { placeIn, type Field, type Property, type Resource } from './model/resource.js'
import { isSecret } from './model/secrets.js'
import { resolveAssign, resolveLookup, resolveParent, resolveSoftDelete } from './model/special-fields.js'
import type { Views } from './model/views.js'
import { addOperations, declaredFor } from './operations/availability.js'
import { customOperations } from './operations/custom.js'
import { resolveLinks } from './operations/links.js'
import { resolveRestrictions } from './operations/restrictions.js'
import { resolveRoutes } from './operations/routes.js'
import { resolveRules } from './operations/rules.js'
import { templatesOfEntries } from './operations/templates.js'
import type { CrudOptions } from './options/view.js'
import { resolveBulk } from './screens/bulk.js'
import { resolveDetail } from './screens/detail.js'
import { resolveForm } from './screens/form.js'
import { resolveImport } from './screens/import.js'
import { resolveList } from './screens/list.js'
import { decideLater, decideSecrets } from './secrets/decide.js'
import { namedByCard } from './secrets/named.js'
import type { Verdict } from './secrets/verdict.js'
import { hiddenKeyWarning, shownSecretWarning, writableSecretWarnings } from './secrets/warnings.js'
import { plainSettings } from './settings.js'

/** What a resource takes from the app that it is registered in. */
interface Placement extends Pick<Resource, 'client' | 'schema' | 'prefix' | 'path' | 'declarations' | 'guard'> {
  views: Views
}

/** The parts of a resource that start-up still changes, after the resource itself is frozen. */
interface StartupState {
  fields: Map<string, Field>
  secrets: Set<Column>
  keyed: boolean
  operations: Set<string>
  properties: Map<string, Property>
  warnings: string[]
}

/** The resources that `resolveAcrossViews` has not yet finished. */
const unfinished = new WeakMap<Resource, { options: CrudOptions; state: StartupState; views: Views }>()

/** Makes a view's `Resource`. What depends on other views is resolved when it is first read. */
export function createResource(options: CrudOptions, model: Model, placement: Placement): Resource {
  const { views, ...inherited } = placement
  const declarations = declaredFor(options, placement.declarations)
  const trashOperations = declarations.filter(({ inTrash }) => inTrash).map(({ name }) => name)
  const self = (): Resource => resource
  const fields = resolveFields(model, options, self)
  const parent = resolveParent(model, options)
  const secrets = new Set(columnsOf(model).filter((column) => isSecret(column, options)))
  const warnings = checkLanguage(model, options)
  const keyed = hasPublicKey(model, secrets)
  const state: StartupState = { fields, secrets, keyed, warnings, operations: new Set(), properties: new Map() }

  const members = {
    ...inherited,
    ...plainSettings(model, options),
    ...relationLookups(self, views),
    model,
    fields,
    parent,
    warnings,
    operations: state.operations,
    namedByCards: new Set(options.list?.cards?.flatMap(namedByCard)),
    declarations,
    trashOperation: trashOperations[0] ?? '',
    trashOperations: new Set(trashOperations),
    lookup: resolveLookup(model, fields, options),
    rules: resolveRules(model, options, declarations),
    softDelete: resolveSoftDelete(model, fields, options),
    assign: resolveAssign(model, options, parent),
    property: (name: string, option: string): Property =>
      cached(state.properties, name, () => resolveProperty(resource, options, name, option)),
  }
  const resource: Resource = Object.freeze(withGetters(members, gettersOf(self, options, state, views)))

  checkComputedNames(resource)
  checkFieldRules(resource)
  // Routes are made from these. Those that a hidden column takes away later answer 404.
  addOperations(resource, options, state.operations)
  decideLater(views, resource, options, (verdict) => applyVerdict(resource, options, state, verdict))
  unfinished.set(resource, { options, state, views })
  return resource
}

/** Resolves all that depends on other views, so that no mistake is left for a request to find. */
export function resolveAcrossViews(resource: Resource): void {
  const waiting = unfinished.get(resource)
  if (!waiting) return
  const { options, state, views } = waiting
  decideSecrets(views)
  for (const name of Object.keys(options.fields ?? {})) {
    const isShowable = !resource.model.members.has(name) || resource.fields.get(name)?.secret === false
    if (isShowable) resource.property(name, 'fields')
  }
  resolvePlans(resource)
  for (const property of state.properties.values()) void [property.needs, property.sort]
  if (resource.operations.has('delete')) resolveCascades(resource, new Set())
  state.warnings.push(...writableSecretWarnings(resource, options), ...idleOptionWarnings(resource, options))
  unfinished.delete(resource)
}

/** A plan is resolved when it is first read, and throws then where its options are wrong. */
function resolvePlans(resource: Resource): void {
  const plans = ['formulas', 'label', 'list', 'detail', 'form', 'links', 'bulk', 'import', 'host', 'look'] as const
  for (const plan of plans) void resource[plan]
  if (resource.parent) resource.related(resource.parent)
  void [resource.restrictions, resource.form.children, resource.list.expand, resource.list.cards, resource.parents]
}

/** Throws where a delete would cascade to a model that has several views, of which none is named. */
function resolveCascades(resource: Resource, seen: Set<Resource>): void {
  if (seen.has(resource)) return
  seen.add(resource)
  for (const relation of relationsOf(resource.model)) {
    const cascades = relation.opposite?.from.length && relation.opposite.onDelete === 'Cascade'
    if (cascades) resolveCascades(resource.related(relation), seen)
  }
}

type Getters<Values> = { [Name in keyof Values]: () => Values[Name] }

/** Adds a getter for each function. Spreading an object of getters would run them at once. */
function withGetters<Base extends object, Values>(base: Base, getters: Getters<Values>): Base & Values {
  for (const [name, get] of Object.entries<() => unknown>(getters))
    Object.defineProperty(base, name, { get, enumerable: true })
  return base as Base & Values
}

function gettersOf(self: () => Resource, options: CrudOptions, state: StartupState, views: Views) {
  const lazy = <Plan>(resolve: (view: Resource, options: CrudOptions) => Plan) => once(() => resolve(self(), options))
  const isGuessed = ({ name }: Column) => own(options.fields, name)?.secret === undefined
  return {
    keyed: () => state.keyed,
    guessedSecrets: () =>
      columnsOf(self().model)
        .filter((column) => state.secrets.has(column) && isGuessed(column))
        .map(({ name }) => name),
    routes: lazy(resolveRoutes),
    custom: lazy(customOperations),
    label: lazy(resolveLabel),
    formulas: lazy(resolveFormulas),
    parents: lazy((view) => resolveParents(view, views.all)),
    list: lazy(resolveList),
    detail: lazy(resolveDetail),
    form: lazy(resolveForm),
    links: lazy(resolveLinks),
    restrictions: lazy(resolveRestrictions),
    bulk: lazy(resolveBulk),
    import: lazy(resolveImport),
    host: lazy(resolveHost),
    look: lazy((view) => resolveLook(view, options, templatesOfEntries(view, options))),
  }
}

type RelationLookups = Pick<Resource, 'related' | 'candidates' | 'hasOneView' | 'viewNamed'>

function relationLookups(self: () => Resource, views: Views): RelationLookups {
  const known = new Map<Relation, Resource[]>()
  const candidates = (relation: Relation) => cached(known, relation, () => views.through(self(), relation))

  function related(relation: Relation): Resource {
    const found = candidates(relation)
    if (found[0] && found.length === 1) return found[0]
    const paths = found.map((view) => `"${view.path}"`).join(' or ')
    const problem = `${relation.target.name} has several views. Name the one to read it through: ${paths}.`
    throw misconfigured(placeIn(self(), `fields.${relation.name}.view`), problem, 'CRUD_AMBIGUOUS_VIEW')
  }

  return {
    related,
    candidates,
    hasOneView: (relation) => candidates(relation).length === 1,
    viewNamed: (name) => views.named(self(), name),
  }
}

function hasPublicKey({ key }: Model, secrets: ReadonlySet<Column>): boolean {
  return key.length > 0 && !key.some((column) => secrets.has(column))
}

/** Hides the columns that turned out to be secrets. Where one is in the key, the view loses most operations. */
function applyVerdict(resource: Resource, options: CrudOptions, state: StartupState, verdict: Verdict): void {
  const { model } = resource
  const { fields, secrets, operations, warnings } = state
  for (const column of verdict.hidden) {
    secrets.add(column)
    hideColumn(fields, column)
  }
  state.keyed = hasPublicKey(model, secrets)
  if (!state.keyed && model.key.length > 0) warnings.push(hiddenKeyWarning(model))
  operations.clear()
  const obstacles = addOperations(resource, options, operations)
  warnings.push(...obstacles, ...verdict.shown.map(shownSecretWarning))
}
