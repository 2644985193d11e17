// Runs `form.schema` on a row as it would be saved, and puts each issue where its user can see it.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { AnyRow } from '../../access/context.js'
import { isPlainObject, jsonText } from '../../base/collections.js'
import type { Field, RelationField, Resource } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import type { Row } from '../core/row.js'
import { isOdd } from '../core/stored/index.js'
import type { Completed } from './complete.js'
import { refuseIfAny, type Prepared } from './draft.js'

const stepsOf = ({ path = [] }: StandardSchemaV1.Issue): string[] =>
  path.map((step) => String(typeof step === 'object' ? step.key : step))

/** An issue with a foreign key belongs to its relation's input. */
function fieldAt({ fields, form }: Resource, name: string): Field | undefined {
  const named = fields.get(name) ?? form.virtual.get(name)
  const { column } = named ?? {}
  if (!column?.foreign) return named
  return [...fields.values()].find(({ relation }) => relation?.from.includes(column)) ?? named
}

/** An issue with a child that the draft changes is shown at that child. Any other is shown at the relation. */
function placeAmongChildren(resource: Resource, field: RelationField, steps: string[], { paths }: Completed): string {
  const [index, name] = field.relation.list ? steps : ['0', ...steps]
  const path = paths.get(field.name)?.[Number(index)]
  if (path === undefined) return field.name
  const input = name && fieldAt(resource.related(field.relation), name)
  return input ? `${path}.${input.name}` : path
}

async function errorsOf(
  door: Door,
  issues: readonly StandardSchemaV1.Issue[],
  completed: Completed,
  row: Row | undefined,
) {
  const { resource, language } = door
  const errors: Record<string, string> = {}
  for (const issue of issues) {
    const [name = '', ...rest] = stepsOf(issue)
    const field = fieldAt(resource, name)
    if (field?.relation && completed.paths.has(name)) {
      errors[placeAmongChildren(resource, field, rest, completed)] ??= issue.message
    } else if (!field) {
      errors[''] ??= resource.model.members.has(name) ? language.t('invalid.hidden') : issue.message
    } else if (completed.given.has(field)) {
      errors[field.name] ??= issue.message
    } else if (wasShownToSchema(field, row)) {
      if ((await door.readable(field)) === true) errors[field.name] ??= issue.message
      else errors[''] ??= language.t('invalid.hidden')
    }
  }
  return errors
}

/** What the schema was not given cannot be wrong: an unchanged secret, file or set of links, or an absent virtual field. */
function wasShownToSchema(field: Field, row: Row | undefined): boolean {
  if (field.virtual || isOdd(row?.[field.name])) return false
  return !row || !(field.secret || field.upload || field.relation?.list)
}

/** Gives what the schema made of the values. Throws `Invalid`. */
export async function validate(door: Door, completed: Completed, row: Row | undefined): Promise<AnyRow> {
  const schema = await door.resource.form.schema?.({ ...door.context, row })
  const result = await schema?.['~standard'].validate({ ...completed.values })
  if (!result) return {}
  if (!result.issues) return isPlainObject(result.value) ? result.value : {}
  refuseIfAny(await errorsOf(door, result.issues, completed, row))
  return {}
}

/** Someone else may have changed the children since the schema saw them. The row is locked now, so nobody can again. */
export async function revalidate(inside: Door, { validated }: Prepared, completed: Completed, row: Row | undefined) {
  if (!validated || !row) return
  const { values, paths } = completed
  if ([...paths.keys()].every((name) => jsonText(values[name]) === jsonText(validated[name]))) return
  const derived = inside.resource.formulas.filter(({ type }) => type === 'derive').map(({ field }) => field.name)
  const renewed = Object.fromEntries([...paths.keys(), ...derived].map((name) => [name, values[name]]))
  await validate(inside, { ...completed, values: { ...validated, ...renewed } }, row)
}
