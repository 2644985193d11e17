// A site's audit log, and its export. `page.ts` reads entries, `sight.ts` decides who sees them, and `describe.ts` puts
// them into words. It has no route that writes one.

import { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { Invalid } from '../../base/errors.js'
import type { Audit } from '../../config/audit.js'
import { recordEvent } from '../../data/records/events.js'
import { isEvent } from '../../data/records/log.js'
import { csvLines } from '../../formats/write/csv.js'
import { siteUrl } from '../../web/navigation.js'
import type { Operation } from '../../web/operation.js'
import { attachment, sendScreen } from '../../web/page.js'
import { hasLeft, type Visit } from '../../web/visit.js'
import { kindLabel } from './describe-event.js'
import { linesOf, type Line } from './describe.js'
import { filterNames, filterQuery, kinds, readFilters, viewName, type Filters } from './filters.js'
import { readPage } from './page.js'
import { readerOf, type Reader } from './sight.js'

const pageSize = 50
const exportBatchSize = 499
const columns = ['when', 'who', 'what', 'view', 'record', 'how', 'changes'] as const

const viewsOf = ({ doors }: Reader) => doors.map(({ resource }) => resource)

/** A URL of the log with the filters of this request, and these parameters. */
function logUrl(visit: Visit, path: string, parameters: Record<string, string> = {}): string {
  const query = filterQuery(visit)
  for (const [name, value] of Object.entries(parameters)) query.set(name, value)
  return `${siteUrl(visit)}/-/audit${path}${query.size > 0 ? `?${query}` : ''}`
}

function placeTitle(visit: Visit, { seen: { door, logged } }: Line): string {
  if (door) return door.resource.title
  return isEvent(logged) && logged.step ? kindLabel(visit, logged.kind) : ''
}

function rowModel(visit: Visit, line: Line) {
  const { seen, ...words } = line
  const { id, at, user } = seen.logged
  return {
    ...words,
    key: id,
    at: at.toISOString(),
    when: visit.door.language.timestamp(at),
    view: placeTitle(visit, line),
    personUrl: user && logUrl(visit, '', { person: user.id }),
  }
}

function filtersModel(reader: Reader) {
  const { visit } = reader
  const values = Object.fromEntries(filterNames.map((name) => [name, visit.query.get(name) ?? '']))
  const action = `${siteUrl(visit)}/-/audit`
  return {
    action,
    values,
    clearUrl: filterQuery(visit).size > 0 && action,
    views: viewsOf(reader).map((view) => ({ value: viewName(view), label: view.title })),
    kinds: kinds.map((value) => ({ value, label: kindLabel(visit, value) })),
  }
}

async function resultsModel(reader: Reader) {
  const { visit } = reader
  const filters = readFilters(visit, viewsOf(reader))
  const { entries, next, isCutShort } = await readPage(reader, filters, pageSize)
  return {
    rows: (await linesOf(reader, entries)).map((line) => rowModel(visit, line)),
    isCutShort,
    olderUrl: next !== undefined && logUrl(visit, '', { before: String(next) }),
    newestUrl: filters.before !== undefined && logUrl(visit, ''),
    exportUrl: logUrl(visit, '/export.csv'),
  }
}

async function showLog(visit: Visit, audit: Audit): Promise<FastifyReply> {
  const reader = await readerOf(visit, audit)
  const title = visit.t('audit.title')
  const headings = columns.map((name) => visit.t(`audit.${name}`))
  function send(model: object, status: number) {
    const content = visit.render('audit/page', { title, headings, filters: filtersModel(reader), ...model })
    return sendScreen(visit, { title, content, status, plain: true })
  }
  try {
    return await send(await resultsModel(reader), 200)
  } catch (error) {
    if (!(error instanceof Invalid)) throw error
    return send({ error: error.message, rows: [] }, 400)
  }
}

function csvRecord(visit: Visit, line: Line): string[] {
  const { seen, who, what, subject, how, differences } = line
  const { logged } = seen
  const changes = differences.map(({ label, before, after }) => `${label}: ${before && `${before} → `}${after}`)
  const shown = [logged.at.toISOString(), who, what, placeTitle(visit, line), subject, how, changes.join('\n')]
  const key = !isEvent(logged) && seen.door?.resource.keyed ? logged.key : ''
  return [String(logged.id), ...shown, logged.user?.id ?? '', key]
}

async function* csvOf(reader: Reader, filters: Filters): AsyncGenerator<string> {
  const { visit } = reader
  yield await csvLines([['id', ...columns.map((name) => visit.t(`audit.${name}`)), 'user', 'key']])
  let { before } = filters
  do {
    const page = await readPage(reader, { ...filters, before }, exportBatchSize)
    const records = (await linesOf(reader, page.entries)).map((line) => csvRecord(visit, line))
    yield await csvLines(records, false)
    before = page.next
  } while (before !== undefined && !hasLeft(visit.request))
}

async function exportLog(visit: Visit, audit: Audit): Promise<FastifyReply> {
  const { door, request, reply } = visit
  const reader = await readerOf(visit, audit)
  const filters = readFilters(visit, viewsOf(reader))
  reply.type('text/csv; charset=utf-8').header('content-disposition', attachment('audit.csv'))
  if (request.method === 'HEAD') return reply.send()
  const exported = { format: 'csv', query: filterQuery(visit).toString() }
  await recordEvent(door, { kind: 'export', tenant: reader.tenancy.stamp, address: request.ip, exported })
  return reply.send(Readable.from(csvOf(reader, filters), { objectMode: false }))
}

export function auditOperations(audit: Audit, admits: (visit: Visit) => Promise<boolean>): Operation[] {
  return [
    { name: 'list', path: '/', admits, interruptible: true, get: (visit) => showLog(visit, audit) },
    { name: 'list.export', path: '/export.csv', admits, get: (visit) => exportLog(visit, audit) },
  ]
}
