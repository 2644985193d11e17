import { Invalid } from '../../base/errors.js'
import type { ChildForm, Field } from '../../config/model/resource.js'
import { Door } from '../../data/core/door.js'
import { keyOf } from '../../data/core/row.js'
import type { ChildrenDraft, Draft } from '../../data/write/draft.js'
import { checkConflicts } from '../../ui/inputs/conflicts.js'
import { readFieldset } from '../../ui/inputs/read.js'
import type { Visit } from '../../web/visit.js'
import { droppedFiles } from './child-slots.js'
import { singleKey, type Form } from './open.js'
import { readChildren } from './read-children.js'

/** The message for children that the posted form let the user edit, and that cannot be edited any more. */
function lockedChildrenError({ resource, body, t }: Visit, { operation, groups }: Form): string | undefined {
  if (operation === 'inline') return undefined
  const wasEditable = (field: Field) => body?.entries().some(([name]) => name.startsWith(`_was.${field.name}.`))
  const isEditable = (field: Field) => groups.some(({ plan, isReadOnly }) => plan.field === field && !isReadOnly)
  const losesFiles = (plan: ChildForm) =>
    droppedFiles(body, plan).length > 0 && !groups.some((group) => group.plan.field === plan.field && group.takesFiles)
  const locked = resource.form.children.findLast(
    (plan) => (wasEditable(plan.field) && !isEditable(plan.field)) || losesFiles(plan),
  )
  return locked && t('form.nowLocked', { label: locked.field.label })
}

/** What was posted, as a draft. */
export async function draftOf(visit: Visit, form: Form): Promise<Draft> {
  const { resource, t } = visit
  const { fieldset, operation, assigned } = form
  const { values, errors } = await readFieldset(fieldset)
  const lockedChildren = lockedChildrenError(visit, form)
  if (lockedChildren) errors[''] = lockedChildren
  const children: ChildrenDraft[] = []
  for (const group of form.groups) if (!group.isReadOnly) children.push(await readChildren(group, errors))

  async function verify(inside: Door): Promise<void> {
    if (fieldset.row) await checkConflicts(inside, fieldset, values.keys())
    else if (resource.singleton && (await singleKey(inside)) !== undefined)
      throw new Invalid(t('invalid.duplicate', { name: resource.name.one }))
  }
  const key = fieldset.row && keyOf(fieldset.row)
  const mode = operation === 'inline' ? operation : 'form'
  return { key, values, assigned, children, errors, mode, operation, verify }
}
