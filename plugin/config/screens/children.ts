import { listOf, unique } from '../../base/collections.js'
import { misconfigured, noSuch, type Place } from '../../base/errors.js'
import { isUnscoped } from '../model/choices.js'
import { isDerivedField } from '../model/formulas.js'
import { defaultInputs, inputNamed, isKey, unfilled, whyNoInput } from '../model/inputs.js'
import { fieldNamed } from '../model/path.js'
import {
  isColumn,
  isRelation,
  placeIn,
  type ChildForm,
  type Children,
  type ColumnField,
  type Field,
  type Resource,
} from '../model/resource.js'
import type { ChildrenOptions } from '../options/form.js'
import { optionIn } from '../options/shape.js'

export type { ChildForm, Children } from '../model/resource.js'

export function childrenNamed(parent: Resource, name: string, option: string): Children {
  const field = fieldNamed(parent, name, option)
  const back = field.relation?.opposite
  if (!field.relation || !back || field.relation.from.length > 0)
    throw misconfigured(placeIn(parent, option), `"${name}" is not a relation to rows that belong to this one.`)
  return { field, resource: parent.related(field.relation), back }
}

/** Children that are shown in a table of their own. */
export function childTable(parent: Resource, name: string, option: string): Children {
  const children = childrenNamed(parent, name, option)
  // A model without a view has no start-up of its own at which its columns would be checked.
  if (children.resource.path === undefined) void children.resource.list
  return children
}

function resolveOrder({ resource }: Children, name: string | undefined, place: Place): ColumnField | undefined {
  if (name === undefined) return undefined
  const field = resource.fields.get(name)
  if (!field) throw misconfigured(place, noSuch('field', name, resource.fields.keys()), 'CRUD_UNKNOWN_FIELD')
  const isInteger = isColumn(field) && field.column.type === 'Int' && !field.column.list
  if (isInteger && !isKey(resource, field) && !whyNoInput(resource, field)) return field
  throw misconfigured(place, `"${name}" must be an Int that is no key, and that nothing else sets.`)
}

function resolveBounds({ field }: Children, given: ChildrenOptions, place: Place): Pick<ChildForm, 'min' | 'max'> {
  const isRequired = given.required ?? field.settings.required ?? false
  const min = Math.max(given.min ?? 0, isRequired ? 1 : 0)
  const max = given.max ?? Infinity
  if (min > max) throw misconfigured(place, '"min" is above "max".')
  if (min > 1 && !field.relation.list) throw misconfigured(place, `a row has at most one "${field.name}".`)
  return { min, max }
}

/** The children's inputs and derived values, in the form that creates their parent and in the one that edits it. */
function resolveFieldsOn(
  { resource, back }: Children,
  given: ChildrenOptions['fields'],
  order: Field | undefined,
  option: string,
): ChildForm['fieldsOn'] {
  const ownInputs = resource.form.fields.length > 0 ? resource.form.fields : defaultInputs(resource)
  const derived = [...resource.fields.values()].filter(isDerivedField)
  const usual = [...ownInputs.filter((field) => field !== order), ...derived]
  const fieldFor = (name: string) => derived.find((field) => field.name === name) ?? inputNamed(resource, name, option)
  function fieldsFor(operation: 'create' | 'update'): Field[] {
    const names = given && 'length' in given ? given : given?.[operation]
    const fields = names?.map(fieldFor) ?? usual
    return fields.filter((field) => field.relation !== back && !field.virtual)
  }
  return { create: fieldsFor('create'), update: fieldsFor('update') }
}

const canBeSummed = (field: Field): boolean => isColumn(field) && field.kind.totals === 'all' && !field.secret

function resolveTotals({ field }: Children, fields: readonly Field[], given: ChildrenOptions, place: Place): Field[] {
  const numbers = fields.filter(canBeSummed)
  if (!given.totals) return field.relation.list ? numbers.filter(isDerivedField) : []
  return given.totals.map((name) => {
    const number = numbers.find((each) => each.name === name)
    if (!number)
      throw misconfigured(optionIn(place, 'totals'), `"${name}" is not a number among the children's fields.`)
    return number
  })
}

function resolveGallery({ field }: Children, fields: readonly Field[], place: Place): Field {
  const files = fields.filter(({ upload }) => upload)
  const file = files.find(({ upload }) => upload?.image) ?? files[0]
  if (file && field.relation.list) return file
  throw misconfigured(
    place,
    'a gallery needs a relation to many rows that have a field with the "image" or "file" widget.',
  )
}

/** The parent's scope counts here, since the children's own model may have no view to give it one. */
function checkChildChoices(parent: Resource, { resource }: Children, fields: readonly Field[], place: Place): void {
  for (const field of fields.filter(isRelation)) {
    if (isUnscoped(parent, { owner: resource, field }, field.settings.options)) {
      const target = field.relation.target.name
      const problem = `this view has a scope, but ${target} has no view, so all of its rows would be offered for "${field.name}". Register a view for ${target}.`
      throw misconfigured(place, problem, 'CRUD_UNSCOPED_RELATION')
    }
    resource.form.choices(field)
  }
}

/** What the children's view has of create, update and delete. Create also needs every required column to be filled. */
function operationsOn({ resource, back }: Children, filled: readonly Field[]): Set<string> {
  const hasNoView = resource.path === undefined
  const operations = new Set(
    ['create', 'update', 'delete'].filter((name) => hasNoView || resource.operations.has(name)),
  )
  const isSetByParent = (name: string) => back.from.some((column) => column.name === name)
  if (!unfilled(resource, filled).every(isSetByParent)) operations.delete('create')
  return operations
}

export function resolveChildForm(parent: Resource, name: string, given: ChildrenOptions): ChildForm {
  const option = `form.children.${name}`
  const children = childrenNamed(parent, name, option)
  const place = placeIn(parent, option)
  if (children.back.from.length === 0 || !children.resource.keyed)
    throw misconfigured(place, `its rows need a key of their own and a foreign key. Name "${name}" in "form.fields".`)
  const order = resolveOrder(children, given.order, optionIn(place, 'order'))
  const fieldsOn = resolveFieldsOn(children, given.fields, order, `${option}.fields (set on ${parent.model.name})`)
  const fields = unique([...fieldsOn.update, ...fieldsOn.create])
  checkChildChoices(parent, children, fields, place)
  return {
    ...children,
    ...resolveBounds(children, given, place),
    style: given.style ?? 'table',
    gallery: given.style === 'gallery' ? resolveGallery(children, fields, optionIn(place, 'style')) : undefined,
    totals: resolveTotals(children, fields, given, place),
    order,
    owned: given.owned ?? false,
    fields,
    fieldsOn,
    operations: operationsOn(children, [...fields, ...listOf(order)]),
  }
}
