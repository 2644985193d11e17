import { misconfigured } from '../../base/errors.js'
import { words } from '../../base/names.js'
import { columnsOf, hasDefault, isManyToMany, relationsOf, type Column } from '../../schema/model.js'
import { fieldNamed } from './path.js'
import { placeIn, type Field, type Resource } from './resource.js'

/** The columns that an input for this field writes. */
export const storedIn = (field: Field): Column[] => (field.column ? [field.column] : field.relation.from)

/** Whether a field is part of the key. Other rows, URLs and the selection refer to a row by its key, so that is set only once. */
export const isKey = ({ model }: Resource, field: Field): boolean =>
  storedIn(field).length > 0 && storedIn(field).every((column) => model.key.includes(column))

/** Whether the database computes it, as far as its catalogue has been read. */
export const isGenerated = ({ column }: Field): boolean => column?.facts.generated !== undefined

/** Whether the database or `derive` works it out, so that nobody can write it. */
export const isWorkedOut = (field: Field): boolean => isGenerated(field) || field.settings.derive !== undefined

/** Whether `assign` or `parent` sets all of a field's columns. */
export function isAssigned({ assign }: Pick<Resource, 'assign'>, field: Field): boolean {
  const columns = storedIn(field)
  return columns.length > 0 && columns.every(({ name }) => assign.has(name))
}

/** Whether these values hold all of a field's columns. */
export function isGivenIn(field: Field, values: object): boolean {
  const columns = storedIn(field)
  return columns.length > 0 && columns.every(({ name }) => Object.hasOwn(values, name))
}

/** Whether a field is assigned in a view that has a scope or a parent, as a tenant is. No list shows it by default. */
export function isSameInEveryRow(resource: Resource, field: Field): boolean {
  return Boolean(resource.scope ?? resource.parent) && isAssigned(resource, field)
}

/** Why a field can have no input, or undefined where it can. */
export function whyNoInput({ model, assign, softDelete }: Resource, field: Field): string | undefined {
  const { column, relation } = field
  if (isAssigned({ assign }, field)) return 'it is set by "assign" or "parent".'
  if (field.settings.derive) return 'it is derived.'
  if (field === softDelete) return 'it is set by Delete.'
  if (relation) {
    if (relation.from.length > 0 || isManyToMany(relation)) return undefined
    return `it is stored on ${relation.target.name}. Use "form.children".`
  }
  if (column.foreign) {
    const owner = relationsOf(model).find(({ from }) => from.includes(column))
    return `name its relation, "${owner?.name}".`
  }
  if (column.generator === 'updatedAt') return 'Prisma sets it on every write.'
  return undefined
}

/** Whether a column's default is its real value, as for a generated key, and not only a value to start from. */
function fillsItself({ model }: Resource, { column }: Field): boolean {
  if (!column?.generator) return false
  if (model.key.includes(column)) return true
  const mayBeStartingValue = column.generator === 'now' || column.generator === 'dbgenerated'
  return !mayBeStartingValue || words(column.name).some((word) => /^(created|inserted|updated|modified)$/.test(word))
}

export const defaultInputs = (resource: Resource): Field[] =>
  [...resource.fields.values()].filter((field) => !whyNoInput(resource, field) && !fillsItself(resource, field))

export const hasSwitch = ({ fields }: Resource): boolean => [...fields.values()].some(({ kind }) => kind.isSwitch)

export function inputNamed(resource: Resource, name: string, option: string): Field {
  const field = fieldNamed(resource, name, option)
  const reason = whyNoInput(resource, field)
  if (reason) throw misconfigured(placeIn(resource, option), `"${name}" can have no input: ${reason}`)
  return field
}

/** Resolves the choices of the relations among some inputs now, so that a mistake in them stops start-up. */
export function checkChoices(resource: Resource, inputs: readonly Field[]): void {
  for (const field of inputs) if (field.relation) resource.form.choices(field)
}

/** Whether a create fails unless it gives this column a value. */
export const needsValue = (column: Column): boolean => !column.nullable && !column.list && !hasDefault(column)

/** The required columns that nothing would fill on create. A hook is trusted to fill any. */
export function unfilled(resource: Resource, fields: readonly Field[]): string[] {
  const { model, hooks, assign } = resource
  if (hooks.persist) return []
  if (hooks.beforeSave) return [...model.unfillable]
  const withFormula = [...resource.fields.values()].filter(({ settings }) => settings.derive ?? settings.suggest)
  const filled = new Set([...fields, ...withFormula].flatMap(storedIn))
  const missing = columnsOf(model).filter(
    (column) => needsValue(column) && !filled.has(column) && !assign.has(column.name),
  )
  return [...model.unfillable, ...missing.map(({ name }) => name)]
}
