// Detaching the rows that are selected in a record's tab. It changes that record, so it is a route of the record's view.

import type { FastifyReply } from 'fastify'
import { allOf } from '../../access/where.js'
import { chunks } from '../../base/collections.js'
import { Refusal, Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { Door } from '../../data/core/door.js'
import { existing } from '../../data/core/keys.js'
import { forbidden } from '../../data/core/refusals.js'
import { shortLabel, keyOf, labelOf } from '../../data/core/row.js'
import { forManyRows, transaction } from '../../data/core/transaction.js'
import { countOf } from '../../data/query/match.js'
import { lockListed } from '../../data/write/links.js'
import { statusOf } from '../../ui/inputs/form-display.js'
import type { LinkModel } from '../../ui/links/links.js'
import { writeOnce } from '../../ui/outcomes/once.js'
import { type Outcome, envelope } from '../../ui/outcomes/outcome.js'
import { selectedMatch } from '../../ui/query/selection.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { sessionOf } from '../../web/session.js'
import { trailOf } from '../../web/trail.js'
import type { Visit } from '../../web/visit.js'
import { type OpenTab, counted, backUrl } from '../../web/visit.js'
import { hasDetach, linkerFor } from '../detail/linker.js'
import { openTab, tabUrl } from '../detail/open-tab.js'
import { clearSelection, selectionChanged, confirmedKeys, KeyDigest, sampleOf } from './confirm.js'
import { linking, openLinking } from '../detail/linking.js'
import { keysOf } from '../../data/query/selection.js'
import { icon } from '../../base/icons.js'

async function openDetach(visit: Visit) {
  const { children, child, row, candidates } = await openLinking(visit)
  const { linker } = candidates
  if (!hasDetach(linker) || !(await child.door.offers('selection'))) throw forbidden(visit.door)
  const tab = await openTab(visit, children, row)
  const inTab = { ...child, tab, session: sessionOf(child.app, child.request, child.reply, child.door) }
  const match = await selectedMatch(inTab)
  const most = limits.detachedRows
  if ((await countOf(match, most + 1)) > most) throw new Refusal(413, visit.t('detail.detachTooMany', { count: most }))
  return { inTab, linker, row, match }
}

async function confirm(visit: Visit, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { t, render } = visit
  const { inTab, row, match } = await openDetach(visit)
  const selected = new KeyDigest()
  for await (const keys of keysOf(match)) selected.add(keys)
  const { count, digest } = selected
  const label = t('action.detach')
  const title = count === 0 ? label : t('bulk.title', { label, rows: counted(visit, inTab.resource, count) })
  const hint = count > 0 && t('detail.detachHint', { label: labelOf(row) })
  const content = render('form/page', {
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    hidden: [{ name: '_rows', value: digest }],
    error: problem?.message,
    fields: render('bulk/summary', { ...(await sampleOf(inTab, selected)), failures: [], hint }),
    submit: count > 0 && label,
    cancel: await backUrl(visit),
  })
  return sendScreen(visit, { title, content, status: statusOf(problem) })
}

async function submit(visit: Visit): Promise<Outcome> {
  const { inTab, linker, row, match } = await openDetach(visit)
  const { resource, tab } = inTab
  const keys: string[] = []
  for await (const batch of confirmedKeys(visit, match)) keys.push(...batch)

  async function detachAll(inside: Door): Promise<void> {
    const target = await inside.to(resource)
    for (const some of chunks(keys, limits.childRows)) {
      await lockListed(target, some)
      const attached = await existing(target, some, allOf(await target.permit('list'), tab.where))
      if (attached.size < some.length) throw selectionChanged(visit)
      await linker.detach(inside, some)
    }
  }
  await transaction(visit.door, detachAll, forManyRows)
  await clearSelection(inTab)
  return {
    event: 'crud:saved',
    key: keyOf(row),
    label: shortLabel(row),
    message: visit.t('detail.detached', { rows: counted(visit, resource, keys.length) }),
    next: visit.returnTo ?? visit.urls.to('detail', row),
  }
}

async function detachLink(visit: Visit, tab: OpenTab): Promise<LinkModel | undefined> {
  if (!hasDetach(await linkerFor(tab.record, visit, tab.rows, tab.row))) return undefined
  const url = tabUrl(tab, 'field.bulkDetach', tab.returnTo)
  return { name: 'bulkDetach', label: visit.t('action.detach'), icon: icon('close'), url }
}

export const bulkDetachOperation: Operation = {
  ...linking,
  name: 'field.bulkDetach',
  path: '/:key/-/related/:field/bulk-detach',
  onList: { onRelatedSelection: detachLink },
  get: (visit) => confirm(visit),
  post: (visit) => writeOnce(visit, () => submit(visit)),
  reshow: confirm,
}
