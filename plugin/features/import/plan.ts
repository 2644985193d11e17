import { createHash } from 'node:crypto'
import { cached, filterAsync, unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { truncate } from '../../base/names.js'
import { pacer } from '../../base/pace.js'
import { PackedTexts } from '../../base/packed-texts.js'
import { isKey } from '../../config/model/inputs.js'
import type { Field } from '../../config/model/resource.js'
import { fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import { reasonOf } from '../../data/core/failures.js'
import { forbidden, notFound } from '../../data/core/refusals.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import { checkSave, hasChecksOfRow } from '../../data/write/save.js'
import type { SheetCell } from '../../formats/read/cell.js'
import type { FileRow } from '../../formats/read/rows.js'
import { encodeValues } from '../../jobs/values.js'
import { Unanswered } from './cells.js'
import { clashFinder, type Writing } from './clashes.js'
import type { Draft } from './draft.js'
import { identityIn, rowFinder, storedRows, type Stored } from './identity.js'
import { packItem, type LineFailure } from './items.js'
import { LineReader, textBefore, valuesOf, type Settings } from './line.js'
import { Parents, parentsFirst, type Waiting } from './parents.js'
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

/** What importing a draft would do. */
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

/** The fields that a line may set on a new row, or on a stored one. Rules that depend on the row are asked later. */
async function inputsFor(door: Door, row: Row | undefined): Promise<Set<Field>> {
  const { form, import: plan } = door.resource
  const inForm = plan.followsForm ? fieldsOf(await form.layout({ ...door.context, row })) : plan.fields
  const fields = plan.fields.filter((field) => inForm.includes(field) && !(row && isKey(door.resource, field)))
  return new Set(await filterAsync(fields, async (field) => (await door.writable(field)) !== false))
}

/** Gives a function that works out what a line would set. It throws where that is not allowed, or not valid. */
async function lineChecker(door: Door, reader: LineReader) {
  const { form } = door.resource
  const newInputs = (await door.offers('create')) && (await inputsFor(door, undefined))
  let oldInputs: Set<Field> | undefined
  return async (
    cells: readonly SheetCell[],
    row: Row | undefined,
    isNamed: boolean,
    stored: Stored,
  ): Promise<Settings> => {
    let inputs = newInputs
    if (row) {
      if (!oldInputs || form.varies) oldInputs = await inputsFor(door, row)
      inputs = new Set([...oldInputs].filter((field) => stored.writable.get(field)?.has(keyOf(row))))
    }
    if (!inputs) throw isNamed ? notFound(door) : forbidden(door)
    const isLocked = row !== undefined && !stored.updatable.has(keyOf(row))
    const settings = await reader.read(cells, row, inputs).catch((error: unknown) => {
      throw isLocked && error instanceof Invalid ? forbidden(door) : error
    })
    if (row && settings.size === 0) return settings
    if (isLocked) throw forbidden(door)
    const isWhole = ![...settings.values()].some(({ parent }) => parent)
    if (isWhole && hasChecksOfRow(door.resource))
      await checkSave(door, { key: row && keyOf(row), values: valuesOf(settings), mode: 'import' }, row)
    return settings
  }
}

function changesOf(door: Door, { row, settings }: Writing): Sample['changes'] {
  return [...settings].flatMap(([field, { value, label }]) => {
    const text = label ?? (value === null ? '' : field.kind.text(value, door.language))
    const old = textBefore(door, field, row)
    return old || text
      ? {
          name: field.name,
          label: field.label,
          old: truncate(old, limits.labelLength),
          text: truncate(text, limits.labelLength),
        }
      : []
  })
}

function* inBatches({ table }: Draft): Generator<FileRow[]> {
  const size = Math.min(batchSizeFor(table.headers.length), 500)
  let batch: FileRow[] = []
  for (const row of table.rows()) {
    if (batch.push(row) < size) continue
    yield batch
    batch = []
  }
  yield batch
}

/** Which page of each verdict's lines to show, counted from 0. */
export type Pages = Partial<Record<LineVerdict, number>>

/** Works out every line without writing. Stored rows and their rules are read a batch at a time. */
export async function planImport(door: Door, draft: Draft, pages: Pages = {}): Promise<Plan> {
  const fields = unique(draft.columns.flatMap(({ target }) => target?.sets ?? []))
  const parents = await Parents.of(door, draft)
  const reader = new LineReader(door, draft, parents)
  const [findRow, check, findClashes] = [
    rowFinder(door, draft),
    await lineChecker(door, reader),
    await clashFinder(door, fields),
  ]
  const [hash, pace, reasons] = [createHash('sha256'), pacer(), new Map<string, string>()]
  const waiting: Waiting = new Map()
  const plan = {
    counts: { refused: 0, create: 0, update: 0, unchanged: 0 },
    samples: { refused: [], create: [], update: [], unchanged: [] } as Plan['samples'],
    items: new PackedTexts(),
    names: door.resource.import.fields.map(({ name }) => name),
    failures: [] as LineFailure[],
  }

  function note(verdict: LineVerdict, line: number, row: Row | undefined, details: () => Partial<Sample>): void {
    if (Math.floor(plan.counts[verdict]++ / linesPerPage) === (pages[verdict] ?? 0))
      plan.samples[verdict].push({ line, label: row ? labelOf(row) : '', ...details() })
  }
  function refuse(line: number, row: Row | undefined, why: string): void {
    // A copy, since a cut text would keep the whole one alive.
    const text = Buffer.from(truncate(why, 400)).toString()
    const reason = cached(reasons, text, () => text)
    plan.failures.push({ line, reason })
    note('refused', line, row, () => ({ reason }))
  }
  const asUnpacked = (settings: Settings) =>
    door.resource.import.fields
      .filter((field) => settings.has(field))
      .sort((a, b) => Number(Boolean(settings.get(a)?.parent)) - Number(Boolean(settings.get(b)?.parent)))
  function accept(writing: Writing): void {
    const { line, row, settings } = writing
    note(row ? 'update' : 'create', line, row, () => ({ changes: changesOf(door, writing) }))
    const named = (parents ? asUnpacked(settings) : []).flatMap((field) => {
      const parent = settings.get(field)?.parent
      return parent ? [[field.name, parent] as const] : []
    })
    if (named.length > 0) waiting.set(line, Object.fromEntries(named))
    const values = encodeValues(valuesOf(settings))
    const item = packItem(
      { line, key: row && keyOf(row), values, was: row && stateOf(row, asUnpacked(settings)) },
      plan.names,
    )
    hash.update(item + (row ? stateOf(row, fields) : ''))
    plan.items.push(item)
  }

  for (const batch of inBatches(draft)) {
    const identities = batch.map(({ cells }) => identityIn(door, draft, cells))
    const stored = await storedRows(door, draft, fields, identities)
    const results: (Writing & { error?: unknown })[] = []
    for (const [i, { line, cells }] of batch.entries()) {
      const result: (typeof results)[0] = { line, row: undefined, settings: new Map() }
      try {
        result.row = findRow(line, identities[i], stored)
        result.settings = await check(cells, result.row, identities[i] !== undefined, stored)
      } catch (error) {
        result.error = error
      }
      if (!(result.error instanceof Unanswered)) results.push(result)
      await pace()
    }
    const clashes = await findClashes(results.filter(({ error }) => !error))
    for (const result of results) {
      const { line, row, settings, error = clashes.get(result) } = result
      if (error) refuse(line, row, reasonOf(door, error))
      else if (row && settings.size === 0) note('unchanged', line, row, () => ({}))
      else accept(result)
      await pace()
    }
  }
  if (parents && waiting.size > 0) {
    const { items, failures } = await parentsFirst(door, plan, waiting, parents)
    plan.items = items
    for (const { line, key, reason } of failures) {
      const verdict = key === undefined ? 'create' : 'update'
      plan.counts[verdict]--
      plan.samples[verdict] = plan.samples[verdict].filter((sample) => sample.line !== line)
      refuse(line, undefined, reason)
    }
  }
  return { ...plan, digest: hash.digest('base64url'), damaged: reader.damaged, unstamped: reader.unstamped }
}
