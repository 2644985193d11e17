import { Invalid } from '../../base/errors.js'
import { truncate } from '../../base/names.js'
import { isKey } from '../../config/model/inputs.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { isRequired } from '../../data/write/parse.js'
import { kindIn } from '../../fields/money.js'
import { isBlank, tidy, type SheetCell } from '../../formats/read/cell.js'
import { otherCurrencyIn } from '../../formats/read/numbers.js'
import { unguard } from '../../formats/write/csv.js'
import { fittingCell } from '../../formats/write/xlsx.js'
import { hasDefault } from '../../schema/model.js'
import { canonical, pathText } from '../export/cells.js'
import { Stamp } from '../export/stamp.js'
import { isAsExported, isDamaged, rawText, Unanswered } from './cells.js'
import type { Corrections } from './corrections.js'
import { checksumOfStored } from './own-values.js'
import { typedReader } from './typed.js'
import type { FileRow } from '../../formats/read/rows.js'
import { currencyAfter } from './currency.js'
import type { FileColumn, Mapping } from './mapping.js'
import type { Parents } from './parents.js'
import { cellReader, type ReadCell, type Setting, type Settings } from './settings.js'

/** A stored value as an export has it. */
function exportedText(door: Door, field: Field, row: Row): string {
  const { path } = door.resource.property(field.name, 'import')
  if (!path) return ''
  return pathText(door, path, row)
}

/** A stored value as the preview shows it. */
export function textBefore(door: Door, field: Field, row: Row | undefined): string {
  const stored: unknown = row?.[field.name] ?? null
  if (!row || stored === null) return ''
  if (field.relation) return exportedText(door, field, row)
  return kindIn(field.kind, row).text(stored, door.language)
}

/** The texts that an export may have had for a cell, if the user has not edited it and a spreadsheet has reformatted it. */
function possibleOrigins({ language }: Door, field: Field, { format }: FileColumn, cell: SheetCell): string[] {
  const texts = [rawText(cell)]
  if (!format || cell === '') return texts
  try {
    const value = field.kind.parse(format.read(cell), language)
    texts.push(canonical(field.kind, value, language))
    // A spreadsheet rounds a fraction of a second that it does not show.
    if (value instanceof Date && field.kind.zoneOf) texts.push(canonical(field.kind, new Date(+value - 500), language))
  } catch (error) {
    if (!(error instanceof Invalid)) throw error
  }
  return texts
}

/** Whether a stored value, of which `current` is the text, is the one that was exported, also by an earlier version. */
function isAsStamped(stamp: Stamp, field: Field, current: string, row: Row): boolean {
  if (stamp.had(field, current)) return true
  const stored: unknown = row[field.name] ?? null
  const former = stored === null ? undefined : field.kind.formerlyExported?.(stored)
  return former !== undefined && stamp.had(field, former)
}

/** A line's other cells are not read after this many errors. */
const mostErrors = 10

interface ColumnReader {
  column: FileColumn
  /** The field that the column sets. */
  field: Field
  /** The field that an export fills it from. For a column of foreign keys, that is not the relation that it sets. */
  source: Field
  /** Whether it is a part of the key by which lines find their rows. */
  identifies: boolean
  read: ReadCell
}

/** One try at a line. Reading it fills in what the preview needs to offer corrections, also where it is refused. */
export interface Attempt extends FileRow {
  /** The corrections that take the place of cells. */
  typed: Map<Field, string>
  /** The fields that it may set. */
  inputs?: ReadonlySet<Field>
  settings: Settings
  /** By field, the stored value that someone else has changed, as text. */
  conflicts: Map<Field, string>
  /** Whether it was read before, without a correction that is for all cells with some value. */
  isRepeated?: boolean
}

/** The line that is being read. */
interface Line {
  attempt: Attempt
  /** The stored row that it is about. */
  row: Row | undefined
  inputs: ReadonlySet<Field>
  stamp: Stamp | undefined
  settings: Settings
}

/** What to do with a cell. It is a `conflict` where both the cell and the stored value have changed since the export. */
type CellVerdict = 'skip' | 'read' | 'conflict'

function readersFor(door: Door, { columns, matcher }: Mapping, parents: Parents | undefined): ColumnReader[] {
  const { resource } = door
  const readers: ColumnReader[] = []
  for (const column of columns) {
    const field = column.target?.sets
    if (!field) continue
    const source = column.target?.holds ?? field
    const isMatchedBy = matcher?.parts.some(({ index }) => index === column.index) ?? false
    const identifies = isMatchedBy && isKey(resource, source)
    readers.push({ column, field, source, identifies, read: cellReader(door, field, column, parents) })
  }
  return readers.sort((a, b) => depthOf(door, a.field) - depthOf(door, b.field))
}

/** An amount is rounded for its row's currency, and a relation's choices may depend on any value, so those come later. */
function depthOf({ resource }: Door, field: Field): number {
  if (field.kind.currency) return 2
  if (!field.relation) return 0
  const { dependsOn } = resource.form.choices(field)
  return dependsOn.length === 0 ? 1 : 2 + dependsOn.length
}

/** A correction, which is read in place of its field's columns. */
interface Typed {
  field: Field
  text: string
}

/** What the user has said or done besides sending the file. */
export interface UserInput {
  corrections: Corrections
  /** The checksums of the values that the user's earlier imports wrote. */
  ownValues: ReadonlySet<string>
}

/** Tells what the lines of a file would set. */
export class LineReader {
  /** How many cells were left alone because a spreadsheet has damaged them. */
  damaged = 0
  /** Whether some line that changes a row does not say how that row was exported. */
  unstamped = false
  /** The lines with a cell that is as it was exported, and so undoes the user's own import of another value. */
  readonly setBack = new Set<number>()
  /** The lines with a cell that is as it was exported, and that is left out because someone has changed its value. */
  readonly outdated = new Set<number>()
  readonly #readers: ColumnReader[]
  readonly #readTyped: ReturnType<typeof typedReader>

  constructor(
    private readonly door: Door,
    private readonly mapping: Mapping,
    parents: Parents | undefined,
    private readonly user: UserInput,
  ) {
    this.#readTyped = typedReader(door)
    this.#readers = readersFor(door, mapping, parents)
  }

  /** What a line would set, of these fields. Throws `Invalid`. */
  async read(attempt: Attempt, row: Row | undefined, inputs: ReadonlySet<Field>): Promise<Settings> {
    const { cells, settings } = attempt
    attempt.inputs = inputs
    const line: Line = { attempt, row, inputs, stamp: this.#stampOf(cells, row), settings }
    const errors: Record<string, string> = {}
    let isUnanswered = false
    let failed = 0
    for (const reader of this.#stepsFor(attempt)) {
      try {
        if ('text' in reader) {
          const setting = await this.#readTyped(reader.field, reader.text, row, settings)
          if (setting) this.#set(line, reader.field, setting, 'read')
          continue
        }
        const cell = cells[reader.column.index] ?? ''
        const verdict = this.#judge(cell, reader, line)
        if (verdict === 'skip') continue
        // Most cells need no query, and awaiting each would slow a large file down.
        const pending = reader.read(cell, row, settings)
        const setting = pending instanceof Promise ? await pending : pending
        if (setting) this.#set(line, reader.field, setting, verdict)
      } catch (error) {
        if (error instanceof Unanswered) isUnanswered = true
        else if (error instanceof Invalid) errors[reader.field.name] = error.message
        else throw error
        failed++
        if (failed === mostErrors) break
      }
    }
    if (isUnanswered) throw new Unanswered()
    this.#checkCurrencies(cells, line, errors)
    if (!row && failed < mostErrors) this.#completeNewRow(line, errors)
    if (Object.keys(errors).length > 0) throw new Invalid(errors)
    if (row && !line.stamp && settings.size > 0) this.unstamped = true
    return settings
  }

  #stepsFor({ typed }: Attempt): (ColumnReader | Typed)[] {
    if (typed.size === 0) return this.#readers
    const fromFile = this.#readers.filter(({ field }) => !typed.has(field))
    const corrected = [...typed].map(([field, text]) => ({ field, text }))
    return [...fromFile, ...corrected].sort((a, b) => depthOf(this.door, a.field) - depthOf(this.door, b.field))
  }

  /** A stamp that was copied from another row's line does not count. */
  #stampOf(cells: readonly SheetCell[], row: Row | undefined): Stamp | undefined {
    if (!row) return undefined
    const stamp = Stamp.in(cells[this.mapping.stampAt])
    return stamp?.isOf(keyOf(row)) ? stamp : undefined
  }

  #judge(
    cell: SheetCell,
    { column, field, source, identifies }: ColumnReader,
    { attempt, row, inputs, stamp }: Line,
  ): CellVerdict {
    const { door } = this
    const isUnderMergedCell = typeof cell !== 'string' && isBlank(cell)
    if (isUnderMergedCell) return 'skip'
    if (!row) return cell === '' && !inputs.has(field) ? 'skip' : 'read'
    if (identifies) return 'skip'

    const current = exportedText(door, source, row)
    if (this.#isUnchanged(cell, current, source, row)) return 'skip'
    if (source.column && isDamaged(cell, current, source)) {
      if (!attempt.isRepeated) this.damaged++
      return 'skip'
    }
    const hasChangedSinceExport = stamp?.covers(source) && !isAsStamped(stamp, source, current, row)
    if (!hasChangedSinceExport) return 'read'
    const isUntouched = possibleOrigins(door, source, column, cell).some((text) => stamp?.had(source, text))
    if (this.user.ownValues.has(checksumOfStored(row, field))) {
      if (isUntouched) this.setBack.add(attempt.line)
      return 'read'
    }
    // Someone else has changed the stored value. That stays, unless the user has edited the cell too.
    if (!isUntouched) return 'conflict'
    this.outdated.add(attempt.line)
    return 'skip'
  }

  /** Whether a cell is what an export would hold now, for which `current` is the text. */
  #isUnchanged(cell: SheetCell, current: string, source: Field, row: Row): boolean {
    if (isAsExported(cell, current, row[source.name], source, this.door.language)) return true
    const isWorkbook = this.mapping.table.sheet !== undefined
    if (!isWorkbook) return false
    // A workbook's cell may have lost a leading apostrophe, or the end of a long list of related rows.
    return cell === unguard(current) || (source.relation !== undefined && cell === fittingCell(current))
  }

  #set({ attempt, row, inputs, settings }: Line, field: Field, setting: Setting, verdict: CellVerdict): void {
    const { t } = this.door.language
    if (!inputs.has(field)) throw new Invalid(t('error.forbidden'))
    if (verdict === 'conflict') {
      const theirs = textBefore(this.door, field, row)
      attempt.conflicts.set(field, theirs)
      const keep = this.user.corrections.own(attempt, field, theirs)?.keep
      if (!keep) throw new Invalid(t('import.conflict', { value: truncate(theirs, 60) }))
      if (keep === 'theirs') return
    }
    // A relation may have two columns, one of keys and one of labels.
    const earlier = settings.get(field)
    if (earlier && earlier.value !== setting.value) throw new Invalid(t('import.twice'))
    settings.set(field, setting)
  }

  /** Reading an amount drops its sign, so `€5` in a row of dollars would become five dollars. */
  #checkCurrencies(
    cells: readonly SheetCell[],
    { attempt, row, settings }: Line,
    errors: Record<string, string>,
  ): void {
    for (const { column, field } of this.#readers) {
      const currency = currencyAfter(this.door, field, settings, row)
      if (!currency || errors[field.name] || attempt.typed.has(field)) continue
      const unit = otherCurrencyIn(tidy(rawText(cells[column.index])), currency)
      if (unit) errors[field.name] = this.door.language.t('import.otherCurrency', { unit, currency })
    }
  }

  /** Gives each field that the line leaves out its blank value or, where it is required, an error. */
  #completeNewRow({ inputs, settings }: Line, errors: Record<string, string>): void {
    const { language, resource } = this.door
    for (const field of inputs) {
      const isFilledOnSave = field.settings.initial !== undefined || field === resource.list.order
      if (settings.has(field) || isFilledOnSave) continue
      const needsValue = !field.nullable && field.column && !hasDefault(field.column)
      if (isRequired(field, true)) errors[field.name] ??= language.t('invalid.required')
      else if (needsValue && field.kind.blank !== undefined) settings.set(field, { value: field.kind.blank })
    }
  }
}
