import type { AnyRow } from '../../access/context.js'
import { allOf } from '../../access/where.js'
import { listOf, unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { resolveSort } from '../../config/model/property.js'
import type { Field } from '../../config/model/resource.js'
import type { ChildForm } from '../../config/screens/children.js'
import { blocksOf, fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import { among } from '../../data/core/keys.js'
import { forbidden } from '../../data/core/refusals.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { matching } from '../../data/query/match.js'
import { inOrder, readPage, termsOf } from '../../data/query/page.js'
import { readablyLinked } from '../../data/read/links.js'
import type { ChildDraft, ChildrenDraft } from '../../data/write/draft.js'
import { childDoor } from '../../data/write/prepare.js'
import { checkConflicts } from '../../ui/inputs/conflicts.js'
import {
  fieldsetNeeds,
  fingerprint,
  openFieldset,
  originalText,
  postedText,
  type Fieldset,
} from '../../ui/inputs/fieldset.js'
import { lockedSince, readFieldset } from '../../ui/inputs/read.js'
import type { Posted } from '../../web/body.js'
import { copyInto } from './duplicate.js'

export interface Child {
  /** `lines.0`, which its inputs' names start with. */
  name: string
  fieldset: Fieldset
  /** The key that was posted for it, where no child of this parent has that. */
  strayKey: string | undefined
  /** Whether it is the copy of another row's child, which is saved even if it is left as it is. */
  isCopy: boolean
  removable: boolean
  removed: boolean
}

export interface ChildGroup {
  plan: ChildForm
  door: Door
  children: Child[]
  mayAdd: boolean
  /** Whether they are only shown. The form then posts nothing for them. */
  isReadOnly: boolean
  /** Whether there are more than a form holds. */
  more: boolean
}

/** A child has no input here that its own form would keep from this user, or from a row that is stored or new. */
async function ownInputs({ resource, context }: Door, plan: ChildForm, row: AnyRow | undefined) {
  const { form } = resource
  const layout = await form.layout({ ...context, row })
  const offered = fieldsOf(layout)
  const withheld = plan.fields.filter((field) => form.fields.includes(field) && !offered.includes(field))
  const isShown = (field: Field) => blocksOf(layout, 'field').some((block) => block.field === field)
  return {
    fields: plan.fields.filter((field) => !withheld.includes(field)),
    disabled: withheld.filter((field) => isShown(field) || (row && !form.varies)),
  }
}

/** The children of a row that the user can see, in their order, and one more than a form holds. */
async function readStored(parent: Door, door: Door, plan: ChildForm, row: Row | undefined): Promise<Row[]> {
  if (!row) return []
  const match = await matching(door, 'list', { where: await readablyLinked(parent, plan.field, keyOf(row)) })
  const order = await termsOf(match, resolveSort(plan.resource, plan.order?.name, 'form.children'))
  return readPage(await inOrder(match, order), fieldsetNeeds(plan.resource, plan.fields), 0, limits.childRows + 1)
}

/** A place for a child in the form. It has the key of a stored child, or the child that it is a copy of. */
interface Slot {
  index: number
  key?: string
  original?: Row
}

function postedSlots(body: Posted, group: string): Slot[] {
  const pattern = new RegExp(`^(?:_\\w+\\.)?${group}\\.(\\d{1,6})(?:\\.|$)`)
  const indexes = unique(body.entries().flatMap(([name]) => pattern.exec(name)?.[1] ?? [])).map(Number)
  return indexes.sort((a, b) => a - b).map((index) => ({ index, key: body.get(`_key.${group}.${index}`) }))
}

async function mayEditChildren({ door: parent, row }: Fieldset, door: Door, plan: ChildForm): Promise<boolean> {
  const writable = await parent.writable(plan.field)
  if (writable === false || (await door.rule('list')) === false) return false
  return !row || (await among(parent, [keyOf(row)], writable)).size > 0
}

/** Owned children are a part of their parent, so its form shows them also where they cannot be changed. */
async function mayShowChildren({ door: parent, row }: Fieldset, door: Door, plan: ChildForm): Promise<boolean> {
  if (!plan.owned || !row || (await door.rule('list')) === false) return false
  return (await among(parent, [keyOf(row)], await parent.readable(plan.field))).size > 0
}

async function mayCreate(door: Door, plan: ChildForm): Promise<boolean> {
  const tie = plan.resource.fields.get(plan.back.name)
  return (
    plan.operations.has('create') && allOf(await door.rule('create'), await door.writable(...listOf(tie))) !== false
  )
}

/** The children of a form: those that were posted, or else those that are stored, or copies of those of `original`. */
export async function openChildren(
  parent: Fieldset,
  declared: ChildForm,
  original?: Row,
): Promise<ChildGroup | undefined> {
  const { row, creating } = parent
  const plan = { ...declared, fields: declared.fieldsOn[creating ? 'create' : 'update'] }
  const group = plan.field.name
  const door = await childDoor(parent.door, plan, row && keyOf(row))
  const isReadOnly = !(await mayEditChildren(parent, door, plan))
  if (isReadOnly && !(await mayShowChildren(parent, door, plan))) return undefined
  const body = isReadOnly ? undefined : parent.body

  const creates = !isReadOnly && (await mayCreate(door, plan))
  const stored = await readStored(parent.door, door, plan, row)
  const mayCopy =
    creates &&
    original &&
    (await among(parent.door, [keyOf(original)], await parent.door.readable(plan.field))).size > 0
  const copied = await readStored(parent.door, door, plan, mayCopy ? original : undefined)
  const rows = new Map(stored.map((each) => [keyOf(each), each]))
  const allowing = async (operation: string) =>
    among(door, [...rows.keys()], !isReadOnly && plan.operations.has(operation) && (await door.rule(operation)))
  const editable = await allowing('update')
  const removable = await allowing('delete')

  const unposted = [...stored.map((each) => ({ key: keyOf(each) })), ...copied.map((each) => ({ original: each }))]
  const slots: Slot[] = body
    ? postedSlots(body, group)
    : unposted.slice(0, limits.childRows).map((slot, index) => ({ ...slot, index }))
  const room = plan.field.relation.list ? 2 * limits.childRows : 1
  if (slots.length > room) throw new Invalid(door.language.t('form.tooManyChildren', { count: room }))
  const wantsBlank = body ? body.get('_add') === group : slots.length === 0
  if (creates && wantsBlank && slots.length < room) slots.push({ index: (slots.at(-1)?.index ?? -1) + 1 })

  async function openChild({ index, key, original: source }: Slot): Promise<Child> {
    const name = `${group}.${index}`
    const child = key === undefined ? undefined : rows.get(key)
    const isLocked = child !== undefined && !editable.has(keyOf(child))
    // Where the parent itself cannot be read, nothing is known of its children, and they keep their keys.
    const isUnknown = key !== undefined && !row && !creating
    const { fields, disabled } = await ownInputs(door, plan, child ?? (isUnknown ? {} : undefined))
    const fieldset = await openFieldset(door, {
      fields: isLocked ? [] : fields,
      disabled: isLocked ? [...fields, ...disabled] : disabled,
      creating: !child && !isUnknown,
      row: child,
      body,
      prefix: `${name}.`,
    })
    if (source) await copyInto(fieldset, source, plan.back.from)
    return {
      name,
      fieldset,
      strayKey: child ? undefined : key,
      isCopy: source !== undefined || body?.has(`_copy.${name}`) === true,
      removable: !child || removable.has(keyOf(child)),
      removed: body?.has(`_delete.${name}`) === true,
    }
  }

  const children: Child[] = []
  for (const slot of slots) children.push(await openChild(slot))
  const more = stored.length + copied.length > limits.childRows
  return { plan, door, children, mayAdd: creates && slots.length < room, isReadOnly, more }
}

function isUntouched(fieldset: Fieldset): boolean {
  return fieldset.fields.every((field) => {
    const text = postedText(fieldset, field)
    const [now, before] = [text, originalText(fieldset, field)].map((each) =>
      each === 'false' && field.kind.tickBox ? '' : each,
    )
    const attached =
      fieldset.body?.files.has(fieldset.prefix + field.name) ||
      fieldset.body?.has(`_file.${fieldset.prefix}${field.name}`)
    return !attached && (now === undefined || fingerprint(field, now) === fingerprint(field, before ?? ''))
  })
}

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
    if (strayKey !== undefined && !removed)
      errors[path] = door.language.t('form.childGone', { name: plan.resource.name.one })
    else if (!removed) drafts.push(...listOf(await childDraft(child)))
    else if (fieldset.row) removals.push({ key: keyOf(fieldset.row), path })
  }
  return { plan, drafts, removals }
}
