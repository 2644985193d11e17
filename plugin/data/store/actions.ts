// What an action asks of its user and its row, from a screen or from the store.

import type { AnyRow } from '../../access/context.js'
import { own } from '../../base/collections.js'
import { Invalid, noSuch, Refusal } from '../../base/errors.js'
import { capitalise } from '../../base/names.js'
import { labelNeeds, mergeNeeds } from '../../config/model/needs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import type { ActionLink, Link } from '../../config/operations/actions.js'
import type { Door } from '../core/door.js'
import { among, identify } from '../core/keys.js'
import { refuseLocked } from '../core/locks.js'
import { forbidden } from '../core/refusals.js'
import { keyOf, type Row } from '../core/row.js'
import { callOnce } from '../core/transaction.js'
import { requireRow } from '../read/find.js'
import { unavailableRows } from '../read/restrictions.js'
import { checkInputs, initialValue } from '../write/applicable.js'
import { collecting, refuseIfAny, underPath } from '../write/draft.js'
import type { Links } from '../write/links.js'
import { checkedValue, parseInput } from '../write/parse.js'
import { chosenKeys } from '../write/relations.js'
import { schemaDefault } from '../write/values.js'

/** Whether an action is there for this row, its rule aside. */
export async function isVisible({ context }: Door, link: Link | string | undefined, row?: AnyRow): Promise<boolean> {
  if (typeof link !== 'object' || !link.action?.visible) return true
  return Boolean(await link.action.visible({ ...context, row }))
}

export async function labelOfAction({ context }: Door, { label, action }: ActionLink, row?: AnyRow): Promise<string> {
  return (await action.label?.({ ...context, row })) ?? label
}

/** Refuses an action that is hidden or disabled for this row. */
export async function requireUsable(door: Door, link: ActionLink, row: Row | undefined): Promise<void> {
  const { disabled, lockSensitive } = link.action
  if (!(await isVisible(door, link, row))) throw forbidden(door)
  const reason = await disabled?.({ ...door.context, row })
  if (reason) throw new Refusal(403, reason)
  if (row && lockSensitive) await refuseLocked(door, [keyOf(row)])
}

/** Whether the user may do an operation or an action: on this row, or on any. */
export async function mayDo(door: Door, name: string, row?: AnyRow): Promise<boolean> {
  const { resource } = door
  if (!row) return door.offers(name)
  if (!resource.operations.has(name)) return false
  const permitted = await among(door, [identify(resource, row)], await door.permit(name))
  if (permitted.size === 0) return false
  if ((await unavailableRows(door, name, [...permitted])).size > 0) return false
  return isVisible(door, resource.links.actions.get(name), row)
}

/** Inputs' values by name, with related rows checked and given by their keys. */
export async function namedValues(door: Door, values: ReadonlyMap<Field, unknown>): Promise<AnyRow> {
  const named: AnyRow = {}
  for (const [field, value] of values) {
    if (!field.relation || value === null) named[field.name] = value
    else if (field.relation.list) named[field.name] = await chosenKeys(door, field, (value as Links).add, values)
    else named[field.name] = (await chosenKeys(door, field, [value as string], values))[0]
  }
  return named
}

/** An input that is left out counts as one that was left as its form shows it. */
async function inputValue(door: Door, field: Field, given: unknown): Promise<unknown> {
  const isWritable = (await door.writable(field)) !== false
  if (given !== undefined && !isWritable) throw new Invalid(door.language.t('invalid.readOnly'))
  if (given !== undefined) return checkedValue(field, given, true, door.language)
  if (!isWritable) return undefined
  const initial = await initialValue(door, field)
  if (initial !== undefined || field.relation?.list) return initial
  return (field.column && schemaDefault(field)) ?? parseInput(field, '', true, door.language)
}

async function inputValues(door: Door, inputs: readonly Field[], given: AnyRow, row: Row | undefined): Promise<AnyRow> {
  const names = inputs.map(({ name }) => name)
  const errors: Record<string, string> = {}
  for (const name of Object.keys(given))
    if (!names.includes(name)) errors[name] = capitalise(noSuch('input', name, names))
  const values = new Map<Field, unknown>()
  for (const field of inputs) {
    const value = await collecting(errors, () =>
      underPath(field.name, () => inputValue(door, field, own(given, field.name))),
    )
    if (value !== undefined) values.set(field, value)
  }
  refuseIfAny(errors)
  await checkInputs(door, inputs, values, row)
  return namedValues(door, values)
}

const rowActions = { noun: 'row action', screens: ['row', 'detail', 'form'] } as const
const buttons = { noun: 'button', screens: ['list', 'form'] } as const

/** The actions that the store can run: those of a row, or else the buttons that need neither a row nor a selection. */
function actionNamed({ links, model }: Resource, name: string, onRow: boolean): ActionLink {
  const { noun, screens } = onRow ? rowActions : buttons
  const runnable = [...links.actions.values()].filter(
    ({ action, on }) => action.handler && !action.selection && screens.some((screen) => on.has(screen)),
  )
  const link = runnable.find((each) => each.name === name)
  if (link) return link
  const names = runnable.map((each) => each.name)
  throw new Refusal(404, `${model.name}: ${noSuch(noun, name, names)}`)
}

export async function runAction(door: Door, name: string, key: string | undefined, given: AnyRow): Promise<unknown> {
  const { resource, changeSet } = door
  const link = actionNamed(resource, name, key !== undefined)
  const { handler, needs, inputs } = link.action
  if (!(await door.offers(name))) throw forbidden(door)
  const row =
    key === undefined ? undefined : await requireRow(door, name, key, mergeNeeds(resource, needs, labelNeeds(resource)))
  await requireUsable(door, link, row)
  const values = await inputValues(door, inputs, given, row)

  function url(operation: string, about?: AnyRow): string {
    const found = door.actor.urlOf?.(resource, operation, about)
    if (found === undefined) throw new TypeError(`The URLs of ${resource.model.name} are not known here.`)
    return found
  }

  const tools = { values, url, may: (operation: string, about?: AnyRow) => mayDo(door, operation, about) }
  // An action that runs another stays the one whose rule an undo asks.
  const outer = changeSet.action
  try {
    return await door.runAction(name, () => {
      if (outer) changeSet.action = outer
      return callOnce(door, handler, { ...door.context, ...tools, row } as never)
    })
  } finally {
    changeSet.action = outer
  }
}
