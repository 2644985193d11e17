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
  const crumbs = await ancestors(parent)
  if (await opens('list')) crumbs.push({ title: parent.resource.title, url: listUrl(parent) })
  crumbs.push({ title: labelOf(row), url: (await opens('detail')) ? parent.urls.to('detail', row) : undefined })
  return crumbs
}

/** The links above a screen's heading. A list has none for itself. */
export async function trailOf(visit: Visit, onList = false): Promise<Crumb[]> {
  const crumbs = await ancestors(visit)
  if (onList) return crumbs
  const url = await backUrl(visit)
  if (url !== undefined) crumbs.push({ url, title: visit.resource.title })
  return crumbs
}
