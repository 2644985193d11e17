import type { FastifyReply } from 'fastify'
import { targetOf } from '../../config/path.js'
import type { Field, Resource } from '../../config/resource.js'
import type { Shown } from '../../config/shown.js'
import { showsOn } from '../../data/visibility.js'
import { keyOf, labelOf, valuesAt, type Row } from '../../data/row.js'
import { derive } from '../../data/labels.js'
import { toJson, type JsonValue } from '../../fields/to-json.js'
import { rowUrl, type Visit } from '../../web/visit.js'
import { totalAt } from './cell.js'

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
    return range === undefined ? 0 : Number(/;q=([\d.]+)/.exec(range)?.[1] ?? 1)
  }
  return quality('application/json') > quality('text/html')
}

export const sendJson = ({ reply }: Visit, body: object, status = 200): FastifyReply =>
  reply.code(status).type('application/json; charset=utf-8').send(JSON.stringify(body))

type Labelling = (row: Row) => string

const named = ({ keyed }: Resource, row: Row, label: Labelling): RelatedJson => ({
  ...(keyed && { key: keyOf(row) }),
  label: label(row),
})

function fileJson(visit: Visit, field: Field, row: Row | undefined, value: unknown): JsonValue {
  const url = row && visit.resource.keyed && `${rowUrl(visit, row)}/-/files/${encodeURIComponent(field.name)}`
  return { label: field.kind.text(value, visit.door.language), ...(url && { url }) }
}

/** Undefined where the user may not read it. */
async function valueJson(
  visit: Visit,
  { path, computed }: Shown,
  row: Row,
  label: Labelling,
): Promise<JsonValue | undefined> {
  if (!path) {
    const value = await derive(visit.door, computed!, row)
    return value === undefined ? undefined : toJson(value)
  }
  const { field, count, via } = path
  function one(value: unknown): JsonValue {
    if (value === null || count) return toJson(value)
    if (field.relation) return named(targetOf(path!), value as Row, label)
    if (field.upload) return fileJson(visit, field, via.length === 0 ? row : undefined, value)
    return field.kind.json?.(value) ?? toJson(value)
  }
  const all = valuesAt(row, path)
  const values = all.filter((value) => value !== undefined)
  if (values.length === 0 && all.length > 0) return undefined
  return path.many ? { items: values.map(one), count: totalAt(row, path) } : one(values[0])
}

export async function rowsJson(
  visit: Visit,
  columns: readonly Shown[],
  rows: readonly Row[],
  label = labelOf,
): Promise<RowJson[]> {
  const { door, resource } = visit
  const result = rows.map((row): RowJson => ({ ...named(resource, row, label), values: {} }))
  for (const shown of columns) {
    const shows = await showsOn(door, shown, rows)
    for (const [i, row] of rows.entries()) {
      const value = shows(row) ? await valueJson(visit, shown, row, label) : undefined
      if (value !== undefined) result[i]!.values[shown.name] = value
    }
  }
  return result
}
