// Many rows are written with a few statements only where that gives the same result as a save of each. So these are
// lists of what is allowed: with any option that is not named here, such as a new one, rows are saved one by one.

import { conditionsOf } from '../../config/model/conditions.js'
import { withForeignKeys } from '../../config/model/formulas.js'
import { storedIn } from '../../config/model/inputs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import type { FieldOptions } from '../../config/options/field.js'
import type { FormOptions, Hooks } from '../../config/options/form.js'
import type { Door } from '../core/door.js'
import { isRestricted } from '../read/restrictions.js'
import { changesList } from './positions.js'
import type { BulkChange } from './set-based.js'

type FieldOption = keyof FieldOptions

/** Options that only affect display, those that parsing has applied already, and the rules, which every path asks. */
const alwaysSafe: readonly FieldOption[] = [
  ...(['label', 'help', 'align', 'format', 'tooltip', 'sortBy', 'placeholder', 'searchable', 'view'] as const),
  ...(['width', 'dateFormat', 'url'] as const),
  ...(['widget', 'currency', 'choices', 'secret', 'upload', 'readable', 'writable', 'initial'] as const),
]
/** A batch has each row at hand, and checks these on it as a save does. */
const safeInBatch: readonly FieldOption[] = [...alwaysSafe, 'required', 'visibleWhen']
/** These do nothing unless their own field is written, or one that they name. */
const safeUntouched: readonly FieldOption[] = [...safeInBatch, 'transform', 'acyclic', 'options']
const safeUntouchedInUpdate: readonly FieldOption[] = [...safeUntouched, 'derive', 'suggest']

const safeFormOptions: readonly (keyof FormOptions)[] = [
  'fields',
  'exclude',
  'virtual',
  'children',
  'redirect',
  'size',
  'cancel',
  'addAnother',
]
const hooksUnusedBySaves: readonly (keyof Hooks)[] = ['persistBulk', 'beforeDelete', 'afterDelete']
const hooksUnusedByDeletes: readonly (keyof Hooks)[] = [
  'persistBulk',
  'beforeSave',
  'persist',
  'beforeCommit',
  'afterSave',
]

const setsOnly = (options: object, allowed: readonly string[]): boolean =>
  Object.entries(options).every(([name, value]) => value === undefined || value === false || allowed.includes(name))

/** The fields that this one's choices, formula or conditions depend on. */
function dependenciesOf(resource: Resource, field: Field, withConditions: boolean): Field[] {
  const { options, required } = field.settings
  const dependsOn = options === 'all' ? [] : (options?.dependsOn ?? [])
  const formula = resource.formulas.find((each) => each.field === field && each.type === 'derive')
  const conditions = withConditions && required ? conditionsOf(field, { resource }) : []
  return [
    ...dependsOn.flatMap((name) => resource.fields.get(name) ?? []),
    ...(formula?.sources ?? []),
    ...conditions.map((condition) => condition.field),
  ]
}

function isSafeToWrite(
  { model, assign }: Resource,
  { relation, settings }: Field,
  allowed: readonly string[],
): boolean {
  const { options, ...rest } = settings
  const hasFixedChoices =
    typeof options !== 'object' || (typeof options.where !== 'function' && !options.dependsOn?.length)
  const sharesColumn = relation?.from.some((column) => model.key.includes(column) || assign.has(column.name))
  return hasFixedChoices && !sharesColumn && setsOnly(rest, allowed)
}

/** Whether the write changes nothing for any parent: no owned child, no foreign key and no source of a formula. */
function leavesParentsAlone({ resource }: Door, written: readonly Field[], creates: boolean): boolean {
  const columns = written.flatMap(storedIn).map(({ name }) => name)
  return resource.parents.every(({ plan, back, derivesFrom }) => {
    const moves = creates || back.from.some(({ name }) => columns.includes(name))
    return !plan?.owned && !moves && !columns.some((name) => derivesFrom?.has(name))
  })
}

interface FastPath {
  inBatch: boolean
  creates: boolean
}

function allowsFastPath(door: Door, written: readonly Field[], { inBatch, creates }: FastPath): boolean {
  const { resource } = door
  const { hooks, form } = resource
  if (!setsOnly(hooks, hooksUnusedBySaves)) return false
  if (!creates && isRestricted(resource, 'update')) return false
  if (!form.optionNames.every((name) => safeFormOptions.some((each) => each === name))) return false
  if (creates && form.children.some(({ min }) => min > 0)) return false
  if (!leavesParentsAlone(door, written, creates)) return false
  if (!inBatch && changesList(door, written)) return false
  const touched = withForeignKeys(resource, written)
  return [...resource.fields.values()].every((field) => {
    if (dependenciesOf(resource, field, !inBatch).some((other) => touched.includes(other))) return false
    const isWritten = written.includes(field) || (creates && field.settings.initial !== undefined)
    if (isWritten) return isSafeToWrite(resource, field, inBatch ? safeInBatch : alwaysSafe)
    return setsOnly(field.settings, creates ? safeUntouched : safeUntouchedInUpdate)
  })
}

/** Whether a batch may write these fields: it reads the rows, checks each, and writes them together. */
export const allowsBatch = (door: Door, written: readonly Field[], creates: boolean): boolean =>
  allowsFastPath(door, written, { inBatch: true, creates })

/** Whether a bulk change may be made by a statement that reads no row. */
export function isSetBased(door: Door, change: BulkChange): boolean {
  if (door.records || change.type === 'purge') return false
  if (change.type === 'edit') return allowsFastPath(door, [...change.values.keys()], { inBatch: false, creates: false })
  if (isRestricted(door.resource, 'delete')) return false
  return setsOnly(door.resource.hooks, hooksUnusedByDeletes) && door.resource.parents.length === 0
}
