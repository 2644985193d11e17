import { cached, once } from '../../base/collections.js'
import type { Field, Use } from '../../config/model/resource.js'
import { Door } from '../../data/core/door.js'
import { among } from '../../data/core/keys.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { storedRows } from '../../data/write/stored-row.js'

/** What a form must ask the database about a row. Each question is asked once, for all rows of a table of children. */
export interface RowLookups {
  /** Whether a field's rule lets this row through, or could let a new one through. */
  allows(use: Use, field: Field, row: Row | undefined): Promise<boolean>
  /** The row as it is stored, whatever the user may read of it. */
  unmasked(row: Row): Promise<Row>
}

export function rowLookups(door: Door, rows: readonly Row[]): RowLookups {
  const keys = rows.map(keyOf)
  const passing = new Map<string, Promise<Set<string>>>()
  const stored = once(() => storedRows(door, keys))
  return {
    async allows(use, field, row) {
      const rule = await door[use](field)
      if (!row) return rule !== false
      const allowed = await cached(passing, `${use} ${field.name}`, () => among(door, keys, rule))
      return allowed.has(keyOf(row))
    },
    unmasked: async (row) => (await stored()).find((each) => keyOf(each) === keyOf(row)) ?? row,
  }
}
