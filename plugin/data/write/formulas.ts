// Runs `derive` and `suggest`.

import { Decimal } from 'decimal.js'
import type { AnyRow } from '../../access/context.js'
import { jsonText, listOf } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import type { ChildSource, Formula } from '../../config/model/formulas.js'
import { storedIn } from '../../config/model/inputs.js'
import type { Field } from '../../config/model/resource.js'
import { same } from '../../fields/index.js'
import type { Door } from '../core/door.js'
import type { Prepared } from './draft.js'
import { checkedValue } from './parse.js'
import { asRelationValue } from './values.js'

const pick = (values: AnyRow, fields: readonly Field[]): AnyRow =>
  Object.fromEntries(fields.map(({ name }) => [name, values[name]]))

/** A formula is given only what it names, since that alone decides when it runs again and who may read its result. */
function sourcesIn({ sources, children }: Formula, values: AnyRow): AnyRow {
  const picked = pick(values, sources)
  for (const source of children) {
    const rows = listOf<AnyRow>(values[source.field.name] ?? undefined)
    picked[source.field.name] = asRelationValue(
      source,
      rows.map((row) => pick(row, source.fields)),
    )
  }
  return picked
}

export const differInSources = (formula: Formula, before: AnyRow, after: AnyRow): boolean =>
  jsonText(sourcesIn(formula, before)) !== jsonText(sourcesIn(formula, after))

const lacksValue = (row: AnyRow, fields: readonly Field[]): boolean =>
  fields.some(({ name, nullable, column }) => !nullable && !column?.generator && (row[name] ?? null) === null)

/** A child's foreign key does not count, since that of a new parent is not known yet. */
export function childLacksSource({ fields, back }: ChildSource, child: AnyRow): boolean {
  const ownFields = fields.filter((each) => !storedIn(each).some((column) => back.from.includes(column)))
  return lacksValue(child, ownFields)
}

/** A formula is not run while a required value is missing: without it, the row is refused anyway. */
export function lacksSource({ sources, children }: Formula, values: AnyRow): boolean {
  const lacksInChildren = (source: ChildSource) =>
    listOf<AnyRow>(values[source.field.name] ?? undefined).some((child) => childLacksSource(source, child))
  return lacksValue(values, sources) || children.some(lacksInChildren)
}

/** Rounds a result, such as a third, to the decimal places of its column. */
export function rounded({ column, kind }: Field, value: unknown): unknown {
  const isNumber = typeof value === 'number' || Decimal.isDecimal(value)
  if (!isNumber || kind.cell?.type !== 'number' || kind.cell.approximate) return value
  // Fifteen digits take the noise off a float, as in 0.1 + 0.2, and are all that SQLite keeps.
  const isLimited = typeof value === 'number' || column?.provider === 'sqlite'
  const number = new Decimal(String(value)).toDecimalPlaces(kind.cell.places ?? 0)
  return isLimited && !number.isInteger() ? number.toSignificantDigits(15) : number
}

/** A formula's result as its field takes it. Undefined where it has none. Throws `Invalid`. */
export async function resultOf(
  door: Door,
  formula: Formula,
  values: AnyRow,
  results?: Prepared['results'],
): Promise<unknown> {
  if (lacksSource(formula, values)) return undefined
  const { field } = formula
  const sources = sourcesIn(formula, values)
  const from = jsonText(sources)
  const last = results?.get(formula)
  if (last?.from === from) return last.value
  const result = (await formula.value({ ...door.context, values: sources })) ?? null
  try {
    const value = checkedValue(field, rounded(field, result), formula.type === 'suggest', door.language)
    results?.set(formula, { from, value })
    return value
  } catch (error) {
    if (!(error instanceof Invalid)) throw error
    throw new Invalid({ [field.name]: error.message })
  }
}

interface Change {
  /** Absent for a new row, all of whose values are worked out. */
  before: AnyRow | undefined
  /** The fields and the children that have changed already, so that `before` cannot show it. */
  stale?: ReadonlySet<Field>
}

export function isDue(formula: Formula, values: AnyRow, { before, stale }: Change): boolean {
  if (!before) return true
  if (formula.type === 'suggest') return false
  const read = [...formula.sources, ...formula.children.map(({ field }) => field)]
  return read.some((field) => stale?.has(field)) || differInSources(formula, before, values)
}

/** Works out the derived values that a change has made due, into `values`. Gives those that differ from before. */
export async function deriveInto(
  door: Door,
  values: AnyRow,
  change: Change,
  results?: Prepared['results'],
): Promise<AnyRow> {
  const derived: AnyRow = {}
  for (const formula of door.resource.formulas) {
    if (formula.type !== 'derive' || !isDue(formula, values, change)) continue
    const { name, kind } = formula.field
    const value = await resultOf(door, formula, values, results)
    if (value === undefined) continue
    values[name] = value
    if (!change.before || !same(kind, change.before[name], value)) derived[name] = value
  }
  return derived
}
