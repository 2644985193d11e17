import { misconfigured } from '../../base/errors.js'
import { words } from '../../base/names.js'
import { columnsOf, hasDefault, isManyToMany, relationsOf, type Column } from '../../schema/model.js'
import { fieldNamed } from './path.js'
import { placeIn, type Field, type Resource } from './resource.js'

/** The columns that an input for this field writes. */
export const storedIn = (field: Field): Column[] => (field.column ? [field.column] : field.relation.from)

/** Other rows, URLs and the selection refer to a row by its key, so that is set only once. */
export const isKey = ({ model }: Resource, field: Field): boolean =>
  storedIn(field).length > 0 && storedIn(field).every((column) => model.key.includes(column))

/** Whether the database computes it, as far as its catalogue has been read. */
export const isGenerated = ({ column }: Field): boolean => column?.facts.generated !== undefined

/** Whether the database or `derive` works it out, so that nobody can write it. */
export const isWorkedOut = (field: Field): boolean => isGenerated(field) || field.settings.derive !== undefined

/** Why a field can have no input, or undefined where it can. */
export function whyNoInput({ model, assign, softDelete }: Resource, field: Field): string | undefined {
  const { column, relation } = field
  const columns = storedIn(field)
  if (columns.length > 0 && columns.every((each) => assign.has(each.name))) return 'it is set by "assign" or "parent".'
  if (field.settings.derive) return 'it is derived.'
  if (field === softDelete) return 'it is set by Delete.'
  if (relation)
    return columns.length > 0 || isManyToMany(relation)
      ? undefined
      : `it is stored on ${relation.target.name}. Use "form.children".`
  if (column.foreign)
    return `name its relation, "${relationsOf(model).find((each) => each.from.includes(column))?.name}".`
  return column.generator === 'updatedAt' ? 'Prisma sets it on every write.' : undefined
}

function fillsItself({ model }: Resource, { column }: Field): boolean {
  if (!column?.generator) return false
  return (
    model.key.includes(column) ||
    (column.generator !== 'now' && column.generator !== 'dbgenerated') ||
    words(column.name).some((word) => /^(created|inserted|updated|modified)$/.test(word))
  )
}

export const defaultInputs = (resource: Resource): Field[] =>
  [...resource.fields.values()].filter((field) => !whyNoInput(resource, field) && !fillsItself(resource, field))

export function inputNamed(resource: Resource, name: string, option: string): Field {
  const field = fieldNamed(resource, name, option)
  const reason = whyNoInput(resource, field)
  if (reason) throw misconfigured(placeIn(resource, option), `"${name}" can have no input: ${reason}`)
  return field
}

/** The required columns that nothing would fill on create. A hook is trusted to fill any. */
export function unfilled(resource: Resource, fields: readonly Field[]): string[] {
  const { model, hooks, assign } = resource
  if (hooks.persist) return []
  const workedOut = [...resource.fields.values()].filter(({ settings }) => settings.derive ?? settings.suggest)
  const filled = new Set([...fields, ...workedOut].flatMap(storedIn))
  const open = columnsOf(model).filter(
    (column) =>
      !column.nullable && !column.list && !hasDefault(column) && !filled.has(column) && !assign.has(column.name),
  )
  return [...model.unfillable, ...(hooks.beforeSave ? [] : open.map((column) => column.name))]
}
