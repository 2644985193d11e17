// Erasing one row from the trash. `features/bulk/` erases the selected ones.

import type { FastifyReply } from 'fastify'
import { Refusal, Invalid } from '../../base/errors.js'
import { labelNeeds } from '../../config/model/needs.js'
import { labelOf, keyOf } from '../../data/core/row.js'
import { isBlocked } from '../../data/write/consequences.js'
import { previewPurge } from '../../data/write/delete-plan.js'
import { purge } from '../../data/write/purge.js'
import { statusOf } from '../../ui/inputs/form-display.js'
import { writeOnce } from '../../ui/outcomes/once.js'
import { type Outcome, envelope } from '../../ui/outcomes/outcome.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { type Visit, backUrl, nextUrl, counted, rowInUrl } from '../../web/visit.js'
import { renderConsequences } from './preview.js'

async function confirm(visit: Visit, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { door, resource, t } = visit
  const row = await rowInUrl(visit, 'purge', labelNeeds(resource))
  const plan = await previewPurge(door, keyOf(row))
  const blocked = isBlocked(plan)
  const title = t('purge.title', { label: labelOf(row) })
  const content = visit.render('form/page', {
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    error: problem?.message ?? (blocked && t('delete.blocked', { name: resource.name.one })),
    fields: await renderConsequences(visit, plan, !blocked && t('purge.warning')),
    submit: !blocked && t('action.purge'),
    danger: true,
    cancel: await backUrl(visit),
  })
  return sendScreen(visit, { title, content, status: statusOf(problem) })
}

async function submit(visit: Visit): Promise<Outcome> {
  const { door, resource, t } = visit
  const key = keyOf(await rowInUrl(visit, 'purge', labelNeeds(resource)))
  await purge(door, key)
  // The session keeps outcomes for a while, so this one does not name the row.
  const message = t('purge.done', { rows: counted(visit, resource, 1) })
  return { event: 'crud:deleted', key, message, next: nextUrl(visit) }
}

export const purgeOperation: Operation = {
  name: 'purge',
  path: '/:key/-/purge',
  base: ['delete'],
  optIn: true,
  available: ({ softDelete }) => softDelete,
  inTrash: true,
  lockSensitive: true,
  link: { label: 'action.purge', icon: 'trash', on: ['row'] },
  get: (visit) => confirm(visit),
  post: (visit) => writeOnce(visit, () => submit(visit)),
  reshow: confirm,
}
