// A formula must never be handed the key of a row that the user may not choose: it might look that row up.
import { unique } from '../../base/collections.js'
import { storedIn } from '../../config/model/inputs.js'
import { isRelation, type Field, type RelationField, type Resource } from '../../config/model/resource.js'
import { Door } from '../core/door.js'
import type { Row } from '../core/row.js'
import { dependencies } from '../read/references.js'
import type { Prepared } from './draft.js'
import { chosenRows, notOnOffer } from './relations.js'

const checked = new WeakSet<Prepared>()

/** The relations to one row that a formula reads, be it one of the row's own or one of its parent's. */
function relationsRead({ fields, formulas, parents }: Resource): RelationField[] {
  const sources = formulas.flatMap((formula) => formula.sources)
  const fromParent = parents.flatMap(({ derivesFrom = [] }) => [...derivesFrom])
  const isRead = (field: Field) =>
    sources.includes(field) || storedIn(field).some(({ name }) => fromParent.includes(name))
  return [...fields.values()].filter(isRelation).filter((field) => field.relation.from.length > 0 && isRead(field))
}

const chosenKey = ({ values }: Prepared, field: Field) => (values.get(field) ?? undefined) as string | undefined

export async function checkChosenSources(door: Door, prepared: Prepared, previous: Row | undefined): Promise<void> {
  if (checked.has(prepared)) return
  for (const field of relationsRead(door.resource)) {
    const key = chosenKey(prepared, field)
    if (key === undefined) continue
    const values = await dependencies(door, field, prepared.values, { ...previous, ...prepared.assigned })
    if ((await chosenRows(door, field, [key], { row: previous, values })).size === 0) throw notOnOffer(door, field)
  }
  checked.add(prepared)
}

/** Checks many new rows with one statement for each relation. One that does not pass here is checked by itself later. */
export async function checkChosenSourcesTogether(door: Door, rows: readonly Prepared[]): Promise<void> {
  let passing = rows.filter(({ isNew }) => isNew)
  for (const field of relationsRead(door.resource)) {
    const keys = unique(passing.map((row) => chosenKey(row, field))).filter((key) => key !== undefined)
    if (keys.length === 0) continue
    const differsByRow = door.resource.form.choices(field).dependsOn.length > 0
    if (differsByRow) return
    const offered = await chosenRows(door, field, keys, { values: {} })
    passing = passing.filter((row) => chosenKey(row, field) === undefined || offered.has(chosenKey(row, field) ?? ''))
  }
  for (const row of passing) checked.add(row)
}
