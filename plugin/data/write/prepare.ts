// Authorises and validates a draft with its children. That may be slow, as a password's hash is, so it comes before the
// transaction.

import type { AnyRow } from '../../access/context.js'
import { listOf, own } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { isGivenIn, isGenerated, whyNoInput } from '../../config/model/inputs.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Field } from '../../config/model/resource.js'
import type { Children } from '../../config/screens/children.js'
import { same } from '../../fields/index.js'
import { foreignKeyTo } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { parentField } from '../core/parent-scope.js'
import { forbidden } from '../core/refusals.js'
import type { Row } from '../core/row.js'
import { requireRow } from '../read/find.js'
import { parentValues } from '../read/parent.js'
import { initialValue } from './applicable.js'
import { complete, needsValues, type DraftContext } from './complete.js'
import {
  collecting,
  refuseIfAny,
  underPath,
  type ChildrenDraft,
  type Draft,
  type Prepared,
  type PreparedChildren,
} from './draft.js'
import type { Links } from './links.js'
import { validate } from './validate.js'

/** How a child's draft belongs to its parent's. */
interface AsChild {
  path: string
  /** The child's relation to its parent. */
  back: Field | undefined
  /** Its foreign key, where the parent is stored already. */
  foreignKey: AnyRow | undefined
}

export async function assignedValues(door: Door): Promise<AnyRow> {
  const values = await parentValues(door)
  for (const [name, valueFor] of door.resource.assign) {
    if (!valueFor) continue
    values[name] = await valueFor(door.context)
    if (values[name] !== undefined) continue
    door.log.error(`assign.${name} of ${door.resource.model.name} gave undefined, so nothing was created`)
    throw forbidden(door)
  }
  return values
}

function isBlankOrDefault({ column, relation, kind }: Field, value: unknown): boolean {
  if (relation?.list) return (value as Links).add.length === 0
  if (value === null) return true
  const byDefault = column?.default === undefined ? kind.blank : kind.decode(String(column.default))
  return byDefault !== undefined && same(kind, value, byDefault)
}

/** Leaving a field alone needs no rule, so a guarded one that a new row leaves blank or at its default is taken out. */
async function dropGuardedBlanks(door: Door, values: Map<Field, unknown>): Promise<void> {
  for (const [field, value] of values) {
    const isGuarded = (await door.writable(field)) !== true
    if (isGuarded && isBlankOrDefault(field, value)) values.delete(field)
  }
}

/** Gives a new row the `initial` value of each field that it leaves out. */
export async function addInitialValues(door: Door, prepared: Prepared, back?: Field): Promise<void> {
  const { resource } = door
  const { values, initial } = prepared
  const errors: Record<string, string> = {}
  for (const field of resource.fields.values()) {
    if (field.settings.initial === undefined || values.has(field) || field === back) continue
    if (field.upload || isGenerated(field) || whyNoInput(resource, field) || isGivenIn(field, prepared.assigned))
      continue
    try {
      const value = await initialValue(door, field)
      if (value === undefined) continue
      values.set(field, value)
      initial.add(field)
    } catch (error) {
      if (!(error instanceof Invalid)) throw error
      errors[field.name] = error.message
    }
  }
  refuseIfAny(errors)
}

const operationFor = ({ key }: Pick<Draft, 'key'>) => (key === undefined ? 'create' : 'update')

/** A draft without any check, for a caller that has asked the rules itself. */
export function asPrepared(draft: Draft, assigned: AnyRow = {}): Prepared {
  const { key, restoring, operation = operationFor(draft) } = draft
  return {
    draft,
    operation,
    isNew: key === undefined && !restoring,
    values: new Map(draft.values),
    initial: new Set(),
    assigned,
    permitted: true,
    writable: true,
    children: [],
    results: new Map(),
  }
}

const hasChanges = ({ drafts, removals }: ChildrenDraft): boolean => drafts.length + removals.length > 0

export async function authorise(door: Door, draft: Draft, back: Field | undefined): Promise<Prepared> {
  const prepared = asPrepared(draft)
  const { operation, isNew, values } = prepared
  prepared.permitted = await door.permit(operation)
  if (prepared.permitted === false) throw forbidden(door)
  if (isNew) await dropGuardedBlanks(door, values)
  const toParent = isNew ? listOf(back ?? parentField(door)) : []
  const children = (draft.children ?? []).filter(hasChanges).map(({ plan }) => plan.field)
  prepared.writable = await door.writable(...values.keys(), ...toParent, ...children)
  if (prepared.writable === false) throw forbidden(door)
  const assigned = draft.key === undefined ? { ...draft.assigned, ...(await assignedValues(door)) } : {}
  prepared.assigned = { ...assigned, ...draft.restoring?.columns }
  return prepared
}

/** The door through which a row's children are written. */
export async function childDoor(parent: Door, { resource, field }: Children, key = ''): Promise<Door> {
  const door = await parent.to(resource)
  return door.asChildOf({ view: parent.resource.path ?? '', key, relation: field.name })
}

/** What is wrong with a child goes into `errors`, and that child is left out. */
async function prepareChildren(
  parent: Door,
  { plan, drafts, removals }: ChildrenDraft,
  { draft, row, errors }: { draft: Draft; row: Row | undefined; errors: Record<string, string> },
): Promise<PreparedChildren> {
  const door = await childDoor(parent, plan, draft.key)
  const operations = [...drafts.map(operationFor), ...removals.map(() => 'delete')]
  const isOffered = operations.every((each) => plan.operations.has(each))
  if (!isOffered || (await door.rule('list')) === false) throw forbidden(door)
  const back = plan.resource.fields.get(plan.back.name)
  const foreignKey = row && foreignKeyTo(plan.back, row)
  const rows: PreparedChildren['rows'] = []
  for (const child of drafts) {
    const { path } = child
    const own = { ...child, mode: draft.mode, isFromCallback: draft.isFromCallback }
    const prepared = await collecting(errors, () =>
      underPath(path, () => prepare(door, own, { path, back, foreignKey })),
    )
    if (prepared) rows.push(Object.assign(prepared, { path }))
  }
  return { plan, rows, removals }
}

/** Completes a draft and runs the schema on it. Its values become what the schema made of them. */
export async function check(door: Door, prepared: Prepared, context: DraftContext): Promise<void> {
  const completed = await complete(door, prepared, context)
  if (!door.resource.form.schema) return
  const output = await validate(door, completed, context.previous)
  prepared.validated = completed.values
  for (const [field, value] of completed.given) {
    const isPlainColumn = field.column && !field.upload
    if (isPlainColumn) prepared.values.set(field, own(output, field.name) ?? value)
  }
}

/** The unit counts children at its end. A new row that is sure to fail there is refused now, so that it uses up no id. */
function refuseTooFewChildren({ resource, language }: Door, { draft, isNew }: Prepared): void {
  const { beforeSave, persist, beforeCommit } = resource.hooks
  const mayGainChildren = draft.isFromCallback || beforeSave || persist || beforeCommit
  if (!isNew || mayGainChildren) return
  const errors: Record<string, string> = {}
  for (const { field, min } of resource.form.children) {
    const given = draft.children?.find(({ plan }) => plan.field === field)?.drafts.length ?? 0
    if (given < min && !field.settings.visibleWhen) errors[field.name] = language.t('invalid.tooFew', { count: min })
  }
  refuseIfAny(errors)
}

async function transform(door: Door, { draft, values }: Prepared): Promise<void> {
  if (draft.mode === 'undo') return
  for (const [field, value] of values) {
    const { transform: toStored } = field.settings
    if (toStored && value !== null) values.set(field, await toStored({ ...door.context, value }))
  }
}

/** Once an invalid child has been left out, only what the schema says of the row's own inputs can be trusted. */
function trustedErrors({ values }: Prepared, rowErrors: Record<string, string>, childErrors: Record<string, string>) {
  if (Object.keys(childErrors).length === 0) return rowErrors
  const inputs = new Set([...values.keys()].map(({ name }) => name))
  return Object.fromEntries(Object.entries(rowErrors).filter(([name]) => inputs.has(name)))
}

/** Throws `Invalid`, with all that is wrong with the row and with each of its children. */
export async function prepare(door: Door, draft: Draft, asChild?: AsChild): Promise<Prepared> {
  const { resource } = door
  const { key, restoring, isFromCallback } = draft
  const prepared = await authorise(door, draft, asChild?.back)
  const errors = { ...draft.errors }
  const hasParseErrors = Object.keys(errors).length > 0
  if (prepared.isNew && !isFromCallback && !hasParseErrors)
    await collecting(errors, () => addInitialValues(door, prepared, asChild?.back))

  const groups = (draft.children ?? []).filter(hasChanges)
  // A child is checked now, so that the user sees the mistakes of all children at once.
  const checksEarly = !restoring && (resource.form.schema !== undefined || asChild !== undefined)
  const needsRow = (checksEarly && needsValues(resource)) || groups.length > 0
  // Correcting a value is no use where the row is gone or may not be changed, so that is said first.
  const isAboutToRefuse = hasParseErrors && !asChild
  let row: Row | undefined
  if (key !== undefined && (needsRow || isAboutToRefuse))
    row = await requireRow(door, prepared.operation, key, wholeRow(resource), { unmasked: true })

  const childErrors: Record<string, string> = {}
  for (const group of groups)
    prepared.children.push(await prepareChildren(door, group, { draft, row, errors: childErrors }))

  const rowErrors: Record<string, string> = {}
  if (checksEarly && !hasParseErrors)
    await collecting(rowErrors, () => check(door, prepared, { previous: row, foreignKey: asChild?.foreignKey }))
  refuseIfAny({ ...trustedErrors(prepared, rowErrors, childErrors), ...errors, ...childErrors })
  refuseTooFewChildren(door, prepared)

  await transform(door, prepared)
  return prepared
}
