import type { MaybePromise } from '../../access/context.js'
import { groupBy, listOf } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { truncate } from '../../base/names.js'
import { isKey } from '../../config/model/inputs.js'
import type { ColumnField, Field, RelationField } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { keyOf, wholeLabel, type Row } from '../../data/core/row.js'
import { toChoice } from '../../data/query/choices.js'
import type { Links } from '../../data/write/links.js'
import { isRequired, parseInput } from '../../data/write/parse.js'
import { same } from '../../fields/index.js'
import { isBlank, type SheetCell } from '../../formats/read/cell.js'
import { unguard } from '../../formats/write/csv.js'
import { truncationMark, fittingCell } from '../../formats/write/xlsx.js'
import { hasDefault } from '../../schema/model.js'
import { canonical, pathText } from '../export/cells.js'
import { Stamp } from '../export/stamp.js'
import { isAsExported, isCoarser, isDamaged, rawText, Unanswered } from './cells.js'
import { textsIn, type Draft, type FileColumn } from './draft.js'
import type { Parents } from './parents.js'
import { ambiguous, finderFor, NoMatch, type Finder } from './related.js'

/** A value that a line sets. A relation has the label of the row that it names. */
export interface Setting {
  value: unknown
  label?: string
  /** For a row that another line of the file makes or renames: that line. */
  parent?: number
}

export type Settings = Map<Field, Setting>

export const valuesOf = (settings: Settings): Map<Field, unknown> =>
  new Map([...settings].flatMap(([field, { value, parent }]) => (parent ? [] : [[field, value] as const])))

type Read = (cell: SheetCell, row: Row | undefined, settings: Settings) => MaybePromise<Setting | undefined>

function scalarReader({ language }: Door, field: ColumnField, { format }: FileColumn): Read {
  return (cell, row) => {
    const stored: unknown = row?.[field.name]
    const value = parseInput(field, cell === '' ? '' : (format?.read(cell) ?? ''), !row, language, stored)
    // On a new row, a blank leaves the field to its default.
    if (!row && (value === undefined || (value === null && hasDefault(field.column)))) return undefined
    return stored !== undefined && (same(field.kind, stored, value) || isCoarser(cell, value, stored))
      ? undefined
      : { value }
  }
}

function linksReader({ language }: Door, field: RelationField, { find, formerly }: Finder): Read {
  return async (cell, row, settings) => {
    if (rawText(cell).endsWith(truncationMark)) throw new Invalid(language.t('import.cutShort'))
    const stored = (row?.[field.name] ?? []) as Row[]
    const [after, labels] = [new Set<string>(), [] as string[]]
    for (const [text, { length }] of groupBy(textsIn(field, cell), String)) {
      // A label that is linked already needs no look-up, even where other rows have it too.
      const alike = stored.filter((each) => wholeLabel(each) === text)
      const linked = alike.length > 0 ? alike : await formerly(text, stored)
      if (linked.length > length)
        throw ambiguous(
          language,
          text,
          linked.map((each) => ({ id: keyOf(each), label: text })),
        )
      const found = linked.length > 0 ? linked.map(toChoice) : [await find(text, valuesOf(settings), row)]
      for (const { value, label } of found) if (!after.has(value) && after.add(value)) labels.push(label)
    }
    const before = new Set(stored.map(keyOf))
    const value: Links = {
      add: [...after].filter((key) => !before.has(key)),
      remove: [...before].filter((key) => !after.has(key)),
    }
    return value.add.length + value.remove.length > 0 ? { value, label: labels.join('\n') } : undefined
  }
}

function relationReader(door: Door, field: RelationField, column: FileColumn, parents: Parents | undefined): Read {
  const finder = finderFor(door, field, column.target?.holds?.column, () => [...column.texts])
  if (field.relation.list) return linksReader(door, field, finder)
  return async (cell, row, settings) => {
    const [text] = textsIn(field, cell)
    if (text === undefined) {
      const value = parseInput(field, '', !row, door.language)
      return row && row[field.name] !== null ? { value, label: '' } : undefined
    }
    if ((await finder.formerly(text, listOf((row?.[field.name] ?? undefined) as Row | undefined))).length > 0)
      return undefined
    try {
      const { value, label } = await finder.find(text, valuesOf(settings), row)
      return row?.[field.name] && keyOf(row[field.name] as Row) === value ? undefined : { value, label }
    } catch (error) {
      const parent = error instanceof NoMatch ? parents?.lineOf(column, text) : undefined
      if (!parent) throw error
      return { value: '', label: text, parent }
    }
  }
}

/** A stored value as an export has it. */
export function exportedText(door: Door, field: Field, row: Row): string {
  const { path } = door.resource.property(field.name, 'import')
  return path ? pathText(door, path, row) : ''
}

/** The texts that an export may have had, if a cell is as it left it. */
function possibleOrigins({ language }: Door, field: Field, { format }: FileColumn, cell: SheetCell): string[] {
  const texts = [rawText(cell)]
  try {
    if (!format || cell === '') return texts
    const value = field.kind.parse(format.read(cell), language)
    // A spreadsheet rounds a fraction of a second that it does not show.
    const values = value instanceof Date && field.kind.zoneOf ? [value, new Date(+value - 500)] : [value]
    return [...texts, ...values.map((each) => canonical(field.kind, each, language))]
  } catch (error) {
    if (error instanceof Invalid) return texts
    throw error
  }
}

const mostErrors = 10

/** Tells what the lines of a file would set. */
export class LineReader {
  /** How many cells were left alone because a spreadsheet has damaged them. */
  damaged = 0
  /** Whether some line that changes a row does not say how that row was exported. */
  unstamped = false
  readonly #readers: { column: FileColumn; field: Field; held: Field; identifies: boolean; read: Read }[]

  constructor(
    private readonly door: Door,
    private readonly draft: Draft,
    parents: Parents | undefined,
  ) {
    const { resource } = door
    const depth = (field: Field): number => (field.relation ? 1 + resource.form.choices(field).dependsOn.length : 0)
    this.#readers = draft.columns
      .flatMap((column) => {
        const field = column.target?.sets
        if (!field) return []
        const held = column.target?.holds ?? field
        const identifies =
          isKey(resource, held) && draft.matcher?.parts.some(({ index }) => index === column.index) === true
        const read = field.relation ? relationReader(door, field, column, parents) : scalarReader(door, field, column)
        return { column, field, held, identifies, read }
      })
      // A relation's choices may depend on the other values.
      .sort((a, b) => depth(a.field) - depth(b.field))
  }

  /** What is to become of a stored value, by its cell and the row's stamp. */
  #judge(
    cell: SheetCell,
    row: Row,
    held: Field,
    column: FileColumn,
    stamp: Stamp | undefined,
  ): 'keep' | 'read' | 'conflict' {
    const { door } = this
    const exported = exportedText(door, held, row)
    if (isAsExported(cell, exported, row[held.name], held, door.language)) return 'keep'
    if (this.draft.table.sheet && (cell === unguard(exported) || (held.relation && cell === fittingCell(exported))))
      return 'keep'
    if (held.column && isDamaged(cell, exported, held)) return (this.damaged++, 'keep')
    if (!stamp?.covers(held) || stamp.had(held, exported)) return 'read'
    return possibleOrigins(door, held, column, cell).some((text) => stamp.had(held, text)) ? 'keep' : 'conflict'
  }

  /** What a line would set, of these fields. Throws `Invalid`. */
  async read(cells: readonly SheetCell[], row: Row | undefined, inputs: ReadonlySet<Field>): Promise<Settings> {
    const { t } = this.door.language
    const found = row && Stamp.in(cells[this.draft.stampAt])
    const stamp = row && found?.isOf(keyOf(row)) ? found : undefined
    const settings: Settings = new Map()
    const errors: Record<string, string> = {}
    let [unanswered, failed] = [false, 0]
    for (const { column, field, held, identifies, read } of this.#readers) {
      const cell = cells[column.index] ?? ''
      const isCovered = typeof cell !== 'string' && isBlank(cell)
      if (isCovered || (row ? identifies : cell === '' && !inputs.has(field))) continue
      try {
        const verdict = row ? this.#judge(cell, row, held, column, stamp) : 'read'
        const pending = verdict === 'keep' ? undefined : read(cell, row, settings)
        const setting = pending instanceof Promise ? await pending : pending
        if (!setting) continue
        if (!inputs.has(field)) throw new Invalid(t('error.forbidden'))
        if (row && verdict === 'conflict')
          throw new Invalid(t('import.conflict', { value: truncate(textBefore(this.door, field, row), 60) }))
        // A relation may have two columns, one of keys and one of labels.
        if (settings.has(field) && settings.get(field)?.value !== setting.value) throw new Invalid(t('import.twice'))
        settings.set(field, setting)
      } catch (error) {
        if (error instanceof Unanswered) unanswered = true
        else if (error instanceof Invalid) errors[field.name] = error.message
        else throw error
        if (++failed === mostErrors) break
      }
    }
    if (unanswered) throw new Unanswered()
    for (const field of row || failed === mostErrors ? [] : inputs) {
      if (settings.has(field) || field.settings.initial !== undefined || field === this.door.resource.list.order)
        continue
      if (isRequired(field, true)) errors[field.name] ??= t('invalid.required')
      else if (!field.nullable && field.column && !hasDefault(field.column) && field.kind.blank !== undefined)
        settings.set(field, { value: field.kind.blank })
    }
    if (Object.keys(errors).length > 0) throw new Invalid(errors)
    this.unstamped ||= row !== undefined && !stamp && settings.size > 0
    return settings
  }
}

/** A stored value for a reader. */
export function textBefore(door: Door, field: Field, row: Row | undefined): string {
  const stored: unknown = row?.[field.name] ?? null
  if (!row || stored === null) return ''
  return field.relation ? exportedText(door, field, row) : field.kind.text(stored, door.language)
}
