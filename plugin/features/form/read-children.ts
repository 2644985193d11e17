import { listOf } from '../../base/collections.js'
import type { Field } from '../../config/model/resource.js'
import { Door } from '../../data/core/door.js'
import { forbidden } from '../../data/core/refusals.js'
import { keyOf } from '../../data/core/row.js'
import type { ChildDraft, ChildrenDraft } from '../../data/write/draft.js'
import { checkConflicts } from '../../ui/inputs/conflicts.js'
import { fingerprint, isLeftAutomatic, originalText, postedText, type Fieldset } from '../../ui/inputs/fieldset.js'
import { lockedSince, readFieldset } from '../../ui/inputs/read.js'
import { isReordered, newPositions } from './child-order.js'
import type { Child, ChildGroup } from './children.js'

function isUnchanged(fieldset: Fieldset, field: Field): boolean {
  const name = fieldset.prefix + field.name
  if (fieldset.body?.files.has(name) || fieldset.body?.has(`_file.${name}`)) return false
  const posted = postedText(fieldset, field)
  if (posted === undefined || isLeftAutomatic(fieldset, field)) return true
  // A box that is not ticked is the same as one without a value.
  const comparable = (text: string) => fingerprint(field, field.kind.tickBox && text === 'false' ? '' : text)
  return comparable(posted) === comparable(originalText(fieldset, field))
}

const isUntouched = (fieldset: Fieldset): boolean => fieldset.fields.every((field) => isUnchanged(fieldset, field))

/** A row that was added and not needed. */
const isBlank = ({ fieldset, isCopy }: Child): boolean =>
  !fieldset.row && !isCopy && isUntouched(fieldset) && lockedSince(fieldset).length === 0

/** A child's part of the draft. Undefined where the user has left it as it was. */
async function childDraft(child: Child, order: Field | undefined, position?: number): Promise<ChildDraft | undefined> {
  const { name: path, fieldset } = child
  const { row } = fieldset
  const { values, errors } = await readFieldset(fieldset)
  if (order && position !== undefined) values.set(order, position)
  if (row && values.size + Object.keys(errors).length === 0) return undefined
  const verify = (inside: Door) => checkConflicts(inside, fieldset, values.keys())
  return { key: row && keyOf(row), values, errors, path, verify }
}

/** What the user has done to a group's children. One that is no longer there is named in `errors`. */
export async function readChildren(group: ChildGroup, errors: Record<string, string>): Promise<ChildrenDraft> {
  const { plan, door, children, mayReorder } = group
  const kept: Child[] = []
  const removals: { key: string; path: string }[] = []
  for (const child of children) {
    const { fieldset, name: path, removed, strayKey } = child
    if (removed && !child.removable) throw forbidden(door)
    if (removed) {
      if (fieldset.row) removals.push({ key: keyOf(fieldset.row), path })
    } else if (strayKey !== undefined) {
      errors[path] = door.language.t('form.childGone', { name: plan.resource.name.one })
    } else if (!isBlank(child)) {
      kept.push(child)
    }
  }
  if (!mayReorder && isReordered(kept)) errors[plan.field.name] = door.language.t('move.blocked')
  const positions = mayReorder ? await newPositions(group, kept) : undefined

  // Stored children are written first, since a new one may take the position that one of them leaves.
  const storedFirst = [...kept.filter(({ fieldset }) => fieldset.row), ...kept.filter(({ fieldset }) => !fieldset.row)]
  const drafts: ChildDraft[] = []
  for (const child of storedFirst) drafts.push(...listOf(await childDraft(child, plan.order, positions?.get(child))))
  return { plan, drafts, removals }
}
