import { Temporal } from 'temporal-polyfill'
import { labelNeeds, mergeNeeds, pathNeeds, type Needs } from '../../config/model/needs.js'
import type { Path } from '../../config/model/path.js'
import type { Property } from '../../config/model/property.js'
import type { Field, Resource } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { keyOf, valuesAt, wholeLabel, type Row } from '../../data/core/row.js'
import { instantText as inUtc, isExactDate, isOdd } from '../../data/core/stored/index.js'
import { computeValue, looseText } from '../../data/read/labels.js'
import { showsOn } from '../../data/read/visibility.js'
import { kindOf } from '../../fields/index.js'
import type { Kind } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import type { Language } from '../../language/language.js'
import type { Column } from '../../schema/model.js'
import type { Visit } from '../../web/visit.js'
import { ownField, stampHeader, stampPart, stampStart } from './stamp.js'

/** The key's columns, which an export for editing starts with so that it can be imported again. */
export function keyColumns({ model, keyed }: Resource): { name: string; header: string }[] {
  if (!keyed) return []
  return model.key.map(({ name }) => ({ name, header: name }))
}

/** Unlike a table, a file names all related rows. */
export function exportNeeds(resource: Resource, columns: readonly Property[]): Needs {
  return mergeNeeds(
    resource,
    ...columns.map(({ path, valueNeeds }) => (path ? pathNeeds(path, labelNeeds) : valueNeeds)),
  )
}

/** An instant on the clock of the user's zone, with the offset that makes it exact. */
function instantText(value: Date, timeZone: string): string {
  if (timeZone === 'UTC' || isExactDate(value)) return inUtc(value)
  const zoned = Temporal.Instant.fromEpochMilliseconds(value.getTime()).toZonedDateTimeISO(timeZone)
  // A historical offset may have seconds, which ISO 8601 cannot write.
  if (zoned.offset.length > '+00:00'.length) return value.toISOString()
  return zoned.toString({ timeZoneName: 'never', smallestUnit: 'millisecond' })
}

/** A value as text that reads back as the same value. */
export function canonical(kind: Kind, value: unknown, language: Language): string {
  if (isOdd(value)) return value.stored
  if (kind.zoneOf) return instantText(value as Date, kind.zoneOf(language))
  return kind.exported?.(value, language) ?? kind.input(value, language)
}

function computedText(value: unknown, language: Language): string {
  if (Decimal.isDecimal(value)) return value.toFixed()
  if (value instanceof Date) return instantText(value, language.timeZone)
  if (['number', 'bigint', 'boolean'].includes(typeof value)) return String(value)
  return looseText(value, language)
}

function valueText({ field, count }: Path, value: unknown, language: Language): string {
  if (value === null || value === undefined) return ''
  if (count) return String(value)
  if (field.relation) return wholeLabel(value as Row)
  return canonical(field.kind, value, language)
}

/** The text of a column that is not computed. Several values are one to a line. */
export function pathText({ language }: Door, path: Path, row: Row): string {
  const { field, via } = path
  if (via.length === 0 && field.column) return valueText(path, row[field.name], language)
  return valuesAt(row, path)
    .map((value) => valueText(path, value, language))
    .join('\n')
}

/** A cell's text. It is empty for null, and for what the user may not read. */
export async function cellText(door: Door, property: Property, row: Row): Promise<string> {
  if (property.path) return pathText(door, property.path, row)
  return computedText(await computeValue(door, property.computed, row), door.language)
}

/** A key's column as text that names exactly its row. */
export function keyText(column: Column, value: unknown, language: Language): string {
  const kind = kindOf(column)
  if (kind.binary || isExactDate(value)) return kind.encode(value)
  return canonical(kind, value, language)
}

export interface Export {
  visit: Visit
  columns: readonly Property[]
  /** Whether the view or the user has chosen the columns. */
  chosen: boolean
  /** Whether it is for reading, not for importing: it has no keys and no stamp, and choices have their labels. */
  plain: boolean
  batches: AsyncIterable<Row[]>
  count(cap: number): Promise<number>
}

/** The key's columns that a file starts with. */
export const leadingKey = ({ visit: { resource }, plain }: Export): readonly Column[] =>
  resource.keyed && !plain ? resource.model.key : []

/** The columns beside the key's. */
export const valueColumns = (file: Export): Property[] =>
  file.columns.filter(({ name }) => !leadingKey(file).some((key) => key.name === name))

const isStamped = (file: Export): boolean => leadingKey(file).length > 0 && file.visit.resource.operations.has('import')

/** Whether a column holds choices that have labels. A Boolean stays one that a spreadsheet can count. */
export const isLabelled = ({ plain }: Export, { field: { kind, column }, count }: Path): boolean =>
  plain && column !== undefined && !count && kind.choices !== undefined && !kind.twoValued

function labelsText({ language }: Door, path: Path, row: Row): string {
  return valuesAt(row, path)
    .filter((value) => value !== null && value !== undefined)
    .map((value) => (isOdd(value) ? value.stored : path.field.kind.text(value, language)))
    .join('\n')
}

export function headerRow(file: Export): string[] {
  const headers = [...leadingKey(file).map(({ name }) => name), ...valueColumns(file).map(({ label }) => label)]
  if (isStamped(file)) headers.push(stampHeader)
  return headers
}

/** `fields` has the field of each of the `texts`, or undefined where a column is derived. */
function stampOf(row: Row, fields: readonly (Field | undefined)[], texts: readonly string[]): string {
  let stamp = stampStart(keyOf(row))
  for (const [i, field] of fields.entries()) {
    if (field) stamp += stampPart(field, texts[i] ?? '')
  }
  return stamp
}

/** The texts of each row's cells, in the order of `headerRow`. */
export async function textsOf(file: Export, rows: Row[]): Promise<string[][]> {
  const { door } = file.visit
  const key = leadingKey(file)
  const lines = rows.map((row) => ({
    row,
    texts: key.map((column) => keyText(column, row[column.name], door.language)),
  }))
  for (const property of valueColumns(file)) {
    const shows = await showsOn(door, property, rows)
    const { path } = property
    const textAt = path && isLabelled(file, path) ? labelsText : pathText
    for (const { row, texts } of lines) {
      if (!shows(row)) texts.push('')
      else if (path) texts.push(textAt(door, path, row))
      else texts.push(await cellText(door, property, row))
    }
  }
  if (isStamped(file)) {
    const fields = valueColumns(file).map(ownField)
    for (const { row, texts } of lines) texts.push(stampOf(row, fields, texts.slice(key.length)))
  }
  return lines.map(({ texts }) => texts)
}
