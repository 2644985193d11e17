import { unique } from '../../base/collections.js'
import { pacer } from '../../base/pace.js'
import type { Door } from '../../data/core/door.js'
import { type Row } from '../../data/core/row.js'
import type { FileRow } from '../../formats/read/rows.js'
import { Unanswered } from './cells.js'
import { lineChecker } from './check.js'
import { clashFinder } from './clashes.js'
import { Corrections } from './corrections.js'
import { LineReader, type Attempt } from './line.js'
import { lookupIn, rowFinder, storedRows, type Lookup, type Stored } from './lookup.js'
import type { Mapping } from './mapping.js'
import { Parents } from './parents.js'

import { PlanBuilder, batchSizeFor, namesIn, type CheckedLine, type Plan, type Planning } from './plan.js'

function* inBatches({ table }: Mapping): Generator<FileRow[]> {
  const size = Math.min(batchSizeFor(table.headers.length), 500)
  let batch: FileRow[] = []
  for (const row of table.rows()) {
    batch.push(row)
    if (batch.length < size) continue
    yield batch
    batch = []
  }
  yield batch
}

/** Works out every line without writing. Stored rows and their rules are read a batch at a time. */
export async function planImport(door: Door, mapping: Mapping, planning: Planning): Promise<Plan> {
  const importable = door.resource.import.fields
  const corrections = new Corrections(mapping, planning.corrections)
  // A correction may be for a field that has no column, as a series is that does not go with a new author.
  const corrected = importable.filter(({ name }) => planning.corrections.some(({ field }) => field === name))
  const fields = unique([...mapping.columns.flatMap(({ target }) => target?.sets ?? []), ...corrected])
  const parents = await Parents.of(door, mapping)
  const reader = new LineReader(door, mapping, parents, { corrections, ownValues: planning.ownValues })
  const findRow = rowFinder(door, mapping)
  const { checkCreate, checkUpdate } = await lineChecker(door, reader, mapping.table.size)
  const findClashes = await clashFinder(door, fields)
  const plan = new PlanBuilder(door, fields, corrections, planning, mapping.stampAt >= 0)
  const pace = pacer()

  function attemptAt({ line, cells }: FileRow): Attempt {
    const typed = corrections.typedOn({ line, cells }, corrected)
    return { line, cells, typed, settings: new Map(), conflicts: new Map() }
  }

  /** The next try at a refused line, with the corrections that are for all cells like those at fault. */
  function retryOf(attempt: Attempt, error: unknown): Attempt | undefined {
    const typed = new Map(attempt.typed)
    for (const field of corrected) {
      const isOpen = namesIn(error).includes(field.name) && !typed.has(field) && !attempt.conflicts.has(field)
      const text = isOpen ? corrections.typedForAll(attempt, field) : undefined
      if (text !== undefined) typed.set(field, text)
    }
    if (typed.size === attempt.typed.size) return undefined
    return { ...attemptAt(attempt), typed, isRepeated: true }
  }

  async function check(attempt: Attempt, row: Row | undefined, lookup: Lookup, stored: Stored): Promise<CheckedLine> {
    const { line } = attempt
    try {
      const settings = await (row ? checkUpdate(attempt, row, stored) : checkCreate(attempt, lookup !== undefined))
      return { line, row, attempt, settings }
    } catch (error) {
      const retry = retryOf(attempt, error)
      return retry ? check(retry, row, lookup, stored) : { line, row, attempt, settings: new Map(), error }
    }
  }

  async function checkBatch(batch: readonly FileRow[]): Promise<CheckedLine[]> {
    const attempts = batch.map(attemptAt)
    const lookups = attempts.map((attempt) => lookupIn(door, mapping, corrections.cellsToMatch(attempt, attempt.typed)))
    const stored = await storedRows(door, mapping, fields, lookups)
    const checked: CheckedLine[] = []
    for (const [i, attempt] of attempts.entries()) {
      const { line } = attempt
      try {
        checked.push(await check(attempt, findRow(line, lookups[i], stored), lookups[i], stored))
      } catch (error) {
        checked.push({ line, row: undefined, attempt, settings: new Map(), error })
      }
      await pace()
    }
    // A line that waits for the answer to a question has no verdict yet.
    return checked.filter(({ error }) => !(error instanceof Unanswered))
  }

  for (const batch of inBatches(mapping)) {
    const checked = await checkBatch(batch)
    const clashes = await findClashes(checked.filter(({ error }) => !error))
    for (const each of checked) {
      plan.add(each, clashes.get(each))
      await pace()
    }
  }
  if (parents) await plan.orderBy(parents)
  return plan.finish(reader)
}
