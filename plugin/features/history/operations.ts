// The screens of a row's history and of a user's own changes, and undo. `data/records/` stores the entries, and
// `data/undo/` reverts them.

import type { Html } from '../../base/html.js'
import { labelNeeds } from '../../config/model/needs.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import { permissions } from '../../data/read/find.js'
import { changeSetSize, entriesOf, entriesOfUnit, recentChanges } from '../../data/records/history-entries.js'
import type { Entry } from '../../data/records/history.js'
import { entryLabels, parentLabel } from '../../data/undo/labels.js'
import { mayUndo, mayUndoSome } from '../../data/undo/offer.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { currentUrl, modalOf, rowInUrl, type Visit } from '../../web/visit.js'
import { differencesOf } from './differences.js'
import { runUndoJob } from './undo-job.js'
import { undoOperation, undoUrl } from './undo.js'
import { asChanges, differencesOfChildren } from './unit.js'

const pageSize = 25

function userName({ t }: Visit, user: Entry['user']): string {
  if (!user) return ''
  return user.name ?? t('history.user', { id: user.id })
}

function heading(visit: Visit, { action, mode, user, at, erasure }: Entry) {
  const { t, door } = visit
  return {
    action: erasure && action === 'delete' ? t('history.erased') : t(`history.${action}`),
    mode: t(`history.mode.${mode}`),
    who: userName(visit, user),
    when: door.language.timestamp(at),
    at: at.toISOString(),
  }
}

/** The links that undo an entry, and all that was changed together with it. */
async function undoLinks(visit: Visit, entry: Entry, unitSize: number): Promise<{ label: string; url: string }[]> {
  const { door, app, t } = visit
  if (!(await mayUndo(door, app.views.all, entry))) return []
  const links = [{ label: t('history.undo'), url: undoUrl(visit, entry.changeSet, entry.id) }]
  const count = await changeSetSize(door, entry.changeSet)
  if (count > unitSize) links.push({ label: t('history.undoAll', { count }), url: undoUrl(visit, entry.changeSet) })
  return links
}

/** A page of a row's entries that are older than `before`, and one more where another page follows. */
async function readEntries({ door, query }: Visit, row: Row): Promise<Entry[]> {
  const before = Number(query.get('before')) || Infinity
  const found: Entry[] = []
  for await (const entry of entriesOf(door, keyOf(row))) {
    if (entry.id < before) found.push(entry)
    if (found.length > pageSize) break
  }
  return found
}

async function renderHistory(visit: Visit, row: Row, tabbed: boolean): Promise<Html> {
  const { door, resource, t, returnTo } = visit
  const offersUndo =
    (await permissions(door, [row], ['undo'])).get('undo')?.size && resource.operations.has('undo.change')
  const found = await readEntries(visit, row)

  const entries = []
  for (const entry of asChanges(found.slice(0, pageSize))) {
    const unit = await entriesOfUnit(door, entry)
    const undo = offersUndo && entry.action !== 'delete' ? await undoLinks(visit, entry, unit.length) : []
    const ofChildren = await differencesOfChildren(door, visit.app.views.all, entry.key, unit)
    entries.push({
      ...heading(visit, entry),
      differences: [...(await differencesOf(door, entry)), ...ofChildren],
      undo,
    })
  }
  const older =
    found.length > pageSize &&
    visit.urls.to('history', row, { query: { before: String(found[pageSize - 1]?.id) }, returnTo })
  return visit.render('history/page', {
    title: t('history.of', { label: labelOf(row) }),
    url: tabbed ? tabUrl(visit, row) : currentUrl(visit),
    trail: await trailOf(visit),
    modal: modalOf(visit),
    tabbed,
    entries,
    older,
  })
}

const tabUrl = ({ urls, returnTo }: Visit, row: Row): string =>
  urls.to('history', row, { query: { tab: 'true' }, returnTo })

const rowHistory: Operation = {
  name: 'history',
  path: '/:key/-/history',
  base: ['detail'],
  available: ({ history }) => history,
  link: { label: 'history.title', icon: 'clock', on: ['detail'], asTab: true },
  async onDetail(visit, row) {
    const isWanted = visit.resource.links.order.detail.includes('history')
    if (!isWanted || !(await permissions(visit.door, [row], ['history'])).get('history')?.size) return undefined
    return {
      name: '_history',
      link: 'history',
      label: visit.t('history.title'),
      source: tabUrl(visit, row),
      render: () => renderHistory(visit, row, true),
    }
  },
  async get(visit) {
    const row = await rowInUrl(visit, 'history', labelNeeds(visit.resource))
    const content = await renderHistory(visit, row, visit.fragment && visit.query.has('tab'))
    return sendScreen(visit, { title: visit.t('history.of', { label: labelOf(row) }), content })
  },
}

/** The user's own last changes, which is where a deleted row can be found again. */
const ownChanges: Operation = {
  name: 'undo',
  path: '/-/history',
  base: ['update'],
  available: ({ history }) => history,
  link: { label: 'history.mine', icon: 'undo', on: ['list'] },
  job: runUndoJob,
  async get(visit) {
    const { door, t } = visit
    const recent = await recentChanges(door, pageSize)
    const views = visit.app.views.all
    const labels = await entryLabels(door, views, recent)
    const entries = []
    for (const entry of recent) {
      const size = await changeSetSize(door, entry.changeSet)
      const parent = await parentLabel(door, views, entry)
      const others = size - (await entriesOfUnit(door, entry)).length
      const subject = [labels.get(entry), parent && `(${parent})`, others > 0 && t('bulk.andMore', { count: others })]
      const isOffered =
        (await mayUndo(door, views, entry)) || (size > 1 && (await mayUndoSome(door, views, entry.changeSet)))
      entries.push({
        ...heading(visit, entry),
        who: '',
        subject: subject.filter(Boolean).join(' '),
        differences: [],
        undo: isOffered ? [{ label: t('history.undo'), url: undoUrl(visit, entry.changeSet) }] : [],
      })
    }
    const title = t('history.mine')
    return sendScreen(visit, {
      title,
      content: visit.render('history/page', { title, url: currentUrl(visit), trail: await trailOf(visit), entries }),
    })
  },
}

export const historyOperations = [rowHistory, ownChanges, undoOperation]
