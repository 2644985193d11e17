import type { FastifyReply } from 'fastify'
import { targetOf } from '../../config/model/path.js'
import type { Property } from '../../config/model/property.js'
import type { Field, Resource } from '../../config/model/resource.js'
import { keyOf, labelOf, valuesAt, type Row } from '../../data/core/row.js'
import { computeValue } from '../../data/read/labels.js'
import { showsOn, withCurrencies } from '../../data/read/visibility.js'
import { toJson, type JsonValue } from '../../fields/to-json.js'
import type { Visit } from '../../web/visit.js'
import { fileUrl } from './links.js'
import { totalAt } from './value.js'

/** A related row. It has no key where that is a secret, or its model has none. */
export type RelatedJson = { key?: string; label: string }

/** A row of the list, and the answer of the detail. */
export interface RowJson extends RelatedJson {
  /** By field, path or computed value. What the user may not read is absent. */
  values: Record<string, JsonValue>
}

/** Whether to answer with JSON: the view offers it, and the request prefers it to HTML. */
export function wantsJson({ resource, request, reply }: Visit): boolean {
  if (!resource.look.json) return false
  reply.header('vary', [reply.getHeader('vary') ?? [], 'Accept'].flat().join(', '))
  const ranges = (request.headers.accept ?? '').toLowerCase().replaceAll(' ', '').split(',')
  const quality = (type: string) => {
    const range = ranges.find((each) => each.split(';')[0] === type)
    if (range === undefined) return 0
    return Number(/;q=([\d.]+)/.exec(range)?.[1] ?? 1)
  }
  return quality('application/json') > quality('text/html')
}

export const sendJson = ({ reply }: Visit, body: object, status = 200): FastifyReply =>
  reply.code(status).type('application/json; charset=utf-8').send(JSON.stringify(body))

type Labelling = (row: Row) => string

const relatedJson = ({ keyed }: Resource, row: Row, label: Labelling): RelatedJson => ({
  ...(keyed && { key: keyOf(row) }),
  label: label(row),
})

function fileJson(visit: Visit, field: Field, row: Row | undefined, value: unknown): JsonValue {
  const url = row && visit.resource.keyed && fileUrl(visit.urls, field, row)
  return { label: field.kind.text(value, visit.door.language), ...(url && { url }) }
}

/** Undefined where the user may not read it. */
async function valueJson(
  visit: Visit,
  { path, computed }: Property,
  row: Row,
  label: Labelling,
): Promise<JsonValue | undefined> {
  if (!path) {
    const value = await computeValue(visit.door, computed, row)
    if (value === undefined) return undefined
    return toJson(value)
  }
  const { field, count, via } = path
  const one = (value: unknown): JsonValue => {
    if (value === null || count) return toJson(value)
    if (field.relation) return relatedJson(targetOf(path), value as Row, label)
    if (field.upload) return fileJson(visit, field, via.length === 0 ? row : undefined, value)
    return field.kind.json?.(value) ?? toJson(value)
  }
  const all = valuesAt(row, path)
  const values = all.filter((value) => value !== undefined)
  const isMasked = values.length === 0 && all.length > 0
  if (isMasked) return undefined
  if (!path.many) return one(values[0])
  return { items: values.map(one), count: totalAt(row, path) }
}

export async function rowsJson(
  visit: Visit,
  columns: readonly Property[],
  rows: readonly Row[],
  label = labelOf,
): Promise<RowJson[]> {
  const { door, resource } = visit
  const result = new Map(rows.map((row): [Row, RowJson] => [row, { ...relatedJson(resource, row, label), values: {} }]))
  for (const property of await withCurrencies(door, columns)) {
    const shows = await showsOn(door, property, rows)
    for (const [row, { values }] of result) {
      if (!shows(row)) continue
      const value = await valueJson(visit, property, row, label)
      if (value !== undefined) values[property.name] = value
    }
  }
  return [...result.values()]
}
