import { Invalid, Refusal } from '../../base/errors.js'
import type { Door } from '../../data/core/door.js'
import { reasonOf } from '../../data/core/failures.js'
import { among } from '../../data/core/keys.js'
import { forbidden } from '../../data/core/refusals.js'
import { keyOf } from '../../data/core/row.js'
import { savepoint } from '../../data/core/transaction.js'
import { requireRow } from '../../data/read/find.js'
import { prepareSave } from '../../data/write/save.js'
import { decodeValues, type EncodedValues } from '../../jobs/values.js'
import { stateOf, storedNeeds } from './stored.js'

/** One line's write, as plain data. */
export interface Item {
  line: number
  /** Absent for a new row. */
  key?: string
  values: EncodedValues
  /** The state of those fields in the preview. */
  was?: string
}

export interface LineFailure {
  line: number
  reason: string
  /** The status, where the line was refused for something other than its values. */
  status?: number
}

/** Lines that could not be written, where all must be or none. */
export class LinesFailed extends Invalid {
  constructor(
    message: string,
    readonly failures: readonly LineFailure[],
  ) {
    super(message)
  }
}

async function writeItem(inside: Door, item: Item): Promise<void> {
  const { key, was } = item
  const { resource, language } = inside
  const values = decodeValues(resource.import.fields, item.values)
  const fields = [...values.keys()]
  const rule = await inside.rule('import')
  if (!resource.operations.has(key === undefined ? 'create' : 'update')) throw forbidden(inside)
  async function verify(within: Door): Promise<void> {
    if (key === undefined) return
    const row = await requireRow(within, 'import', key, storedNeeds(resource, fields))
    if (stateOf(row, fields) !== was) throw new Refusal(409, language.t('import.rowChanged'))
  }
  const commit = await prepareSave(inside, { key, values, mode: 'import', verify })
  await savepoint(inside, async (within) => {
    const { row } = await commit(within)
    if (key === undefined && (await among(within, [keyOf(row)], rule)).size === 0) throw forbidden(within)
  })
}

/** Writes lines in the door's transaction, and gives those that failed. A line that fails leaves nothing behind. */
export async function writeItems(inside: Door, items: readonly Item[]): Promise<LineFailure[]> {
  const failures: LineFailure[] = []
  for (const item of items) {
    try {
      await writeItem(inside, item)
    } catch (error) {
      const status = error instanceof Refusal ? error.statusCode : undefined
      failures.push({ line: item.line, reason: reasonOf(inside, error), status })
    }
  }
  return failures
}
