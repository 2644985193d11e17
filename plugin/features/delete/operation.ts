// Deleting one row: a confirmation that says what else it affects (`preview.ts`), the delete, and restoring from the trash.

import type { FastifyReply } from 'fastify'
import { Refusal, type Invalid } from '../../base/errors.js'
import { labelNeeds, mergeNeeds, wholeRow } from '../../config/model/needs.js'
import type { Resource } from '../../config/model/resource.js'
import { keyOf, labelOf, shortLabel, type Row } from '../../data/core/row.js'
import { requireAvailable } from '../../data/read/restrictions.js'
import { isBlocked } from '../../data/write/consequences.js'
import { previewDelete } from '../../data/write/delete-plan.js'
import { remove } from '../../data/write/remove.js'
import { statusOf } from '../../ui/inputs/form-display.js'
import { writeOnce } from '../../ui/outcomes/once.js'
import { envelope, type Outcome } from '../../ui/outcomes/outcome.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { loadRowExtras } from '../../web/template-extras.js'
import { trailOf } from '../../web/trail.js'
import { appUrl, backUrl, listUrl, nextUrl, rowInUrl, type Visit } from '../../web/visit.js'
import { renderConsequences } from './preview.js'

function warningId({ softDelete, history }: Resource) {
  if (softDelete) return 'delete.softWarning'
  return history ? 'delete.plainWarning' : 'delete.warning'
}

async function confirm(visit: Visit, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { door, resource, t } = visit
  const row = await rowInUrl(visit, 'delete', labelNeeds(resource))
  await requireAvailable(door, 'delete', keyOf(row))
  await loadRowExtras(visit, row)
  const plan = await previewDelete(door, keyOf(row))
  const blocked = isBlocked(plan)
  const title = t('delete.title', { label: labelOf(row) })
  const content = visit.render('delete/page', {
    title,
    trail: await trailOf(visit),
    cancel: await backUrl(visit),
    envelope: envelope(visit),
    error: problem?.message ?? (blocked ? t('delete.blocked', { name: resource.name.one }) : ''),
    warning: !blocked && t(warningId(resource), { name: resource.name.one }),
    consequences: await renderConsequences(visit, plan),
    blocked,
  })
  return sendScreen(visit, {
    title,
    content,
    status: statusOf(problem),
  })
}

/** Where the user goes after a delete. `redirect` is what the view's `deleteRedirect` gave. */
function destination(visit: Visit, row: Row, redirect: string | undefined): Pick<Outcome, 'next' | 'then'> {
  if (redirect === 'list') return { next: listUrl(visit), then: 'navigate' }
  if (redirect) return { next: appUrl(visit, redirect), then: 'navigate' }
  const next = nextUrl(visit)
  const isOwnPage = next.split('?')[0] === visit.urls.to('detail', row)
  return { next: isOwnPage ? listUrl(visit) : next }
}

async function submit(visit: Visit): Promise<Outcome> {
  const { door, resource } = visit
  const row = await rowInUrl(visit, 'delete', mergeNeeds(resource, labelNeeds(resource), wholeRow(resource)))
  const redirect = await resource.deleteRedirect({ ...door.context, row })
  await remove(door, keyOf(row), 'form')
  return {
    event: 'crud:deleted',
    key: keyOf(row),
    message: visit.t('delete.done', { label: shortLabel(row) }),
    ...destination(visit, row, redirect),
  }
}

export const deleteOperation: Operation = {
  name: 'delete',
  path: '/:key/delete',
  available: ({ keyed, model, singleton }) => keyed && !model.isView && !singleton,
  lockSensitive: true,
  link: { label: 'action.delete', icon: 'trash', on: ['row', 'detail'] },
  get: (visit) => confirm(visit),
  post: (visit) => writeOnce(visit, () => submit(visit)),
  reshow: confirm,
}
