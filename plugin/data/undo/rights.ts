import { deny } from '../../access/rules.js'
import { allOf, type Condition } from '../../access/where.js'
import { storedIn } from '../../config/model/inputs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import { fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../core/door.js'
import type { Row } from '../core/row.js'
import { ownerOf, type Entry } from '../records/history.js'

/* What an undo asks of its user. Both the undo and the offer of one go by these. */

/** The operation that a view must have for a change to be undone there. */
export const operationToUndo = ({ action }: Entry): string => (action === 'update' ? 'update' : 'delete')

/**
 * The rules of the actions that may have made a change, and the view that has them. Format 1 does not say which action
 * it was, so the rules of all apply.
 */
export async function actionRule(
  door: Door,
  views: readonly Resource[],
  entry: Entry,
): Promise<{ home: Door; rule: Condition }> {
  const { by, version, mode, view } = entry
  const isOwn = entry.owner === ownerOf(door)
  const isByUnnamedAction = version <= 1 && mode === 'action' && !isOwn
  if (!by && !isByUnnamedAction) return { home: door, rule: true }
  const resource = views.find(({ path }) => path === (by?.view ?? view))
  if (!resource || (by && !resource.rules.has(by.name))) return { home: door, rule: isOwn }
  const names = by ? [by.name] : [...resource.links.actions.keys(), ...resource.custom.map(({ name }) => name)]
  const home = await door.to(resource)
  return { home, rule: allOf(...(await Promise.all(names.map((name) => home.rule(name))))) }
}

/** Whether a field goes back without its rule being asked, because the user's change set it only by way of a hook. */
export function isDerived(door: Door, { version, derived, owner }: Entry, { name, settings }: Field): boolean {
  const isOwn = owner === ownerOf(door)
  const isReadOnly = settings.writable === deny
  // Format 1 does not say which fields a hook set, but a user cannot have set one that nobody may write.
  if (version === 1) return isOwn && isReadOnly
  return Boolean(derived?.includes(name)) && (isOwn || isReadOnly)
}

/** A form that differs between users is a rule too: nobody takes back a colleague's input that they do not have. */
export async function hasInputsFor(door: Door, row: Row, changed: readonly Field[]): Promise<boolean> {
  const { form, list, bulk } = door.resource
  if (!form.varies) return true
  const own = [...fieldsOf(await form.layout({ ...door.context, row })), ...list.inline, ...bulk.fields]
  const withheld = form.fields.filter((field) => !own.includes(field)).flatMap(storedIn)
  return !changed.some(({ column }) => column && withheld.includes(column))
}

/** Whether an entry holds only values derived from a change to other rows. Undoing that change derives them again. */
export function isOnlyDerived({ fields }: Resource, entry: Entry): boolean {
  const names = [...Object.keys(entry.fields), ...Object.keys(entry.links), ...entry.withheld]
  const hasFormula = (name: string) => fields.get(name)?.settings.derive !== undefined
  return entry.action === 'update' && !entry.withChildren && names.length > 0 && names.every(hasFormula)
}
