import type { AnyRow } from '../../access/context.js'
import { allOf } from '../../access/where.js'
import { listOf } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { resolveSort } from '../../config/model/property.js'
import type { Field } from '../../config/model/resource.js'
import type { ChildForm } from '../../config/screens/children.js'
import { blocksOf, fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import { among } from '../../data/core/keys.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { matching } from '../../data/query/match.js'
import { inOrder, readPage, termsOf } from '../../data/query/page.js'
import { readablyLinked } from '../../data/read/links.js'
import { refusedRows } from '../../data/read/restrictions.js'
import { childDoor } from '../../data/write/prepare.js'
import { fieldsetNeeds, openFieldset, type Fieldset } from '../../ui/inputs/fieldset.js'
import { rowLookups, type RowLookups } from '../../ui/inputs/row-lookups.js'
import type { Posted } from '../../web/posted.js'
import {
  blanksWanted,
  childName,
  droppedFiles,
  freshSlots,
  isRemoved,
  newSlots,
  postedSlots,
  withDroppedFiles,
  type Slot,
} from './child-slots.js'
import { copyInto } from './duplicate.js'

export interface Child {
  /** `lines.0`, which its inputs' names start with. */
  name: string
  index: number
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
  parent: Fieldset
  /** In the order in which they stand. */
  children: Child[]
  mayAdd: boolean
  /** Whether files may be dropped on it, each of which becomes a child. */
  takesFiles: boolean
  mayReorder: boolean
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
  const linkToParent = plan.resource.fields.get(plan.back.name)
  return (
    plan.operations.has('create') &&
    allOf(await door.rule('create'), await door.writable(...listOf(linkToParent))) !== false
  )
}

/** The children that a duplicate starts with. */
async function readOriginals({ door: parent }: Fieldset, door: Door, plan: ChildForm, original: Row | undefined) {
  if (!original) return []
  const readable = await among(parent, [keyOf(original)], await parent.readable(plan.field))
  if (readable.size === 0) return []
  return readStored(parent, door, plan, original)
}

/** What the children of one relation are opened with. */
interface Siblings {
  parent: Fieldset
  door: Door
  plan: ChildForm
  body: Posted | undefined
  stored: ReadonlyMap<string, Row>
  /** The keys of those that the user may change, and may delete. */
  editable: ReadonlySet<string>
  removable: ReadonlySet<string>
  lookups: RowLookups
}

async function openChild(siblings: Siblings, slot: Slot): Promise<Child> {
  const { parent, door, plan, body, lookups } = siblings
  const { index, key, original } = slot
  const name = childName(plan, slot)
  const row = key === undefined ? undefined : siblings.stored.get(key)
  // Where the parent itself cannot be read, nothing is known of its children, and they keep their keys.
  const isUnknown = key !== undefined && !parent.row && !parent.creating
  let { fields, disabled } = await ownInputs(door, plan, isUnknown ? {} : row)
  if (row && !siblings.editable.has(keyOf(row))) {
    disabled = [...fields, ...disabled]
    fields = []
  }
  const creating = !row && !isUnknown
  const fieldset = await openFieldset(door, { fields, disabled, creating, row, body, prefix: `${name}.`, lookups })
  if (original) await copyInto(fieldset, original, plan.back.from)
  return {
    name,
    index,
    fieldset,
    strayKey: row ? undefined : key,
    isCopy: original !== undefined || body?.has(`_copy.${name}`) === true,
    removable: !row || siblings.removable.has(keyOf(row)),
    removed: isRemoved(body, name),
  }
}

/** Moving one child may renumber any other, so all must be in the form and open to this user. */
async function mayReorder({ plan, stored, editable, lookups }: Siblings): Promise<boolean> {
  const { order } = plan
  if (!order || !plan.field.relation.list || plan.fields.includes(order)) return false
  if (stored.size > limits.childRows || editable.size < stored.size) return false
  for (const row of stored.values())
    if (row[order.name] === undefined || !(await lookups.allows('writable', order, row))) return false
  return true
}

/** The most children that a form takes, with those that are removed. */
const roomIn = ({ field }: ChildForm): number => (field.relation.list ? 2 * limits.childRows : 1)

/** The children that were posted and those that the post adds, and the post with each file in its child's input. */
function readSlots({ language }: Door, plan: ChildForm, body: Posted, creates: boolean) {
  const posted = postedSlots(body, plan)
  const room = roomIn(plan)
  const kept = posted.filter((slot) => !isRemoved(body, childName(plan, slot)))
  const blanks = blanksWanted(body, plan, kept.length < plan.max && posted.length < room)
  const adding = creates ? droppedFiles(body, plan).length + blanks : 0
  if (posted.length + adding > room) throw new Invalid(language.t('form.tooManyChildren', { count: room }))
  const added = newSlots(posted, adding)
  return { slots: [...posted, ...added], body: withDroppedFiles(body, plan, added) }
}

/** A form without children starts with a blank one. A gallery has its drop zone for that. */
function startingSlots(plan: ChildForm, rows: readonly Row[], originals: readonly Row[], creates: boolean) {
  const slots = freshSlots(rows, originals)
  const wantsBlank = creates && slots.length === 0 && !plan.gallery
  return { slots: wantsBlank ? newSlots(slots, 1) : slots, body: undefined }
}

async function takesFiles(door: Door, plan: ChildForm): Promise<boolean> {
  const { gallery } = plan
  if (!gallery || (await door.writable(gallery)) === false) return false
  return (await ownInputs(door, plan, undefined)).fields.includes(gallery)
}

/** Those of these children that the form may update, or delete. */
async function keysAllowing(door: Door, plan: ChildForm, operation: string, keys: readonly string[]) {
  const permitted = await among(door, keys, plan.operations.has(operation) && (await door.rule(operation)))
  const refused = await refusedRows(door, operation, [...permitted])
  return new Set([...permitted].filter((key) => !refused.has(key)))
}

/** The children of a form: those that were posted, or else those that are stored, or copies of those of `original`. */
export async function openChildren(
  parent: Fieldset,
  declared: ChildForm,
  original?: Row,
): Promise<ChildGroup | undefined> {
  const { row, creating } = parent
  const plan = { ...declared, fields: declared.fieldsOn[creating ? 'create' : 'update'] }
  const door = await childDoor(parent.door, plan, row && keyOf(row))
  const isReadOnly = !(await mayEditChildren(parent, door, plan))
  if (isReadOnly && !(await mayShowChildren(parent, door, plan))) return undefined

  const posted = isReadOnly ? undefined : parent.body
  const creates = !isReadOnly && (await mayCreate(door, plan))
  const rows = await readStored(parent.door, door, plan, row)
  // A copy has no files, and so none of a gallery's children.
  const originals = creates && !plan.gallery ? await readOriginals(parent, door, plan, original) : []
  const stored = new Map(rows.map((each) => [keyOf(each), each]))
  const allowing = (operation: string) => keysAllowing(door, plan, operation, isReadOnly ? [] : [...stored.keys()])
  const editable = await allowing('update')
  const removable = await allowing('delete')

  const { slots, body } = posted
    ? readSlots(door, plan, posted, creates)
    : startingSlots(plan, rows, originals, creates)
  const siblings = { parent, door, plan, body, stored, editable, removable, lookups: rowLookups(door, rows) }
  const children: Child[] = []
  for (const slot of slots) children.push(await openChild(siblings, slot))
  return {
    ...{ plan, door, parent, children, isReadOnly },
    mayAdd: creates && slots.length < roomIn(plan),
    takesFiles: creates && (await takesFiles(door, plan)),
    mayReorder: !isReadOnly && (await mayReorder(siblings)),
    more: rows.length + originals.length > limits.childRows,
  }
}
