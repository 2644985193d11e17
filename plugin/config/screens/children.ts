import { unique } from '../../base/collections.js'
import { misconfigured } from '../../base/errors.js'
import type { Relation } from '../../schema/model.js'
import { isUnscoped } from '../model/choices.js'
import { defaultInputs, inputNamed, unfilled } from '../model/inputs.js'
import { fieldNamed } from '../model/path.js'
import { isRelation, placeIn, type Field, type RelationField, type Resource } from '../model/resource.js'
import type { ChildrenOptions } from '../options/form.js'

/** Rows of another model that belong to a row of this one. */
export interface Children {
  field: RelationField
  resource: Resource
  /** The relation from a child to its parent. */
  back: Relation
}

export interface ChildForm extends Children {
  style: 'table' | 'stacked'
  /** Its inputs in any form, and in the one that creates or edits the parent. */
  fields: readonly Field[]
  fieldsOn: Record<'create' | 'update', readonly Field[]>
  /** What may be done to them here, their view's rules aside. */
  operations: ReadonlySet<string>
}

export function childrenNamed(parent: Resource, name: string, option: string): Children {
  const field = fieldNamed(parent, name, option)
  const back = field.relation?.opposite
  if (!field.relation || !back || field.relation.from.length > 0)
    throw misconfigured(placeIn(parent, option), `"${name}" is not a relation to rows that belong to this one.`)
  return { field, resource: parent.related(field.relation), back }
}

export function resolveChildForm(parent: Resource, name: string, given: ChildrenOptions): ChildForm {
  const option = `form.children.${name}`
  const children = childrenNamed(parent, name, option)
  const { resource, back } = children
  const place = placeIn(parent, option)
  if (back.from.length === 0 || !resource.keyed)
    throw misconfigured(place, `its rows need a key of their own and a foreign key. Name "${name}" in "form.fields".`)
  const usual = resource.form.fields.length > 0 ? resource.form.fields : defaultInputs(resource)
  function inputs(operation: 'create' | 'update'): Field[] {
    const names = given.fields && 'length' in given.fields ? given.fields : given.fields?.[operation]
    const named = names?.map((each) => inputNamed(resource, each, `${option}.fields (set on ${parent.model.name})`))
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
  const fillable = unfilled(resource, fields).every((each) => back.from.some((column) => column.name === each))
  const operations = ['create', 'update', 'delete'].filter(
    (each) => (resource.path === undefined || resource.operations.has(each)) && (each !== 'create' || fillable),
  )
  return { ...children, style: given.style ?? 'table', fields, fieldsOn, operations: new Set(operations) }
}
