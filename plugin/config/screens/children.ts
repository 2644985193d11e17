import { listOf, unique } from '../../base/collections.js'
import { misconfigured, noSuch, type Place } from '../../base/errors.js'
import { isUnscoped } from '../model/choices.js'
import { isDerivedField } from '../model/formulas.js'
import { defaultInputs, inputNamed, isKey, unfilled, whyNoInput } from '../model/inputs.js'
import { fieldNamed } from '../model/path.js'
import {
  isRelation,
  placeIn,
  type ChildForm,
  type Children,
  type ColumnField,
  type Field,
  type Resource,
} from '../model/resource.js'
import type { ChildrenOptions } from '../options/form.js'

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
  const fits =
    field.column?.type === 'Int' && !field.column.list && !isKey(resource, field) && !whyNoInput(resource, field)
  if (!fits || !field.column)
    throw misconfigured(place, `"${name}" must be an Int that is no key, and that nothing else sets.`)
  return field
}

function resolveBounds({ field }: Children, given: ChildrenOptions, place: Place): Pick<ChildForm, 'min' | 'max'> {
  const isRequired = given.required ?? field.settings.required ?? false
  const min = Math.max(given.min ?? 0, isRequired ? 1 : 0)
  const max = given.max ?? Infinity
  if (min > max) throw misconfigured(place, '"min" is above "max".')
  if (min > 1 && !field.relation.list) throw misconfigured(place, `a row has at most one "${field.name}".`)
  return { min, max }
}

export function resolveChildForm(parent: Resource, name: string, given: ChildrenOptions): ChildForm {
  const option = `form.children.${name}`
  const children = childrenNamed(parent, name, option)
  const { resource, back } = children
  const place = placeIn(parent, option)
  if (back.from.length === 0 || !resource.keyed)
    throw misconfigured(place, `its rows need a key of their own and a foreign key. Name "${name}" in "form.fields".`)
  const order = resolveOrder(children, given.order, placeIn(parent, `${option}.order`))
  const ownInputs = resource.form.fields.length > 0 ? resource.form.fields : defaultInputs(resource)
  const derived = [...resource.fields.values()].filter(isDerivedField)
  const usual = [...ownInputs.filter((field) => field !== order), ...derived]
  const fieldFor = (each: string): Field =>
    derived.find((field) => field.name === each) ??
    inputNamed(resource, each, `${option}.fields (set on ${parent.model.name})`)
  function inputs(operation: 'create' | 'update'): Field[] {
    const names = given.fields && 'length' in given.fields ? given.fields : given.fields?.[operation]
    const named = names?.map(fieldFor)
    return (named ?? usual).filter((field) => field.relation !== back && !field.virtual)
  }
  const fieldsOn = { create: inputs('create'), update: inputs('update') }
  const fields = unique([...fieldsOn.update, ...fieldsOn.create])
  for (const field of fields.filter(isRelation)) {
    if (isUnscoped(parent, { owner: resource, field }, field.settings.options)) {
      const target = field.relation.target.name
      throw misconfigured(
        place,
        `this view has a scope, but ${target} has no view, so all of its rows would be offered for "${field.name}". Register a view for ${target}.`,
        'CRUD_UNSCOPED_RELATION',
      )
    }
    resource.form.choices(field)
  }
  const fillable = unfilled(resource, [...fields, ...listOf(order)]).every((each) =>
    back.from.some((column) => column.name === each),
  )
  const operations = ['create', 'update', 'delete'].filter(
    (each) => (resource.path === undefined || resource.operations.has(each)) && (each !== 'create' || fillable),
  )
  return {
    ...children,
    ...resolveBounds(children, given, place),
    style: given.style ?? 'table',
    order,
    owned: given.owned ?? false,
    fields,
    fieldsOn,
    operations: new Set(operations),
  }
}
