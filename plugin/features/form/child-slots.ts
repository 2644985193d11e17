// Which children a form has, and in what order: the stored ones, or those that were posted, after what the user has
// just asked for. Without JavaScript each of a child's buttons posts the form.

import { unique } from '../../base/collections.js'
import type { Upload } from '../../base/storage.js'
import { limits } from '../../base/limits.js'
import type { ChildForm } from '../../config/screens/children.js'
import { keyOf, type Row } from '../../data/core/row.js'
import type { Posted } from '../../web/posted.js'

/** A place for a child in the form. It has the key of a stored child, or the child that it is a copy of. */
export interface Slot {
  /** The number in its inputs' names. It stays when the child is moved. */
  index: number
  key?: string
  original?: Row
}

export const childName = ({ field }: ChildForm, { index }: Slot): string => `${field.name}.${index}`

export function freshSlots(stored: readonly Row[], originals: readonly Row[]): Slot[] {
  const all = [...stored.map((row) => ({ key: keyOf(row) })), ...originals.map((original) => ({ original }))]
  return all.slice(0, limits.childRows).map((slot, index) => ({ ...slot, index }))
}

/** Swaps the child whose Move up or Move down was pressed with its neighbour. */
function afterMove(slots: Slot[], body: Posted, plan: ChildForm): Slot[] {
  const pressed = body.get('_moveUp') ?? body.get('_moveDown')
  const from = slots.findIndex((slot) => childName(plan, slot) === pressed)
  const to = body.has('_moveUp') ? from - 1 : from + 1
  const moved = slots[from]
  const neighbour = slots[to]
  if (!moved || !neighbour) return slots
  return slots.with(from, neighbour).with(to, moved)
}

export function postedSlots(body: Posted, plan: ChildForm): Slot[] {
  const group = plan.field.name
  const pattern = new RegExp(`^(?:_\\w+\\.)?${group}\\.(\\d{1,6})(?:\\.|$)`)
  const indexes = unique(body.entries().flatMap(([name]) => pattern.exec(name)?.[1] ?? [])).map(Number)
  const placeOf = (index: number) => Number(body.get(`_place.${group}.${index}`) ?? index)
  const slots = indexes
    .sort((a, b) => placeOf(a) - placeOf(b) || a - b)
    .map((index) => ({ index, key: body.get(`_key.${group}.${index}`) }))
  return afterMove(slots, body, plan)
}

/** Slots for new children, after these. */
export function newSlots(slots: readonly Slot[], count: number): Slot[] {
  const first = Math.max(-1, ...slots.map(({ index }) => index)) + 1
  return Array.from({ length: count }, (_, i) => ({ index: first + i }))
}

/** `_toggle` is the button that removes a child, or restores one that is removed. */
export function isRemoved(body: Posted | undefined, name: string): boolean {
  const wasRemoved = body?.has(`_delete.${name}`) === true
  return body?.get('_toggle') === name ? !wasRemoved : wasRemoved
}

/** The files that were dropped on a gallery. Each is for a new child. */
export function droppedFiles(body: Posted | undefined, { field, gallery }: ChildForm): Upload[] {
  if (!body || !gallery) return []
  return body.allFiles(`_files.${field.name}`)
}

/** The post as if each dropped file had been chosen in the input of its new child. */
export function withDroppedFiles(body: Posted, plan: ChildForm, slots: readonly Slot[]): Posted {
  const files = droppedFiles(body, plan)
  if (files.length === 0) return body
  const inputs = slots.map((slot, i) => [`${childName(plan, slot)}.${plan.gallery?.name}`, files[i]] as const)
  return body.with(Object.fromEntries(inputs))
}

/** How many blank children a post asks for. The script asks for one for each file that it is about to put into them. */
export function blanksWanted(body: Posted, plan: ChildForm, hasRoom: boolean): number {
  if (body.get('_add') !== plan.field.name || droppedFiles(body, plan).length > 0) return 0
  const forFiles = body.get('_count') ?? ''
  if (plan.gallery && /^\d{1,6}$/.test(forFiles)) return Number(forFiles)
  return hasRoom ? 1 : 0
}
