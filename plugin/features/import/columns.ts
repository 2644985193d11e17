import { cached, filterAsync, groupBy, unique } from '../../base/collections.js'
import { labelFor } from '../../base/names.js'
import type { ColumnField, Field, Property } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { headerKey, type Sheet } from '../../formats/read/table.js'
import { uniquesOn, type Column, type Index, type Model } from '../../schema/model.js'
import { ownField, Stamp, stampHeader } from '../export/stamp.js'
import { rawText } from './cells.js'

/** What a file's column can stand for. */
export interface Target {
  name: string
  label: string
  /** The field that it sets. Absent where it can only identify a row. */
  sets: Field | undefined
  /** The row's own column that its cells are values of. Absent for a relation's labels. */
  holds: ColumnField | undefined
}

/** A way to find the stored row that a line of the file is about. */
export interface Matcher {
  name: string
  label: string
  /** Each of its columns, with that column's place in the file. */
  parts: { field: ColumnField; index: number }[]
  /** Set where a partial index makes these columns unique, so that they name only the rows in it. */
  partial?: Index
}

/** The unique index by which a column's value finds one row. A partial index will do if its filter is known. */
function namingIndex(model: Model, column: Column): Index | undefined {
  const uniques = uniquesOn(model, [column])
  return uniques.find(({ filter }) => filter === undefined) ?? uniques.find(({ filter }) => filter !== 'unknown')
}

/** Leaves out the columns that `assign` fills, such as a tenant's id, which a file need not have. */
const unassigned = ({ resource }: Door, columns: readonly Column[]): Column[] =>
  columns.filter(({ name }) => !resource.assign.has(name))

export async function targetsOf(door: Door): Promise<Target[]> {
  const { fields, model, import: plan } = door.resource
  const writable = await filterAsync(plan.fields, async (field) => (await door.writable(field)) !== false)
  const targets: Target[] = []
  for (const field of fields.values()) {
    const { name, label, column } = field
    if (field.secret || (await door.readable(field)) === false) continue
    // A foreign key's column sets its relation.
    const relation = writable.find((each) => {
      const foreignKey = unassigned(door, each.relation?.from ?? [])
      return foreignKey.length === 1 && foreignKey[0] === column
    })
    const sets = writable.includes(field) ? field : relation
    const identifies = column && (model.key.includes(column) || namingIndex(model, column))
    if (!sets && !identifies) continue
    const distinctLabel = label === relation?.label ? labelFor(name) : label
    targets.push({ name, label: distinctLabel, sets, holds: field.column && field })
  }
  return targets
}

/** The place of the column of stamps, or -1. Its header may have been respelt along with the others. */
export function stampPlace({ headers, sample }: Sheet): number {
  if (headers.includes(stampHeader)) return headers.indexOf(stampHeader)
  return headers.findIndex(
    (header, place) =>
      headerKey(header) === headerKey(stampHeader) && sample.some(({ cells }) => Stamp.in(cells[place])),
  )
}

/** Whether an export had a column. A stamp says which fields it had. Without one, the list's usual columns are assumed. */
function wasExported({ resource: { list } }: Door, column: Property, stamp: Stamp | undefined): boolean {
  if (!stamp) return !list.columnsChosen || list.columns.includes(column)
  const field = ownField(column)
  return !field || stamp.covers(field)
}

/**
 * The places of the columns that an export derived from others, but that have a field's header. A count of `posts` is
 * headed "Posts", as the relation is, and must not be read as the labels of posts.
 */
function derivedColumns(door: Door, table: Sheet): Set<number> {
  const { headers, sample } = table
  const stampAt = stampPlace(table)
  const stamp = sample.map(({ cells }) => Stamp.in(cells[stampAt])).find(Boolean)
  const holdsCounts = (place: number) => sample.every(({ cells }) => /^\d+$/.test(rawText(cells[place])))

  /** Of the `places` that have the header of these list columns. */
  function derivedAmong(places: number[], alike: Property[]): number[] {
    const mayBeCount = alike.some(({ path }) => path?.count)
    const counts = places.filter((place) => mayBeCount && holdsCounts(place))
    const exported = alike.filter((column) => wasExported(door, column, stamp))
    const isField = exported.map((column) => ownField(column) !== undefined)
    if (!isField.includes(true)) {
      const areAllDerived = exported.some(({ path }) => stamp !== undefined || !path?.count)
      return areAllDerived ? places : counts
    }
    if (places.length < 2) return []
    if (counts.length === 1) return counts
    // The file is assumed to have them in the list's order.
    return places.filter((_, i) => isField[i] === false)
  }

  // A header that starts with a small letter is a field's name, and no list column's label.
  const keys = headers.map((header) => !/^\p{Ll}/u.test(header) && headerKey(header))
  const derived = [...groupBy(door.resource.list.offered, ({ label }) => headerKey(label))].flatMap(([key, alike]) => {
    const places = [...keys.keys()].filter((place) => keys[place] === key)
    return derivedAmong(places, alike)
  })
  return new Set(derived)
}

/** Names come first: an export has them for its key, and one field's label may be another's name. */
export function guessTargets(door: Door, targets: readonly Target[], table: Sheet): (Target | undefined)[] {
  const derived = derivedColumns(door, table)
  const stampAt = stampPlace(table)
  const candidates = [...table.headers.entries()].filter(
    ([place, header]) => header && place !== stampAt && !derived.has(place),
  )
  const guessed: (Target | undefined)[] = table.headers.map(() => undefined)
  const keys = new Map<string, string>()
  const keyOf = (text: string) => cached(keys, text, () => headerKey(text))
  const tests: ((target: Target, header: string) => boolean)[] = [
    ({ name }, header) => name === header,
    // A relation may be headed like the column that stores it, and takes that column's keys too.
    ({ label, holds }, header) => !holds && keyOf(label) === keyOf(header),
    ({ label }, header) => keyOf(label) === keyOf(header),
    ({ name }, header) => keyOf(name) === keyOf(header),
  ]
  for (const test of tests) {
    for (const [place, header] of candidates)
      guessed[place] ??= targets.find((target) => test(target, header) && !guessed.includes(target))
  }
  return guessed
}

export function knownHeaders({ resource }: Door, targets: readonly Target[]): (header: string) => boolean {
  const names = [...targets, ...resource.import.fields].flatMap(({ name, label }) => [name, label])
  const keys = new Set(names.map(headerKey))
  return (header) => keys.has(headerKey(header))
}

/** The ways of matching that these columns allow, the key first. */
export function matchersOf(door: Door, mapped: readonly (Target | undefined)[]): Matcher[] {
  const { model } = door.resource
  const parts: Matcher['parts'] = []
  for (const [index, target] of mapped.entries()) {
    if (target?.holds) parts.push({ field: target.holds, index })
  }

  const matchers: Matcher[] = []
  const key = parts.filter(({ field }) => model.key.includes(field.column))
  const hasWholeKey = unassigned(door, model.key).every((column) => key.some(({ field }) => field.column === column))
  if (key.length > 0 && hasWholeKey)
    matchers.push({ name: '_key', label: key.map(({ field }) => field.label).join(' + '), parts: key })
  for (const part of parts.filter((each) => !key.includes(each))) {
    const { name, label, column } = part.field
    const index = namingIndex(model, column)
    if (index) matchers.push({ name, label, parts: [part], partial: index.filter && index })
  }
  return matchers
}

/** An empty file's headers: the key, then what can be set. */
export function templateHeaders(door: Door, targets: readonly Target[]): string[] {
  const key = unassigned(door, door.resource.model.key)
  const identifying = targets.filter(({ holds }) => holds && key.includes(holds.column))
  const settable = targets.filter(
    ({ name, sets }) => sets?.name === name && !identifying.some((each) => each.sets === sets),
  )
  const derived = door.resource.list.offered.filter((column) => !ownField(column))
  // A label that a derived column has too would be taken for that column.
  const heading = ({ name, label }: Target) => (derived.some((column) => column.label === label) ? name : label)
  return unique([...identifying.map(({ name }) => name), ...settable.map(heading)])
}
