import { unique } from '../../base/collections.js'
import { words } from '../../base/names.js'
import { creationField, hasRandomKey, statusField } from '../model/label-guess.js'
import type { Field, Resource } from '../model/resource.js'

/** The pixels that a window of 1440 has for columns, beside a site's navigation, the checkboxes and a row's buttons. */
const room = 1010
const mostColumns = 8
/** Optional fields only fill up a table that would otherwise have fewer columns than this. */
const fewColumns = 5

function valueWidth({ kind, relation, column }: Field): number {
  if (kind.twoValued) return 0
  if (relation) return 175
  if (kind.choices) return 105
  if (kind.zoneOf) return 175
  if (kind.dayOf) return 110
  return kind.textual ? Math.min(column?.nativeArguments[0] ?? 20, 20) * 7 + 30 : 85
}

const widthOf = (field: Field): number => Math.max(valueWidth(field), field.label.length * 7 + 36)

/** A key that was generated, another system's id, or the time of the last write. */
function meansNothing({ model }: Resource, { column, name, kind }: Field): boolean {
  if (!column) return false
  const isId = /^(id|uuid|guid)$/.test(words(name).at(-1) ?? '')
  if (model.key.includes(column))
    return (
      column.generator !== undefined ||
      hasRandomKey(model) ||
      name === 'id' ||
      (isId && kind.counts === true && model.key.length === 1)
    )
  return (
    isId ||
    /uuid|cuid|ulid|nanoid|updatedAt/.test(column.generator ?? '') ||
    /^(last update|updated|modified)/.test(words(name).join(' '))
  )
}

/** The label, the status, the main relations and the creation time, and then what else fits. */
export function defaultColumns(resource: Resource, fields: Field[]): string[] {
  const { key } = resource.model
  const names = new Set(fields.map((field) => field.name))
  const naming = (resource.label.alternatives[0]?.parts ?? [])
    .map((part) => part.name)
    .filter((name) => names.has(name) || resource.computed.has(name))
  const first = naming.length > 0 ? naming : key.map((column) => column.name).filter((name) => names.has(name))
  const isOwner = ({ relation }: Field) =>
    Boolean(resource.scope ?? resource.parent) && relation?.from.every((each) => resource.assign.has(each.name))
  const fitting = fields.filter((field) =>
    field.column ? field.kind.compact : field.relation.from.length > 0 && !isOwner(field),
  )
  const relations = fitting.filter(({ relation }) => relation).sort((a, b) => Number(a.nullable) - Number(b.nullable))
  const created = creationField(resource)
  const rest = fitting.filter((field) => field.column && !meansNothing(resource, field))
  const otherNames = resource.label.alternatives.flatMap(({ parts }) => parts.map(({ name }) => name))
  const wanted = [
    statusField(resource),
    ...relations.slice(0, 2),
    created ?? rest.find(({ kind }) => kind.dayOf),
    ...relations.filter(({ nullable }) => !nullable),
    ...rest.filter(({ name }) => otherNames.includes(name)),
    ...rest.filter(({ nullable }) => !nullable),
  ]
  // Of optional fields, an amount or a place says more than a second date or a line of an address.
  const rank = ({ kind, name, relation }: Field) =>
    /price|amount|total|freight|email|city|country/i.test(name) ? 0 : relation || kind.choices ? 1 : kind.dayOf ? 3 : 2
  const optional = [...relations, ...rest].filter(({ nullable }) => nullable).sort((a, b) => rank(a) - rank(b))
  const kept = new Set(first)
  let used = first.length === 1 ? 230 : first.length * 150
  for (const [i, field] of [...wanted, ...optional].entries()) {
    const most = i < wanted.length ? mostColumns : fewColumns + first.length - 1
    if (!field || kept.has(field.name) || !names.has(field.name) || kept.size >= most || used + widthOf(field) > room)
      continue
    kept.add(field.name)
    used += widthOf(field)
  }
  const status = statusField(resource)?.name
  const inOrder = [...names].filter((name) => kept.has(name) && name !== created?.name)
  const columns = unique([
    ...first,
    ...[status, ...inOrder, created?.name].filter((name) => name !== undefined && kept.has(name)),
  ]) as string[]
  return columns.length > 0 ? columns : [...names].slice(0, 1)
}
