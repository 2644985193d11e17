import { createHash } from 'node:crypto'
import { cached } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { truncate } from '../../base/names.js'
import { PackedTexts } from '../../base/packed-texts.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { reasonOf } from '../../data/core/failures.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import { kindFor } from '../../fields/money.js'
import { encodeValues } from '../../jobs/values.js'
import { type Writing } from './clashes.js'
import { Corrections, valueId, type Correction } from './corrections.js'
import { currencyAfter } from './currency.js'
import { packItem, verdictFor, type LineFailure } from './items.js'
import { LineReader, textBefore, type Attempt } from './line.js'
import { checksumOfWritten } from './own-values.js'
import { Parents, parentsFirst, type ParentLines } from './parents.js'
import { valuesOf, type Settings } from './settings.js'
import { stateOf } from './stored.js'

export const verdicts = ['refused', 'create', 'update', 'unchanged'] as const

export type LineVerdict = (typeof verdicts)[number]

export const linesPerPage = 50

/** A cell that the preview has an input for, since it is refused or has been corrected. */
export interface Fix {
  field: Field
  /** What the file has, and the `of` of a correction to it. */
  wrong: string
  of: string
  /** In a conflict, the stored value. */
  theirs?: string
  correction?: Correction
  isRefused: boolean
  row: Row | undefined
  settings: Settings
}

export interface Sample {
  line: number
  label: string
  changes?: { name: string; label: string; old: string; text: string }[]
  reason?: string
  fixes?: Fix[]
}

/** What importing a file would do. */
export interface Plan {
  counts: Record<LineVerdict, number>
  /** Of each verdict, the lines of one page. A corrected line keeps its place among the refused ones. */
  samples: Record<LineVerdict, Sample[]>
  /** How many lines each verdict lists, on all its pages. */
  listed: Record<LineVerdict, number>
  /** By `valueId`, how many cells one correction could put right. */
  sameValues: Map<string, number>
  /** The checksums of the values that it would write over exported ones. */
  ownValues: string[]
  /** What is to be written, packed by the `names` of its fields. */
  items: PackedTexts
  names: string[]
  failures: LineFailure[]
  /** Differs where anything else would be written, or a row that would be written has changed. */
  digest: string
  damaged: number
  unstamped: boolean
  /** The lines of which `LineReader` says so. */
  setBack: number[]
  outdated: number[]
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

/** Which page of each verdict's lines to show, counted from 0. */
export type Pages = Partial<Record<LineVerdict, number>>

export interface CheckedLine extends Writing {
  attempt: Attempt
  error?: unknown
}

export const namesIn = (error: unknown): string[] => (error instanceof Invalid ? Object.keys(error.errors) : [])

/** The cells of a line that the preview has inputs for. `refused` names the fields that are at fault. */
function fixesOf(door: Door, corrections: Corrections, { attempt, row }: CheckedLine, refused: string[]): Fix[] {
  const fixes: Fix[] = []
  for (const field of door.resource.import.fields) {
    const isRefused = refused.includes(field.name)
    const hasInput = !field.secret && !field.upload && (attempt.inputs?.has(field) ?? true)
    const theirs = attempt.conflicts.get(field)
    const correction = corrections.own(attempt, field, theirs)
    if (!correction && !(isRefused && hasInput)) continue
    const [wrong, of] = [corrections.cellText(attempt, field), corrections.digestOf(attempt, field, theirs)]
    fixes.push({ field, wrong, of, theirs, correction, isRefused, row, settings: attempt.settings })
  }
  return fixes
}

/** What a plan is made with, besides its file. */
export interface Planning {
  pages: Pages
  corrections: readonly Correction[]
  ownValues: ReadonlySet<string>
  /** The lines that have just failed when they were written, as on a hook's refusal. They are shown as refused. */
  late: readonly LineFailure[]
}

/** Collects a plan, one line at a time. */
export class PlanBuilder {
  readonly #counts: Plan['counts'] = { refused: 0, create: 0, update: 0, unchanged: 0 }
  readonly #listed: Plan['listed'] = { refused: 0, create: 0, update: 0, unchanged: 0 }
  /** A line's details are worked out only if it is on the page that is shown. */
  readonly #shown: Record<LineVerdict, (() => Sample)[]> = { refused: [], create: [], update: [], unchanged: [] }
  readonly #sameValues = new Map<string, number>()
  readonly #ownValues: string[] = []
  readonly #late: Map<number, LineFailure>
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
    private readonly corrections: Corrections,
    private readonly planning: Planning,
    private readonly isStamped: boolean,
  ) {
    this.#names = door.resource.import.fields.map(({ name }) => name)
    this.#late = new Map(planning.late.map((failure) => [failure.line, failure]))
  }

  /** `clash` is a unique value that is taken, which no correction for all of its like could put right. */
  add(checked: CheckedLine, clash: Invalid | undefined): void {
    const { line, row, settings, attempt } = checked
    const error = checked.error ?? clash
    const late = this.#late.get(line)
    const label = row ? labelOf(row) : ''
    const fixes = (refused: string[]) => fixesOf(this.door, this.corrections, checked, refused)
    this.#countSameValues(checked)
    if (error) {
      const reason = this.#refuse(line, reasonOf(this.door, error))
      return this.#list('refused', () => ({ line, label, reason, fixes: fixes(namesIn(error)) }))
    }

    const isUnchanged = row && settings.size === 0
    if (!isUnchanged) this.#accept(checked)
    if (late) {
      this.#counts.refused++
      return this.#list('refused', () => ({ line, label, reason: late.reason, fixes: fixes(late.fields ?? []) }))
    }
    const mayBeCorrected = attempt.typed.size + attempt.conflicts.size > 0
    if (mayBeCorrected && fixes([]).length > 0) this.#list('refused', () => ({ line, label, fixes: fixes([]) }))
    const verdict = isUnchanged ? 'unchanged' : verdictFor(row && keyOf(row))
    this.#counts[verdict]++
    this.#list(verdict, () => ({ line, label, changes: changesOf(this.door, checked) }))
  }

  #countSameValues({ attempt, error }: CheckedLine): void {
    // Without `inputs`, it was refused for what it is matched by, which no two lines can share.
    if (!attempt.inputs || (!error && attempt.typed.size === 0)) return
    const refused = namesIn(error)
    for (const field of this.door.resource.import.fields) {
      if (!refused.includes(field.name) && !attempt.typed.has(field)) continue
      const id = valueId(field.name, this.corrections.digestOf(attempt, field))
      this.#sameValues.set(id, (this.#sameValues.get(id) ?? 0) + 1)
    }
  }

  #refuse(line: number, why: string): string {
    // A copy, since V8 would keep the whole text alive for a slice of it.
    const text = Buffer.from(truncate(why, 400)).toString()
    const reason = cached(this.#reasons, text, () => text)
    this.#failures.push({ line, reason })
    this.#counts.refused++
    return reason
  }

  #accept({ line, row, settings }: Writing): void {
    const key = row && keyOf(row)
    if (row && this.isStamped)
      for (const [field, { value }] of settings) this.#ownValues.push(checksumOfWritten(row, field, value))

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
      this.#listed[verdict]--
      this.#shown[verdict] = this.#shown[verdict].filter((sample) => sample().line !== line)
      this.#refuse(line, reason)
      this.#list('refused', () => ({ line, label: '', reason }))
    }
  }

  finish({ damaged, unstamped, setBack, outdated }: LineReader): Plan {
    const samples = verdicts.map((verdict) => [verdict, this.#shown[verdict].map((sample) => sample())])
    return {
      counts: this.#counts,
      samples: Object.fromEntries(samples) as Plan['samples'],
      listed: this.#listed,
      sameValues: this.#sameValues,
      ownValues: this.#ownValues,
      items: this.#items,
      names: this.#names,
      failures: this.#failures,
      digest: this.#hash.digest('base64url'),
      damaged,
      unstamped,
      setBack: [...setBack],
      outdated: [...outdated],
    }
  }

  /** Keeps the page that was asked for or, where there are fewer, the last one. */
  #list(verdict: LineVerdict, sample: () => Sample): void {
    const position = this.#listed[verdict]++
    if (Math.floor(position / linesPerPage) > (this.planning.pages[verdict] ?? 0)) return
    if (position % linesPerPage === 0) this.#shown[verdict] = []
    this.#shown[verdict].push(sample)
  }
}
