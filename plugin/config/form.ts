import { remembered } from '../base/collections.js'
import { misconfigured } from '../base/errors.js'
import { words } from '../base/names.js'
import { columnsOf, hasDefault, isManyToMany, relationsOf, type Column } from '../schema/model.js'
import { resolveChoices, type ChoiceSource } from './choices.js'
import { memberNamed } from './fields.js'
import type { CrudOptions } from './options/view.js'
import { fieldNamed } from './path.js'
import { placeIn, type Field, type Resource } from './resource.js'

export interface FormPlan {
  fields: readonly Field[]
  /** The choices of a relation of this view. */
  choices(field: Field): ChoiceSource
}

/** The columns that an input for this field writes. */
export const storedIn = (field: Field): Column[] => (field.column ? [field.column] : field.relation!.from)

/** Why a field can have no input, or undefined where it can. */
export function whyNoInput({ model, assign }: Resource, field: Field): string | undefined {
  const { column, relation } = field
  const columns = storedIn(field)
  if (columns.length > 0 && columns.every((each) => assign.has(each.name))) return 'it is set by "assign".'
  if (relation)
    return columns.length > 0 || isManyToMany(relation)
      ? undefined
      : `it is stored on ${relation.target.name}. Use "form.children".`
  if (column!.foreign)
    return `name its relation, "${relationsOf(model).find((each) => each.from.includes(column!))!.name}".`
  if (field.kind.name === 'bytes') return 'it holds a file.'
  return column!.generator === 'updatedAt' ? 'Prisma sets it on every write.' : undefined
}

function fillsItself({ model }: Resource, { column }: Field): boolean {
  if (!column?.generator) return false
  return (
    model.key.includes(column) ||
    column.generator !== 'now' ||
    words(column.name).some((word) => /^(created|inserted|updated|modified)$/.test(word))
  )
}

export function formFields(resource: Resource, { form = {} }: CrudOptions): Field[] {
  for (const name of form.exclude ?? []) memberNamed(resource.model, name, 'form.exclude')
  const named = form.fields?.map((name) => {
    const field = fieldNamed(resource, name, 'form.fields')
    const reason = whyNoInput(resource, field)
    if (reason) throw misconfigured(placeIn(resource, 'form.fields'), `"${name}" can have no input: ${reason}`)
    return field
  })
  const fields =
    named ??
    [...resource.fields.values()].filter((field) => !whyNoInput(resource, field) && !fillsItself(resource, field))
  return fields.filter((field) => !form.exclude?.includes(field.name))
}

/** The required columns that nothing would fill on create. A hook is trusted to fill any. */
export function unfilled(resource: Resource, fields: readonly Field[]): string[] {
  const { model, hooks, assign } = resource
  if (hooks.persist) return []
  const filled = new Set(fields.flatMap(storedIn))
  const open = columnsOf(model).filter(
    (column) =>
      !column.nullable && !column.list && !hasDefault(column) && !filled.has(column) && !assign.has(column.name),
  )
  return [...model.unfillable, ...(hooks.beforeSave ? [] : open.map((column) => column.name))]
}

export function resolveForm(resource: Resource, options: CrudOptions): FormPlan {
  const sources = new Map<Field, ChoiceSource>()
  const choices = (field: Field) =>
    remembered(sources, field, () =>
      resolveChoices(resource, { owner: resource, field }, field.settings.options, `fields.${field.name}.options`),
    )
  const writes = resource.operations.has('create') || resource.operations.has('update')
  const fields = writes ? formFields(resource, options) : []
  for (const field of fields) if (field.relation) choices(field)
  return { fields, choices }
}
