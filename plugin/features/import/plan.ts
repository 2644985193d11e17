import { createHash } from 'node:crypto'
import { cached, unique } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import { truncate } from '../../base/names.js'
import { pacer } from '../../base/pace.js'
import { PackedTexts } from '../../base/packed-texts.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { reasonOf } from '../../data/core/failures.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import { kindFor } from '../../fields/money.js'
import type { FileRow } from '../../formats/read/rows.js'
import { encodeValues } from '../../jobs/values.js'
import { Unanswered } from './cells.js'
import { lineChecker } from './check.js'
import { clashFinder, type Writing } from './clashes.js'
import { currencyAfter } from './currency.js'
import { packItem, verdictFor, type LineFailure } from './items.js'
import { LineReader, textBefore } from './line.js'
import { lookupIn, rowFinder, storedRows } from './lookup.js'
import type { Mapping } from './mapping.js'
import { Parents, parentsFirst, type ParentLines } from './parents.js'
import { valuesOf } from './settings.js'
import { stateOf } from './stored.js'

export const verdicts = ['refused', 'create', 'update', 'unchanged'] as const

export type LineVerdict = (typeof verdicts)[number]

export const linesPerPage = 50

export interface Sample {
  line: number
  label: string
  changes?: { name: string; label: string; old: string; text: string }[]
  reason?: string
}

/** What importing a file would do. */
export interface Plan {
  counts: Record<LineVerdict, number>
  /** Of each verdict, the lines of one page. */
  samples: Record<LineVerdict, Sample[]>
  /** What is to be written, packed by the `names` of its fields. */
  items: PackedTexts
  names: string[]
  failures: LineFailure[]
  /** Differs where anything else would be written, or a row that would be written has changed. */
  digest: string
  damaged: number
  unstamped: boolean
}

/**
 * How many lines are handled at a time. A wide file has fewer, so that no batch holds up other requests. Prisma takes
 * longer over each value, the more columns there are.
 */
export const batchSizeFor = (width: number): number =>
  Math.max(Math.floor(Math.min(1000, 5000 / width, 400_000 / width ** 2)), 10)

function changesOf(door: Door, { row, settings }: Writing): Sample['changes'] {
  const changes = [...settings].map(([field, { value, label }]) => {
    const kind = kindFor(field.kind, currencyAfter(door, field, settings, row))
    const text = label ?? (value === null ? '' : kind.text(value, door.language))
    return {
      name: field.name,
      label: field.label,
      old: truncate(textBefore(door, field, row), limits.labelLength),
      text: truncate(text, limits.labelLength),
    }
  })
  return changes.filter(({ old, text }) => old || text)
}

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

/** Which page of each verdict's lines to show, counted from 0. */
export type Pages = Partial<Record<LineVerdict, number>>

/** Collects a plan, one line at a time. */
class PlanBuilder {
  readonly #counts: Plan['counts'] = { refused: 0, create: 0, update: 0, unchanged: 0 }
  readonly #samples: Plan['samples'] = { refused: [], create: [], update: [], unchanged: [] }
  readonly #failures: LineFailure[] = []
  /** Most refused lines share their reason, of which one copy is kept. */
  readonly #reasons = new Map<string, string>()
  readonly #parentLines: ParentLines = new Map()
  readonly #hash = createHash('sha256')
  readonly #names: string[]
  #items = new PackedTexts()

  constructor(
    private readonly door: Door,
    /** The fields that the file has columns for. */
    private readonly fields: readonly Field[],
    private readonly pages: Pages,
  ) {
    this.#names = door.resource.import.fields.map(({ name }) => name)
  }

  refuse(line: number, row: Row | undefined, why: string): void {
    // A copy, since V8 would keep the whole text alive for a slice of it.
    const text = Buffer.from(truncate(why, 400)).toString()
    const reason = cached(this.#reasons, text, () => text)
    this.#failures.push({ line, reason })
    this.#count('refused', line, row, () => ({ reason }))
  }

  accept(writing: Writing): void {
    const { line, row, settings } = writing
    if (row && settings.size === 0) return this.#count('unchanged', line, row)
    const key = row && keyOf(row)
    this.#count(verdictFor(key), line, row, () => ({ changes: changesOf(this.door, writing) }))

    // The write compares `was` with a digest of the fields in this same order: the values, and then the parents.
    const values = []
    const parents = []
    for (const field of this.door.resource.import.fields) {
      const setting = settings.get(field)
      if (setting?.parent) {
        parents.push(field)
        cached(this.#parentLines, line, (): Record<string, number> => ({}))[field.name] = setting.parent
      } else if (setting) values.push(field)
    }
    const was = row && stateOf(row, [...values, ...parents])
    const item = packItem({ line, key, values: encodeValues(valuesOf(settings)), was }, this.#names)
    this.#items.push(item)
    this.#hash.update(item)
    if (row) this.#hash.update(stateOf(row, this.fields))
  }

  /** Sorts the items so that parents are written first, and refuses the lines whose parents are not written. */
  async orderBy(parents: Parents): Promise<void> {
    if (this.#parentLines.size === 0) return
    const unordered = { items: this.#items, names: this.#names }
    const { items, failures } = await parentsFirst(this.door, unordered, this.#parentLines, parents)
    this.#items = items
    for (const { line, key, reason } of failures) {
      const verdict = verdictFor(key)
      this.#counts[verdict]--
      this.#samples[verdict] = this.#samples[verdict].filter((sample) => sample.line !== line)
      this.refuse(line, undefined, reason)
    }
  }

  finish({ damaged, unstamped }: LineReader): Plan {
    return {
      counts: this.#counts,
      samples: this.#samples,
      items: this.#items,
      names: this.#names,
      failures: this.#failures,
      digest: this.#hash.digest('base64url'),
      damaged,
      unstamped,
    }
  }

  /** `details` are worked out only for the lines on the page that is shown. */
  #count(verdict: LineVerdict, line: number, row: Row | undefined, details?: () => Partial<Sample>): void {
    const page = Math.floor(this.#counts[verdict] / linesPerPage)
    this.#counts[verdict]++
    if (page !== (this.pages[verdict] ?? 0)) return
    this.#samples[verdict].push({ line, label: row ? labelOf(row) : '', ...details?.() })
  }
}

interface CheckedLine extends Writing {
  error?: unknown
}

/** Works out every line without writing. Stored rows and their rules are read a batch at a time. */
export async function planImport(door: Door, mapping: Mapping, pages: Pages = {}): Promise<Plan> {
  const fields = unique(mapping.columns.flatMap(({ target }) => target?.sets ?? []))
  const parents = await Parents.of(door, mapping)
  const reader = new LineReader(door, mapping, parents)
  const findRow = rowFinder(door, mapping)
  const { checkCreate, checkUpdate } = await lineChecker(door, reader)
  const findClashes = await clashFinder(door, fields)
  const plan = new PlanBuilder(door, fields, pages)
  const pace = pacer()

  async function checkBatch(batch: readonly FileRow[]): Promise<CheckedLine[]> {
    const lookups = batch.map(({ cells }) => lookupIn(door, mapping, cells))
    const stored = await storedRows(door, mapping, fields, lookups)
    const checked: CheckedLine[] = []
    for (const [i, { line, cells }] of batch.entries()) {
      let row: Row | undefined
      try {
        row = findRow(line, lookups[i], stored)
        const settings = await (row ? checkUpdate(cells, row, stored) : checkCreate(cells, lookups[i] !== undefined))
        checked.push({ line, row, settings })
      } catch (error) {
        // A line that waits for the answer to a question has no verdict yet.
        if (!(error instanceof Unanswered)) checked.push({ line, row, settings: new Map(), error })
      }
      await pace()
    }
    return checked
  }

  for (const batch of inBatches(mapping)) {
    const checked = await checkBatch(batch)
    const clashes = await findClashes(checked.filter(({ error }) => !error))
    for (const each of checked) {
      const error = each.error ?? clashes.get(each)
      if (error) plan.refuse(each.line, each.row, reasonOf(door, error))
      else plan.accept(each)
      await pace()
    }
  }
  if (parents) await plan.orderBy(parents)
  return plan.finish(reader)
}
