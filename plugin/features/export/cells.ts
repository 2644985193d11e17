import { Temporal } from 'temporal-polyfill'
import { labelNeeds, mergeNeeds, pathNeeds, type Needs } from '../../config/model/needs.js'
import type { Path } from '../../config/model/path.js'
import type { Property } from '../../config/model/property.js'
import type { Resource } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { keyOf, valuesAt, wholeLabel, type Row } from '../../data/core/row.js'
import { derive, looseText } from '../../data/read/labels.js'
import { showsOn } from '../../data/read/visibility.js'
import { instantText as inUtc, isExactDate } from '../../fields/exact-date.js'
import { kindOf } from '../../fields/index.js'
import type { Kind } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import { isOdd } from '../../fields/odd.js'
import type { Language } from '../../language/language.js'
import type { Column } from '../../schema/model.js'
import type { Visit } from '../../web/visit.js'
import { ownField, stampHeader, stampPart, stampStart } from './stamp.js'

/** The key's columns, which every export starts with so that it can be imported again. */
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
    : computedText(await derive(door, property.computed, row), door.language)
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
  batches: AsyncIterable<Row[]>
  count(cap: number): Promise<number>
}

/** The columns beside the key's. */
export const valueColumns = ({ visit, columns }: Export): Property[] =>
  columns.filter(({ name }) => !keyColumns(visit.resource).some((key) => key.name === name))

const isStamped = ({ visit: { resource } }: Export): boolean => resource.keyed && resource.operations.has('import')

export const headerRow = (file: Export): string[] => [
  ...keyColumns(file.visit.resource).map(({ header }) => header),
  ...valueColumns(file).map(({ label }) => label),
  ...(isStamped(file) ? [stampHeader] : []),
]

export async function textsOf(file: Export, rows: Row[]): Promise<string[][]> {
  const { door, resource } = file.visit
  const key = resource.keyed ? resource.model.key : []
  const lines = rows.map((row) => ({
    row,
    texts: key.map((column) => keyText(column, row[column.name], door.language)),
  }))
  for (const property of valueColumns(file)) {
    const shows = await showsOn(door, property, rows)
    const { path } = property
    for (const { row, texts } of lines)
      texts.push(!shows(row) ? '' : path ? pathText(door, path, row) : await cellText(door, property, row))
  }
  const fields = isStamped(file) ? valueColumns(file).map(ownField) : undefined
  for (const { row, texts } of fields ? lines : []) {
    let stamp = stampStart(keyOf(row))
    fields?.forEach((field, i) => field && (stamp += stampPart(field, texts[key.length + i] ?? '')))
    texts.push(stamp)
  }
  return lines.map(({ texts }) => texts)
}
