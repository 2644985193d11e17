// Reads a cell into what it would set: a value, a related row, or links to add and remove.
import type { MaybePromise } from '../../access/context.js'
import { groupBy } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import type { ColumnField, Field, RelationField } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { keyOf, wholeLabel, type Row } from '../../data/core/row.js'
import { toChoice } from '../../data/query/choices.js'
import type { Links } from '../../data/write/links.js'
import { parseInput } from '../../data/write/parse.js'
import { same } from '../../fields/index.js'
import { kindFor } from '../../fields/money.js'
import { isNumberCell, type SheetCell } from '../../formats/read/cell.js'
import { truncationMark } from '../../formats/write/xlsx.js'
import { hasDefault, type Column, type Model } from '../../schema/model.js'
import { isCoarser, rawText, roundedToFit } from './cells.js'
import { currencyAfter } from './currency.js'
import { possibleLabels, splitLabels } from './label-lists.js'
import { textsIn, type FileColumn } from './mapping.js'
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

/** The values that are known before anything is written, which leaves out parents from the same file. */
export function valuesOf(settings: Settings): Map<Field, unknown> {
  const values = new Map<Field, unknown>()
  for (const [field, { value, parent }] of settings) {
    if (!parent) values.set(field, value)
  }
  return values
}

/** Gives undefined where the cell changes nothing. `settings` are those of the line's earlier cells. */
export type ReadCell = (cell: SheetCell, row: Row | undefined, settings: Settings) => MaybePromise<Setting | undefined>

const isPartOfUnique = ({ key, indexes }: Model, column: Column): boolean =>
  key.includes(column) || indexes.some(({ unique, columns }) => unique && columns.includes(column))

function scalarReader(door: Door, field: ColumnField, { format }: FileColumn): ReadCell {
  const { language, resource } = door
  // A space that nobody sees would make a second row beside the one that is meant.
  const trims = field.kind.textual && isPartOfUnique(resource.model, field.column)

  function textOf(cell: SheetCell, row: Row | undefined, settings: Settings): string {
    if (cell === '' || !format) return ''
    const text = format.read(cell)
    if (trims && text !== text.trim()) {
      format.trimmed ??= text
      return text.trim()
    }
    if (!isNumberCell(cell)) return text
    const kind = kindFor(field.kind, currencyAfter(door, field, settings, row))
    const rounded = roundedToFit(cell, text, kind.cell)
    if (rounded !== text)
      format.rounded ??= { value: language.number(text, false), rounded: language.number(rounded, false) }
    return rounded
  }

  return (cell, row, settings) => {
    const stored: unknown = row?.[field.name]
    const value = parseInput(field, textOf(cell, row, settings), !row, language, stored)
    // On a new row, a blank leaves the field to its default.
    const takesDefault = !row && (value === undefined || (value === null && hasDefault(field.column)))
    if (takesDefault) return undefined
    const isUnchanged = stored !== undefined && (same(field.kind, stored, value) || isCoarser(cell, value, stored))
    if (isUnchanged) return undefined
    return { value }
  }
}

/** The rows that have this label among those that are linked already. Other rows may have it too, which does no harm. */
async function linkedRows(finder: Finder, text: string, stored: readonly Row[]): Promise<Row[]> {
  const labelled = stored.filter((each) => wholeLabel(each) === text)
  if (labelled.length > 0) return labelled
  return finder.byFormerLabel(text, stored)
}

/** Whether a search finds a row. One that finds several counts too, and is refused when its label is used. */
async function namesRow(search: Promise<unknown>): Promise<boolean> {
  try {
    await search
    return true
  } catch (error) {
    if (error instanceof Invalid) return !(error instanceof NoMatch)
    throw error
  }
}

function toManyReader({ language }: Door, field: RelationField, finder: Finder): ReadCell {
  return async (cell, row, settings) => {
    if (rawText(cell).endsWith(truncationMark)) throw new Invalid(language.t('import.cutShort'))
    const stored = (row?.[field.name] ?? []) as Row[]
    const isLabel = async (text: string) =>
      (await linkedRows(finder, text, stored)).length > 0 || namesRow(finder.find(text, valuesOf(settings), row))
    const texts = []
    for (const line of textsIn(field, cell)) texts.push(...(await splitLabels(line, isLabel, language)))
    const labelsByKey = new Map<string, string>()
    for (const [text, mentions] of groupBy(texts, String)) {
      const linked = await linkedRows(finder, text, stored)
      // Where a label is there less often than it is linked, nothing says which of its rows to unlink.
      if (linked.length > mentions.length) {
        const candidates = linked.map((each) => ({ id: keyOf(each), label: text }))
        throw ambiguous(language, text, candidates)
      }
      const found = linked.length > 0 ? linked.map(toChoice) : [await finder.find(text, valuesOf(settings), row)]
      for (const { value, label } of found) {
        if (!labelsByKey.has(value)) labelsByKey.set(value, label)
      }
    }
    const before = new Set(stored.map(keyOf))
    const value: Links = {
      add: [...labelsByKey.keys()].filter((key) => !before.has(key)),
      remove: [...before].filter((key) => !labelsByKey.has(key)),
    }
    if (value.add.length === 0 && value.remove.length === 0) return undefined
    return { value, label: [...labelsByKey.values()].join('\n') }
  }
}

function toOneReader(
  { language }: Door,
  field: RelationField,
  finder: Finder,
  parentLine: (text: string) => number | undefined,
): ReadCell {
  return async (cell, row, settings) => {
    const [text] = textsIn(field, cell)
    const stored = row?.[field.name] as Row | null | undefined
    if (text === undefined) {
      const value = parseInput(field, '', !row, language)
      if (!row || stored === null) return undefined
      return { value, label: '' }
    }
    const isFormerLabel = stored && (await finder.byFormerLabel(text, [stored])).length > 0
    if (isFormerLabel) return undefined
    try {
      const { value, label } = await finder.find(text, valuesOf(settings), row)
      if (stored && keyOf(stored) === value) return undefined
      return { value, label }
    } catch (error) {
      const parent = error instanceof NoMatch && parentLine(text)
      if (!parent) throw error
      return { value: '', label: text, parent }
    }
  }
}

export function cellReader(door: Door, field: Field, column: FileColumn, parents: Parents | undefined): ReadCell {
  if (!field.relation) return scalarReader(door, field, column)
  const texts = () => (field.relation.list ? [...column.texts].flatMap(possibleLabels) : [...column.texts])
  const finder = finderFor(door, field, column.target?.holds?.column, texts)
  if (field.relation.list) return toManyReader(door, field, finder)
  return toOneReader(door, field, finder, (text) => parents?.lineOf(column, text))
}
