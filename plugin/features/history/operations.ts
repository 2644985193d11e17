import { labelNeeds } from '../../config/needs.js'
import { findRows, permissions } from '../../data/find.js'
import { entriesOf, recentChanges, changeSetSize } from '../../data/history-entries.js'
import type { Entry } from '../../data/history.js'
import { keyOf, labelOf } from '../../data/row.js'
import { routeOf } from '../../data/undo.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { withQuery } from '../../web/urls.js'
import { currentUrl, rowInUrl, rowUrl, type Visit } from '../../web/visit.js'
import { differencesOf } from './differences.js'
import { undoUrl } from './undo.js'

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

const rowHistory: Operation = {
  name: 'history',
  path: '/:key/-/history',
  async get(visit) {
    const { door, resource, query, t, returnTo } = visit
    const row = await rowInUrl(visit, 'history', labelNeeds(resource))
    const mayUndo = (await permissions(door, [row], ['undo'])).get('undo')!.size > 0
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
    const title = t('history.of', { label: labelOf(row) })
    const older =
      found.length > pageSize &&
      withQuery(`${rowUrl(visit, row)}/-/history`, { before: String(found[pageSize - 1]!.id), _return: returnTo })
    return sendScreen(visit, {
      title,
      content: visit.render('history/page', {
        title,
        url: currentUrl(visit),
        trail: await trailOf(visit),
        entries,
        older,
      }),
    })
  },
}

/** The user's own last changes, which is where a deleted row can be found again. */
const ownChanges: Operation = {
  name: 'undo',
  path: '/-/history',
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

export const historyOperations = [rowHistory, ownChanges]
