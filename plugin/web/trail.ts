import { labelOf } from '../data/core/row.js'
import { requireParent } from '../data/read/parent.js'
import { listUrl, urlsOf, visitTo, backUrl, type Visit } from './visit.js'

export interface Crumb {
  title: string
  url: string | undefined
}

/** For a nested view: its parent's list and its parent, after theirs. */
async function ancestors(visit: Visit): Promise<Crumb[]> {
  const { resource, params, door } = visit
  if (!resource.parent || params[resource.parent.name] === undefined) return []
  // A form is also shown when the database is away or its parent has gone, and must not fail for its breadcrumbs.
  const row = await requireParent(door).catch(() => undefined)
  if (!row) return []
  const parent = await visitTo(visit, resource.related(resource.parent))
  const opens = async (operation: string) =>
    urlsOf(visit, parent.resource) !== undefined && parent.door.offers(operation)
  return [
    ...(await ancestors(parent)),
    ...((await opens('list')) ? [{ title: parent.resource.title, url: listUrl(parent) }] : []),
    { title: labelOf(row), url: (await opens('detail')) ? parent.urls.to('detail', row) : undefined },
  ]
}

/** The links above a screen's heading. A list has none for itself. */
export async function trailOf(visit: Visit, onList = false): Promise<Crumb[]> {
  const url = onList ? undefined : await backUrl(visit)
  return [...(await ancestors(visit)), ...(url === undefined ? [] : [{ url, title: visit.resource.title }])]
}
