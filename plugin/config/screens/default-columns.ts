import { listOf, unique } from '../../base/collections.js'
import { words } from '../../base/names.js'
import { isSameInEveryRow } from '../model/inputs.js'
import { creationField, hasRandomKey, statusField } from '../model/label-guess.js'
import type { Field, Resource } from '../model/resource.js'

/** The pixels that a window of 1440 has for columns, beside a site's navigation, the checkboxes and a row's buttons. */
const tableWidth = 1010
const mostColumns = 8
/** Optional fields only fill up a table that would otherwise have fewer columns than this. */
const fewColumns = 5

/** Roughly how many pixels a field's values take, at 7 for a character. */
function valueWidth({ kind, relation, column }: Field): number {
  if (kind.twoValued) return 0
  if (relation) return 175
  if (kind.choices) return 105
  if (kind.zoneOf) return 175
  if (kind.dayOf) return 110
  return kind.textual ? Math.min(column?.nativeArguments[0] ?? 20, 20) * 7 + 30 : 85
}

const widthOf = (field: Field): number => Math.max(valueWidth(field), field.label.length * 7 + 36)

/** Whether a column tells a reader nothing: a generated key, another system's id, or the time of the last write. */
function isTechnical({ model }: Resource, { column, name, kind }: Field): boolean {
  if (!column) return false
  const isId = /^(id|uuid|guid)$/.test(words(name).at(-1) ?? '')
  if (model.key.includes(column)) {
    const isNumericId = isId && kind.counts === true && model.key.length === 1
    return column.generator !== undefined || hasRandomKey(model) || name === 'id' || isNumericId
  }
  const isGenerated = /uuid|cuid|ulid|nanoid|updatedAt/.test(column.generator ?? '')
  return isId || isGenerated || /^(last update|updated|modified)/.test(words(name).join(' '))
}

/** Of optional fields, an amount or a place says more than a second date or a line of an address. Lower is better. */
function rankOf({ kind, name, relation }: Field): number {
  if (/price|amount|total|freight|email|city|country/i.test(name)) return 0
  if (relation || kind.choices) return 1
  return kind.dayOf ? 3 : 2
}

/** The columns that name a row: those of its label, or else of its key. */
function namingColumns({ label, computed, model }: Resource, available: ReadonlySet<string>): string[] {
  const ofLabel = (label.alternatives[0]?.parts ?? [])
    .map((part) => part.name)
    .filter((name) => available.has(name) || computed.has(name))
  if (ofLabel.length > 0) return ofLabel
  return model.key.map((column) => column.name).filter((name) => available.has(name))
}

/** The fields that are worth a column, best first. The `optional` ones only fill up a narrow table. */
function candidatesOf(resource: Resource, fields: readonly Field[]): { wanted: Field[]; optional: Field[] } {
  const relations = fields
    .filter((field) => field.relation?.from.length && !isSameInEveryRow(resource, field))
    .sort((a, b) => Number(a.nullable) - Number(b.nullable))
  const columns = fields.filter((field) => field.column && field.kind.compact && !isTechnical(resource, field))
  const inLabels = resource.label.alternatives.flatMap(({ parts }) => parts.map(({ name }) => name))
  const wanted = [
    statusField(resource),
    ...relations.slice(0, 2),
    creationField(resource) ?? columns.find(({ kind }) => kind.dayOf),
    ...relations.filter(({ nullable }) => !nullable),
    ...columns.filter(({ name }) => inLabels.includes(name)),
    ...columns.filter(({ nullable }) => !nullable),
  ]
  return {
    wanted: wanted.filter((field) => field !== undefined),
    optional: [...relations, ...columns].filter(({ nullable }) => nullable).sort((a, b) => rankOf(a) - rankOf(b)),
  }
}

/** The label, the status, the main relations and the creation time, and then what else fits. */
export function defaultColumns(resource: Resource, fields: Field[]): string[] {
  const available = new Set(fields.map((field) => field.name))
  const naming = namingColumns(resource, available)
  const chosen = new Set(naming)
  let usedWidth = naming.length === 1 ? 230 : naming.length * 150

  function addWhatFits(candidates: readonly Field[], maxColumns: number): void {
    for (const field of candidates) {
      if (chosen.has(field.name) || !available.has(field.name)) continue
      if (chosen.size >= maxColumns || usedWidth + widthOf(field) > tableWidth) continue
      chosen.add(field.name)
      usedWidth += widthOf(field)
    }
  }
  const { wanted, optional } = candidatesOf(resource, fields)
  addWhatFits(wanted, mostColumns)
  addWhatFits(optional, fewColumns + naming.length - 1)
  if (chosen.size === 0) return [...available].slice(0, 1)

  // The rest keep the schema's order, between the status and the creation time.
  const status = statusField(resource)?.name
  const created = creationField(resource)?.name
  const rest = [...available].filter((name) => name !== created)
  return unique([...naming, ...listOf(status), ...rest, ...listOf(created)]).filter((name) => chosen.has(name))
}
