// Turns the order in which a form's children stand into their positions.

import type { ColumnField } from '../../config/model/resource.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { lastChildPosition } from '../../data/write/positions.js'
import { isTypedValue } from '../../fields/index.js'
import type { Child, ChildGroup } from './children.js'

/** Children are numbered in their stored order when the form opens, so a form that nobody has reordered says so. */
export const isReordered = (children: readonly Child[]): boolean =>
  children.some(({ index }, i) => index < (children[i - 1]?.index ?? -1))

const positionOf = ({ fieldset }: Child, order: ColumnField): unknown => fieldset.row?.[order.name]

/** The children share out the positions that they have, so that those which the form does not show keep their places. */
async function positionsFor(group: ChildGroup, parent: Row, order: ColumnField, children: readonly Child[]) {
  const taken = children.map((child) => positionOf(child, order)).filter(isTypedValue)
  const positions = [...new Set(taken.map(Number))].sort((a, b) => a - b)
  if (positions.length === children.length) return positions
  let last = await lastChildPosition(group.door, group.plan, order, keyOf(parent))
  while (positions.length < children.length) positions.push(++last)
  return positions
}

/** The positions that change. New children after the last stored one need none, since a new child goes last. */
export async function newPositions(group: ChildGroup, kept: readonly Child[]): Promise<Map<Child, number>> {
  const { order } = group.plan
  const parent = group.parent.row
  const changes = new Map<Child, number>()
  if (!order || !parent || !isReordered(kept)) return changes
  const placed = kept.slice(0, kept.findLastIndex(({ fieldset }) => fieldset.row) + 1)
  const positions = await positionsFor(group, parent, order, placed)
  for (const [i, child] of placed.entries()) {
    const position = positions[i]
    if (position !== undefined && position !== positionOf(child, order)) changes.set(child, position)
  }
  return changes
}
