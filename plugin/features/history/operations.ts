import type { Html } from '../../base/html.js'
import { labelNeeds } from '../../config/model/needs.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import { findRows, permissions } from '../../data/read/find.js'
import { changeSetSize, entriesOf, recentChanges } from '../../data/records/history-entries.js'
import type { Entry } from '../../data/records/history.js'
import { routeOf } from '../../data/undo/change-set.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { currentUrl, modalOf, rowInUrl, type Visit } from '../../web/visit.js'
import { differencesOf } from './differences.js'
import { runUndoJob, undoOperation, undoUrl } from './undo.js'

const pageSize = 25

function heading({ t, door }: Visit, { action, mode, user, at }: Entry) {
  return {
    action: t(`history.${action}`),
    mode: t(`history.mode.${mode}`),
    who: user ? (user.name ?? t('history.user', { id: user.id })) : '',
    when: door.language.timestamp(at),
    at: at.toISOString(),
  }
}

async function renderHistory(visit: Visit, row: Row, tabbed: boolean): Promise<Html> {
  const { door, resource, query, t, returnTo } = visit
  const mayUndo = (await permissions(door, [row], ['undo'])).get('undo')?.size && resource.operations.has('undo.change')
  const before = Number(query.get('before')) || Infinity
  const found: Entry[] = []
  for await (const entry of entriesOf(door, keyOf(row))) if (entry.id < before && found.push(entry) > pageSize) break

  const entries = []
  for (const entry of found.slice(0, pageSize)) {
    const size = mayUndo && entry.action !== 'delete' ? await changeSetSize(door, entry.changeSet) : 0
    const undo = [
      ...(size > 0 ? [{ label: t('history.undo'), url: undoUrl(visit, entry.changeSet, entry.id) }] : []),
      ...(size > 1 ? [{ label: t('history.undoAll', { count: size }), url: undoUrl(visit, entry.changeSet) }] : []),
    ]
    entries.push({ ...heading(visit, entry), differences: await differencesOf(door, entry), undo })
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
    const { door, resource, t } = visit
    const recent = await recentChanges(door, pageSize)
    const isHere = ({ model, action }: Entry) => model === resource.model.name && action !== 'delete'
    const rows = await findRows(
      door,
      'list',
      recent.flatMap((entry) => (isHere(entry) ? entry.key : (entry.parent?.key ?? []))),
      labelNeeds(resource),
    )
    const entries = []
    for (const entry of recent) {
      const size = await changeSetSize(door, entry.changeSet)
      const name = routeOf(door, visit.app.views.all, entry)?.resource.name.one ?? entry.model
      const row = rows.find((each) => keyOf(each) === (isHere(entry) ? entry.key : entry.parent?.key))
      const subject = [
        row && isHere(entry) ? labelOf(row) : `${name} ${entry.key.slice(0, 40)}${row ? ` (${labelOf(row)})` : ''}`,
        size > 1 ? t('bulk.andMore', { count: size - 1 }) : '',
      ].join(' ')
      entries.push({
        ...heading(visit, entry),
        who: '',
        subject,
        differences: [],
        undo: [{ label: t('history.undo'), url: undoUrl(visit, entry.changeSet) }],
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
