import { cached, filterAsync, groupBy, unique } from '../../base/collections.js'
import { labelFor } from '../../base/names.js'
import type { ColumnField, Field } from '../../config/model/resource.js'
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

/** The index by which a column's value names one row. Of a partial one, we must know which rows it holds. */
function namingIndex(model: Model, column: Column): Index | undefined {
  const uniques = uniquesOn(model, [column])
  return uniques.find(({ filter }) => filter === undefined) ?? uniques.find(({ filter }) => filter !== 'unknown')
}

/** The columns that differ between a user's rows, leaving out such as a tenant's id. */
const unassigned = ({ resource }: Door, columns: readonly Column[]): Column[] =>
  columns.filter(({ name }) => !resource.assign.has(name))

export async function targetsOf(door: Door): Promise<Target[]> {
  const { fields, model, import: plan } = door.resource
  const writable = await filterAsync(plan.fields, async (field) => (await door.writable(field)) !== false)
  const targets: Target[] = []
  for (const field of fields.values()) {
    const { name, label, column } = field
    if (field.secret || (await door.readable(field)) === false) continue
    const relation = writable.find((each) => {
      const own = unassigned(door, each.relation?.from ?? [])
      return own.length === 1 && own[0] === column
    })
    const sets = writable.includes(field) ? field : relation
    if (sets || (column && (model.key.includes(column) || namingIndex(model, column))))
      targets.push({
        name,
        label: relation && label === relation.label ? labelFor(name) : label,
        sets,
        holds: field.column && field,
      })
  }
  return targets
}

/**
 * The places of the columns that an export derived from others, such as a count, and that are headed like a field. A
 * file with a stamp tells which fields it was exported with. Of any other, the list's usual columns are assumed.
 */
function derivedColumns({ resource: { list } }: Door, { headers, sample }: Sheet): Set<number> {
  const stamp = sample.map(({ cells }) => Stamp.in(cells[headers.indexOf(stampHeader)])).find(Boolean)
  const derived = new Set<number>()
  for (const [label, alike] of groupBy(list.offered, (column) => headerKey(column.label))) {
    const places = headers.flatMap((header, i) => (headerKey(header) === label && !/^\p{Ll}/u.test(header) ? i : []))
    const isCounts = (place: number) =>
      alike.some(({ path }) => path?.count) && sample.every(({ cells }) => /^\d+$/.test(rawText(cells[place])))
    const exported = alike.filter((column) => {
      const field = ownField(column)
      return stamp ? !field || stamp.covers(field) : !list.columnsChosen || list.columns.includes(column)
    })
    const isOwn = exported.map((column) => ownField(column) !== undefined)
    for (const [i, place] of places.entries()) {
      if (isOwn.includes(true)) {
        const counts = places.filter(isCounts)
        if (places.length > 1 && (counts.length === 1 ? counts[0] === place : isOwn[i] === false)) derived.add(place)
      } else if (exported.some(({ path }) => stamp ?? !path?.count) || isCounts(place)) derived.add(place)
    }
  }
  return derived
}

/** Names come first: an export has them for its key, and one field's label may be another's name. */
export function guessTargets(door: Door, targets: readonly Target[], table: Sheet): (Target | undefined)[] {
  const derived = derivedColumns(door, table)
  const headers = table.headers.map((header, i) => (derived.has(i) || header === stampHeader ? '' : header))
  const guessed: (Target | undefined)[] = headers.map(() => undefined)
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
    for (const [i, header] of headers.entries())
      if (header) guessed[i] ??= targets.find((target) => test(target, header) && !guessed.includes(target))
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
  const parts = mapped.flatMap((target, index) => (target?.holds ? [{ field: target.holds, index }] : []))
  const matcher = (name: string, own: Matcher['parts']): Matcher => ({
    name,
    label: own.map(({ field }) => field.label).join(' + '),
    parts: own,
  })
  const key = parts.filter(({ field }) => model.key.includes(field.column))
  const whole = unassigned(door, model.key).every((column) => key.some(({ field }) => field.column === column))
  return [
    ...(key.length > 0 && whole ? [matcher('_key', key)] : []),
    ...parts.flatMap((part) => {
      const index = key.includes(part) ? undefined : namingIndex(model, part.field.column)
      return index ? { ...matcher(part.field.name, [part]), partial: index.filter && index } : []
    }),
  ]
}

/** An empty file's headers: the key, then what can be set. */
export function templateHeaders(door: Door, targets: readonly Target[]): string[] {
  const key = unassigned(door, door.resource.model.key)
  const identifying = targets.filter(({ holds }) => holds && key.includes(holds.column))
  const settable = targets.filter(
    ({ name, sets }) => sets?.name === name && !identifying.some((each) => each.sets === sets),
  )
  const derived = door.resource.list.offered.filter((column) => !ownField(column))
  const heading = ({ name, label }: Target) => (derived.some((column) => column.label === label) ? name : label)
  return unique([...identifying.map(({ name }) => name), ...settable.map(heading)])
}
