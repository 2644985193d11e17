import { labelNeeds } from '../../config/model/needs.js'
import { labelOf } from '../../data/core/row.js'
import { findRows, permissions } from '../../data/read/find.js'
import { recentChanges } from '../../data/records/history-entries.js'
import type { Entry } from '../../data/records/history.js'
import { entryLabels } from '../../data/undo/labels.js'
import { mayOpen } from '../../web/navigation.js'
import type { Site } from '../../web/site.js'
import type { Visit } from '../../web/visit.js'
import { listVisit } from './pages.js'

const recentCount = 8

/** `own` is the visit to the view through which the change was made. */
async function changeModel({ app, t }: Visit, own: Visit, entry: Entry) {
  const { door, resource, urls } = own
  const [row] = await findRows(door, 'list', [entry.key], labelNeeds(resource))
  const opens = row && (await permissions(door, [row], ['detail'])).get('detail')?.size
  const stillExists = row && entry.action !== 'delete'
  return {
    action: t(`history.${entry.action}`),
    label: stillExists ? labelOf(row) : (await entryLabels(door, app.views.all, [entry])).get(entry),
    title: resource.title,
    url: opens ? urls.to('detail', row) : urls.to('undo'),
    when: door.language.timestamp(entry.at),
  }
}

/** The user's last changes in all views that keep a history, as far as they can still see the rows. */
export async function recentModel(visit: Visit, site: Site) {
  const views = await recordingViews(visit, site)
  const [first] = views
  if (!first) return []
  await first.door.connect()
  const resources = views.map(({ resource }) => resource)
  const changes = []
  for (const entry of await recentChanges(first.door, recentCount, resources)) {
    const own = views.find(({ resource }) => resource.path === entry.view)
    if (own) changes.push(await changeModel(visit, own, entry))
  }
  return changes
}

/** The views in which the user can undo. One query reads their history, so they share the first one's Prisma client. */
export async function recordingViews(visit: Visit, site: Site): Promise<Visit[]> {
  const views: Visit[] = []
  for (const entry of site.entries) {
    const own = entry.resource.history && (await mayOpen(visit, entry)) && (await listVisit(visit, entry.resource))
    if (!own) continue
    const [first = own] = views
    if (own.resource.client === first.resource.client && (await own.door.offers('undo'))) views.push(own)
  }
  return views
}
