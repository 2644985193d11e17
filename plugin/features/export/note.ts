import { countOf, type Match } from '../../data/query/match.js'
import { scopeDigest } from '../../data/records/deleted-label.js'
import { recordEvent, type Exported } from '../../data/records/events.js'
import type { ListCriteria } from '../../ui/query/criteria.js'
import { selectionQuery, storedSelection } from '../../ui/query/selection.js'
import type { Visit } from '../../web/visit.js'

async function selectionOf(visit: Visit, { selected, criteria }: ListCriteria): Promise<Exported['selection']> {
  const stored = selected ? await storedSelection(visit, criteria.trash).read() : undefined
  return stored && { queries: stored.queries, added: stored.added, removed: stored.removed }
}

/** Puts an export in the site's audit log, if it has one. No file is sent unless this succeeds. */
export async function noteExport(visit: Visit, format: string, asked: ListCriteria, match: Match): Promise<void> {
  const { app, door, resource, query, request, tab } = visit
  const audit = app.sites.get(resource)?.audit
  if (audit?.resource.client !== resource.client || request.method === 'HEAD') return
  const exported = {
    model: resource.model.name,
    view: resource.path,
    format,
    count: await countOf(match),
    query: selectionQuery(query),
    selection: await selectionOf(visit, asked),
    tab: tab?.returnTo,
    scope: await scopeDigest(door, undefined),
  }
  await recordEvent(door, { kind: 'export', address: request.ip, exported })
}
