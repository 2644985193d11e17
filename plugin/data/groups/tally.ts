import { cached } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import type { ColumnField, Field } from '../../config/model/resource.js'
import { Figures, type Part } from '../query/figures.js'
import { entryFor, type GroupName } from './grouping.js'

/** One group of a match, whole. */
export interface RowGroup extends GroupName {
  count: number
  figures: Map<Field, Figures>
  /** Set where no condition gives exactly its rows, so that they are found by reading. */
  needsReading?: boolean
}

export class TooManyGroups extends Error {}

/** The groups that have been found so far. */
export class Tally {
  readonly groups = new Map<string, RowGroup>()

  constructor(readonly measured: readonly ColumnField[]) {}

  of(name: GroupName): RowGroup {
    const group = cached(this.groups, name.id, () => ({
      ...name,
      count: 0,
      figures: new Map(this.measured.map((field) => [field, new Figures()])),
    }))
    if (this.groups.size > limits.groups) throw new TooManyGroups()
    return group
  }

  /** A part that counts no rows adds to a group that is known, whose name the database may spell another way. */
  add(name: GroupName, { count, summaries }: Part): void {
    const group = count > 0 ? this.of(name) : entryFor(this.groups, name.id)
    if (!group) return
    group.count += count
    for (const [field, summary] of summaries) group.figures.get(field)?.merge(summary)
  }
}
