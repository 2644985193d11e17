import { listOf } from '../../base/collections.js'
import type { Field } from '../../config/model/resource.js'
import { Door } from '../../data/core/door.js'
import { forbidden } from '../../data/core/refusals.js'
import { keyOf } from '../../data/core/row.js'
import type { ChildDraft, ChildrenDraft } from '../../data/write/draft.js'
import { checkConflicts } from '../../ui/inputs/conflicts.js'
import { fingerprint, isLeftAutomatic, originalText, postedText, type Fieldset } from '../../ui/inputs/fieldset.js'
import { lockedSince, readFieldset } from '../../ui/inputs/read.js'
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

/** A child's part of the draft. Undefined where the user has left it as it was. */
async function childDraft({ name: path, fieldset, isCopy }: Child): Promise<ChildDraft | undefined> {
  const { row } = fieldset
  if (!row && !isCopy && isUntouched(fieldset) && lockedSince(fieldset).length === 0) return undefined
  const { values, errors } = await readFieldset(fieldset)
  if (row && values.size + Object.keys(errors).length === 0) return undefined
  const verify = (inside: Door) => checkConflicts(inside, fieldset, values.keys())
  return { key: row && keyOf(row), values, errors, path, verify }
}

/** What the user has done to a group's children. One that is no longer there is named in `errors`. */
export async function readChildren(
  { plan, door, children }: ChildGroup,
  errors: Record<string, string>,
): Promise<ChildrenDraft> {
  const drafts: ChildDraft[] = []
  const removals: { key: string; path: string }[] = []
  for (const child of children) {
    const { fieldset, name: path, removed, strayKey } = child
    if (removed && !child.removable) throw forbidden(door)
    if (removed) {
      if (fieldset.row) removals.push({ key: keyOf(fieldset.row), path })
    } else if (strayKey !== undefined) {
      errors[path] = door.language.t('form.childGone', { name: plan.resource.name.one })
    } else {
      drafts.push(...listOf(await childDraft(child)))
    }
  }
  return { plan, drafts, removals }
}
