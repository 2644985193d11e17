import { cached } from '../../base/collections.js'
import { isManyToMany, type Column } from '../../schema/model.js'
import { isAssigned } from '../model/inputs.js'
import { isRelation, type Field, type Hop, type RelationField, type Resource } from '../model/resource.js'
import { isLikelySecret, isOnlyLoginKey } from '../model/secrets.js'
import { bulkActionsIn } from '../operations/actions.js'
import type { CrudOptions } from '../options/view.js'
import { namedForChoosing, namedForLabels, namedForReading, namedInForms, namedOtherwise } from './named.js'

/** The columns of one view that an app cannot start without, or that one of its relations needs. */
interface Demand {
  /** These must be readable. */
  read: Set<Column>
  /** These must exist, but may be write-only. */
  named: Set<Column>
}

export type Demands = Map<Resource, Demand>

const demandOn = (demands: Demands, view: Resource): Demand =>
  cached(demands, view, () => ({ read: new Set(), named: new Set() }))

/** The field that a path ends in, and the view that has it. What follows a column, as in `price.min`, is left aside. */
function endOf(view: Resource, path: string): Hop | undefined {
  const [name = '', ...rest] = path.split('.')
  const field = view.fields.get(name)
  if (!field) return undefined
  if (!field.relation || rest.length === 0) return { owner: view, field }
  const [target, other] = view.candidates(field.relation)
  if (!target || other) return undefined
  return endOf(target, rest.join('.'))
}

const endsOf = (view: Resource, paths: readonly string[]): Hop[] =>
  paths.map((path) => endOf(view, path)).filter((end) => end !== undefined)

/** The relations whose rows a form would offer. */
const choosable = ({ fields }: Resource): RelationField[] =>
  [...fields.values()].filter(isRelation).filter(({ relation }) => relation.from.length > 0 || isManyToMany(relation))

const targetsOf = (view: Resource, fields: readonly RelationField[]): Resource[] =>
  fields.flatMap(({ relation }) => view.candidates(relation))

/** The views whose keys the forms of a view hold: those of the rows that they offer, and of their children. */
function keysInForms(view: Resource, options: CrudOptions): Resource[] {
  if (!view.operations.has('create') && !view.operations.has('update')) return []
  const named = namedInForms(options)
  function hasInput(field: RelationField): boolean {
    if (isAssigned(view, field) || options.form?.exclude?.includes(field.name)) return false
    return named?.includes(field.name) ?? true
  }
  return targetsOf(view, choosable(view).filter(hasInput))
}

/** The views of a form's children, and those whose rows the children's inputs offer. */
function keysOfChildren(view: Resource, { form }: CrudOptions): Resource[] {
  const fields = Object.keys(form?.children ?? {}).map((name) => view.fields.get(name))
  return fields.filter(isRelation).flatMap(({ relation }) =>
    view.candidates(relation).flatMap((child) => {
      const offered = choosable(child).filter((field) => field.relation !== relation.opposite)
      return [child, ...targetsOf(child, offered)]
    }),
  )
}

/** The views at the end of those of these paths that end in a relation. */
function viewsAt(view: Resource, paths: readonly string[]): Resource[] {
  return endsOf(view, paths).flatMap(({ owner, field }) => (field.relation ? owner.candidates(field.relation) : []))
}

/** Whether a row has nothing but its key to be called by. */
function isNamedByKey({ model, fields }: Resource): boolean {
  const isName = ({ column, secret }: Field) =>
    column?.type === 'String' &&
    !secret &&
    !column.nullable &&
    !column.foreign &&
    !isLikelySecret(column, { model: model.name })
  return ![...fields.values()].some(isName)
}

/** The views whose keys are needed by what a view's options name. */
function keysNamed(view: Resource, options: CrudOptions): Resource[] {
  const selectsRows = bulkActionsIn(options).length > 0 || options.buttons?.some(isOnSelection)
  const views = [
    ...viewsAt(view, [...namedForChoosing(options), ...view.namedByCards]),
    ...viewsAt(view, namedForLabels(options)).filter(isNamedByKey),
    ...keysOfChildren(view, options),
  ]
  if (selectsRows) views.push(view)
  return views
}

/** Even a view without forms links to these login tables' rows, and filters by them. */
function relatedLoginTables(view: Resource): Resource[] {
  const hasLoginKey = ({ model }: Resource) => model.key.some((column) => isOnlyLoginKey(column, { model: model.name }))
  return targetsOf(view, choosable(view)).filter((target) => target !== view && hasLoginKey(target))
}

const isOnSelection = ({ selection }: { selection?: object }): boolean => selection !== undefined

/** What all views of an app ask of each other's columns. */
export function demandsOf(views: ReadonlyMap<Resource, CrudOptions>): Demands {
  const demands: Demands = new Map()
  function needKey(view: Resource): void {
    for (const column of view.model.key) demandOn(demands, view).read.add(column)
  }
  for (const [view, options] of views) {
    const read = [...namedForReading(options), ...view.namedByCards]
    for (const { owner, field } of endsOf(view, read)) if (field.column) demandOn(demands, owner).read.add(field.column)
    for (const { owner, field } of endsOf(view, namedOtherwise(options)))
      if (field.column) demandOn(demands, owner).named.add(field.column)
    for (const target of keysNamed(view, options)) needKey(target)
  }

  // A view has forms only while its key is shown. Its forms need the keys of other views, which may give those views
  // forms in turn, so this repeats until no further view has any.
  const waiting = new Map(views)
  function nextWithForms(): [Resource, CrudOptions] | undefined {
    return [...waiting].find(([view, options]) =>
      view.model.key.every(
        (column) => !isLikelySecret(column, options) || column.foreign || isDemanded(demands, view, column),
      ),
    )
  }
  for (let next = nextWithForms(); next; next = nextWithForms()) {
    const [view, options] = next
    waiting.delete(view)
    for (const target of [...keysInForms(view, options), ...relatedLoginTables(view)]) needKey(target)
  }
  return demands
}

/** Whether a column must stay readable. One with a `transform` can have an input and be a secret all the same. */
export function isDemanded(demands: Demands, view: Resource, column: Column): boolean {
  const { read, named } = demandOn(demands, view)
  const canBeWriteOnly = view.fields.get(column.name)?.settings.transform !== undefined
  return read.has(column) || (named.has(column) && !canBeWriteOnly)
}
