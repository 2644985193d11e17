import type { AnyRow } from '../../access/context.js'
import { allOf, anyOf, indexedRows } from '../../access/where.js'
import { Invalid } from '../../base/errors.js'
import { labelNeeds, mergeNeeds } from '../../config/model/needs.js'
import type { ColumnField, Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { among } from '../../data/core/keys.js'
import { knowable } from '../../data/core/parent-scope.js'
import { notFound } from '../../data/core/refusals.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { idOfValues, rowsHaving } from '../../data/read/by-values.js'
import { type RefusedRows, unavailableRows } from '../../data/read/restrictions.js'
import { encodeKey } from '../../fields/key.js'
import type { SheetCell } from '../../formats/read/cell.js'
import { passes } from '../../schema/partial-index.js'
import { rawText, Unanswered } from './cells.js'
import type { Mapping, FileColumn } from './mapping.js'
import { storedNeeds } from './stored.js'

/** The values by which a line finds its row: undefined where it has none, or the reason why they cannot be read. */
export type Lookup = AnyRow | Error | undefined

/** A cell's value, or the reason why it cannot be read. */
function valueIn({ language }: Door, field: ColumnField, column: FileColumn | undefined, cell: SheetCell): unknown {
  const { kind } = field
  const text = rawText(cell)
  if (text === '') return null
  try {
    // A stored value need not be one that a form would take today.
    const isFormattedNumber = typeof cell !== 'string' && kind.textual
    const mayBeEncoded = !isFormattedNumber && (kind.fromWord || kind.dayOf)
    const exact = mayBeEncoded ? kind.decode(text) : undefined
    return exact ?? kind.parse(column?.format?.read(cell) ?? text, language)
  } catch (error) {
    if (error instanceof Unanswered) return error
    if (error instanceof Invalid) return new Invalid({ [field.name]: error.message })
    throw error
  }
}

/** Whether a line's own cells put it outside the partial index that it is matched by. */
function isOutsideIndex(door: Door, { matcher, columns }: Mapping, cells: readonly SheetCell[]): boolean {
  const filter = matcher?.partial?.filter
  if (filter === undefined || filter === 'unknown') return false
  return filter.some((test) => {
    const column = columns.find(({ target }) => target?.holds?.column === test.column)
    const field = column?.target?.holds
    if (!field) return false
    const value = valueIn(door, field, column, cells[column.index] ?? '')
    return !(value instanceof Error) && !passes(test, value)
  })
}

export function lookupIn(door: Door, mapping: Mapping, cells: readonly SheetCell[]): Lookup {
  if (!mapping.matcher || isOutsideIndex(door, mapping, cells)) return undefined
  const values: AnyRow = {}
  for (const { field, index } of mapping.matcher.parts) {
    const value = valueIn(door, field, mapping.columns[index], cells[index] ?? '')
    if (value === null) return undefined
    if (value instanceof Error) return value
    values[field.name] = value
  }
  return values
}

/** The same values without the spaces around a text, which is how a new row would be given them. */
function trimmed(lookup: AnyRow): AnyRow {
  const values = { ...lookup }
  for (const [name, value] of Object.entries(lookup)) {
    if (typeof value === 'string') values[name] = value.trim()
  }
  return values
}

const hasSpaces = (lookup: AnyRow): boolean =>
  Object.values(lookup).some((value) => typeof value === 'string' && value !== value.trim())

/** The stored rows that a batch of lines names, and what the user may do to each. */
export interface Stored {
  found: Map<string, Row[]>
  updatable: Set<string>
  /** Those of them on which editing is hidden or disabled. */
  refused: RefusedRows
  writable: Map<Field, Set<string>>
}

export async function storedRows(
  door: Door,
  { matcher }: Mapping,
  fields: readonly Field[],
  lookups: readonly Lookup[],
): Promise<Stored> {
  const { resource } = door
  const matched = matcher?.parts.map(({ field }) => field) ?? []
  const mayUpdate = resource.operations.has('update') && allOf(await door.permit('update'), await door.rule('import'))
  const readable = await Promise.all(matched.map((field) => door.readable(field)))
  const inIndex = matcher?.partial ? indexedRows(matcher.partial) : true
  const wanted = lookups.filter((each): each is AnyRow => each !== undefined && !(each instanceof Error))
  const found = await rowsHaving(
    door,
    allOf(anyOf(await knowable(door), mayUpdate), ...readable, inIndex),
    matched.map(({ column }) => column),
    [...wanted, ...wanted.filter(hasSpaces).map(trimmed)],
    mergeNeeds(resource, storedNeeds(resource, fields), labelNeeds(resource)),
  )
  const keys = [...found.values()].flat().map(keyOf)
  const writable = new Map<Field, Set<string>>()
  for (const field of fields) writable.set(field, await among(door, keys, await door.writable(field)))
  const updatable = await among(door, keys, mayUpdate)
  return { found, writable, updatable, refused: await unavailableRows(door, 'update', [...updatable]) }
}

/** Gives a function that finds the row of a line, or none for a new one. It throws where the line can have neither. */
export function rowFinder(door: Door, { matcher, columns }: Mapping) {
  const { resource, language } = door
  const matched = matcher?.parts.map(({ field }) => field.column) ?? []
  // A new row could not be given a value that no file may set, such as a generated key.
  const mustExist = matcher?.parts.some(
    ({ field, index }) => !columns[index]?.target?.sets && !resource.assign.has(field.name),
  )
  const firstLines = new Map<string, number>()
  return (line: number, lookup: Lookup, { found }: Stored): Row | undefined => {
    if (lookup instanceof Error) throw lookup
    if (!lookup) return undefined
    // A stored value may have such spaces itself.
    const values = found.get(idOfValues(matched, lookup))?.length ? lookup : trimmed(lookup)
    if (Object.values(values).includes('')) return undefined
    const id = idOfValues(matched, values)
    let rows = found.get(id) ?? []
    if (rows.length > 1) {
      // On SQLite, several keys can be the same instant in different formats.
      rows = rows.filter((each) => encodeKey(matched, each) === encodeKey(matched, values))
      if (rows.length !== 1) throw new Invalid(language.t('error.notSingle', { name: resource.name.one }))
    }
    const [row] = rows
    if (!row && mustExist) throw notFound(door)
    const subject = row ? keyOf(row) : id
    if (firstLines.has(subject))
      throw new Invalid(language.t('import.repeated', { line: String(firstLines.get(subject)) }))
    firstLines.set(subject, line)
    return row
  }
}
