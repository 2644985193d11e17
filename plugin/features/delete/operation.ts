import type { FastifyReply } from 'fastify'
import { Refusal, type Invalid } from '../../base/errors.js'
import { labelNeeds, mergeNeeds, wholeRow } from '../../config/model/needs.js'
import { keyOf, labelOf, shortLabel, type Row } from '../../data/core/row.js'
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
import { appUrl, listUrl, rowInUrl, backUrl, nextUrl, type Visit } from '../../web/visit.js'
import { renderConsequences } from './preview.js'

const rowOf = (visit: Visit): Promise<Row> => rowInUrl(visit, 'delete', labelNeeds(visit.resource))

async function confirm(visit: Visit, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { door, resource, t } = visit
  const row = await rowOf(visit)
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
    warning:
      !blocked &&
      t(resource.softDelete ? 'delete.softWarning' : resource.history ? 'delete.plainWarning' : 'delete.warning', {
        name: resource.name.one,
      }),
    consequences: await renderConsequences(visit, plan),
    blocked,
  })
  return sendScreen(visit, {
    title,
    content,
    status: statusOf(problem),
  })
}

async function submit(visit: Visit): Promise<Outcome> {
  const { door, resource } = visit
  const row = await rowInUrl(visit, 'delete', mergeNeeds(resource, labelNeeds(resource), wholeRow(resource)))
  const chosen = await resource.deleteRedirect({ ...door.context, row })
  await remove(door, keyOf(row), 'form')
  const next = nextUrl(visit).split('?')[0] === visit.urls.to('detail', row) ? listUrl(visit) : nextUrl(visit)
  return {
    event: 'crud:deleted',
    key: keyOf(row),
    message: visit.t('delete.done', { label: shortLabel(row) }),
    ...(chosen ? { next: chosen === 'list' ? listUrl(visit) : appUrl(visit, chosen), then: 'navigate' } : { next }),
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
