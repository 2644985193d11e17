import { Temporal } from 'temporal-polyfill'
import { labelNeeds, mergeNeeds, pathNeeds, type Needs } from '../../config/model/needs.js'
import type { Path } from '../../config/model/path.js'
import type { Property } from '../../config/model/property.js'
import type { Resource } from '../../config/model/resource.js'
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
export const keyColumns = ({ model, keyed }: Resource): { name: string; header: string }[] =>
  keyed ? model.key.map(({ name }) => ({ name, header: name })) : []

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
  // An offset of the past may have seconds, which the text cannot.
  return zoned.offset.length > 6
    ? value.toISOString()
    : zoned.toString({ timeZoneName: 'never', smallestUnit: 'millisecond' })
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
  return ['number', 'bigint', 'boolean'].includes(typeof value) ? String(value) : looseText(value, language)
}

/** A stored column's text, which needs no waiting. */
export function pathText({ language }: Door, path: Path, row: Row): string {
  const { field, count, via } = path
  const one = (value: unknown) =>
    value === null || value === undefined
      ? ''
      : count
        ? String(value)
        : field.relation
          ? wholeLabel(value as Row)
          : canonical(field.kind, value, language)
  return via.length === 0 && field.column ? one(row[field.name]) : valuesAt(row, path).map(one).join('\n')
}

/** A cell's text. It is empty for null, and for what the user may not read. */
export async function cellText(door: Door, property: Property, row: Row): Promise<string> {
  return property.path
    ? pathText(door, property.path, row)
    : computedText(await computeValue(door, property.computed, row), door.language)
}

/** A key's column as text that names exactly its row. */
export function keyText(column: Column, value: unknown, language: Language): string {
  const kind = kindOf(column)
  return kind.binary || isExactDate(value) ? kind.encode(value) : canonical(kind, value, language)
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

export const headerRow = (file: Export): string[] => [
  ...leadingKey(file).map(({ name }) => name),
  ...valueColumns(file).map(({ label }) => label),
  ...(isStamped(file) ? [stampHeader] : []),
]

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
      else texts.push(path ? textAt(door, path, row) : await cellText(door, property, row))
    }
  }
  const fields = isStamped(file) ? valueColumns(file).map(ownField) : undefined
  for (const { row, texts } of fields ? lines : []) {
    let stamp = stampStart(keyOf(row))
    fields?.forEach((field, i) => field && (stamp += stampPart(field, texts[key.length + i] ?? '')))
    texts.push(stamp)
  }
  return lines.map(({ texts }) => texts)
}
