// The selection, bulk operations, export and New of a record's tab are served by the routes of its rows' own view, so
// that view's hooks and rules apply. Their URLs say in `_tab` which tab of which record they keep to. It holds no
// condition and no value: those are worked out again for each request, from the record as its user may read it.

import type { AnyRow } from '../../access/context.js'
import { isLocal } from '../../access/local.js'
import { digest } from '../../base/digest.js'
import { Refusal } from '../../base/errors.js'
import type { RelatedRows } from '../../config/model/resource.js'
import { assignedColumn } from '../../config/model/special-fields.js'
import { isViewTab, parametersOf, tabName } from '../../config/screens/record-tabs.js'
import { notFound, forbidden } from '../../data/core/refusals.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { openDoor } from '../../data/open.js'
import { visitOf } from '../../web/open-visit.js'
import type { Operation } from '../../web/operation.js'
import type { OpenTab } from '../../web/visit.js'
import { type Visit, nextUrl } from '../../web/visit.js'
import type { Within } from '../list/state.js'
import { belongingTo, childrenInUrl, childVisit } from './children.js'

/** The path of the record's view, the record's key, the tab's name, and the values of that path's parameters. */
type Reference = [path: string, key: string, name: string, ...params: string[]]

function referenceTo({ resource, params }: Visit, rows: RelatedRows, row: Row): string {
  const values = parametersOf(resource).map((name) => params[name] ?? '')
  const reference: Reference = [resource.path ?? '', keyOf(row), tabName(rows), ...values]
  return Buffer.from(JSON.stringify(reference)).toString('base64url')
}

function readReference(text: string): Reference | undefined {
  try {
    const parts: unknown = JSON.parse(Buffer.from(text, 'base64url').toString())
    const isWellFormed = Array.isArray(parts) && parts.length >= 3 && parts.every((part) => typeof part === 'string')
    return isWellFormed ? (parts as Reference) : undefined
  } catch {
    return undefined
  }
}

async function recordUrl(record: Visit, rows: RelatedRows, row: Row): Promise<string> {
  const { door, resource, urls, returnTo } = record
  if (!(await door.offers('detail'))) return nextUrl(record)
  const tab = resource.detail.tabs.includes(rows) ? tabName(rows) : undefined
  return urls.to('detail', row, { query: { tab }, returnTo })
}

export async function openTab(record: Visit, rows: RelatedRows, row: Row): Promise<OpenTab> {
  return {
    record,
    row,
    rows,
    where: await belongingTo(record, rows, row),
    reference: referenceTo(record, rows, row),
    returnTo: await recordUrl(record, rows, row),
  }
}

/** The URL of one of the record's routes about this tab. */
export const tabUrl = ({ record, row, rows }: OpenTab, route: string, returnTo?: string): string =>
  record.urls.to(route, row, { params: { field: tabName(rows) }, returnTo })

/** What a tab's list has that its view's own list has not. */
export function withinTab(tab: OpenTab): Within {
  const { record, row, rows, returnTo } = tab
  return {
    id: `crud-${digest(`${record.urls.base} ${keyOf(row)} ${tabName(rows)}`).slice(0, 10)}`,
    path: tabUrl(tab, 'field.related'),
    leadsBack: record.returnTo,
    returnTo,
    omits: isViewTab(rows) ? undefined : rows.back.name,
  }
}

/** This request as the view of the record that a reference names would see it. */
async function recordVisit(visit: Visit, [path, key, field, ...values]: Reference): Promise<Visit> {
  const { app, door, request, reply } = visit
  const view = app.views.all.find((each) => each.path === path)
  if (!view?.operations.has('field.related') || (view.localOnly && !isLocal(request))) throw notFound(door)
  const given = Object.fromEntries(parametersOf(view).map((name, position) => [name, values[position] ?? '']))
  // A parameter of this request's own path wins, since the host's hooks have checked that one.
  const params = { ...given, ...visit.params, key, field }
  const recordDoor = await openDoor(view, { ...door.actor, params })
  if (!(await recordDoor.offers('detail')) && !(await recordDoor.offers('list'))) throw forbidden(door)
  await recordDoor.connect()
  return visitOf(app, recordDoor, request, reply)
}

/** A tab that cannot be opened is refused, and never taken for the whole view. */
async function withTab<Asked extends Visit>(visit: Asked): Promise<Asked> {
  const text = visit.query.get('_tab')
  if (text === null) return visit
  const reference = readReference(text)
  if (!reference) throw new Refusal(400, visit.t('error.badRequest'))
  const record = await recordVisit(visit, reference)
  const { children, row } = await childrenInUrl(record, record.resource.model.key)
  if (children.resource !== visit.resource || !(await childVisit(record, children, row))) throw notFound(record.door)
  return { ...visit, tab: await openTab(record, children, row) }
}

/** The same operation, which keeps to the tab that its URL names. */
export function inTabs(operation: Operation): Operation {
  const { get, post, reshow } = operation
  return {
    ...operation,
    get: get && (async (visit) => get(await withTab(visit))),
    post: post && (async (visit) => post(await withTab(visit))),
    reshow: reshow && (async (visit, problem) => reshow(await withTab(visit), problem)),
  }
}

/** The columns that the tab gives a new row. */
export async function assignedByTab({ tab, door }: Visit): Promise<AnyRow> {
  if (!tab || !isViewTab(tab.rows)) return {}
  const { record, row, rows } = tab
  const assigned: AnyRow = {}
  for (const [name, value] of Object.entries((await rows.assign?.({ ...record.door.context, row })) ?? {})) {
    if (value === undefined) {
      door.log.error(`assign of the tab "${rows.label}" gave undefined for ${name}, so nothing was created`)
      throw forbidden(door)
    }
    assigned[assignedColumn(door.resource.model, name).name] = value
  }
  return assigned
}
