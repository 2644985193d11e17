import type { FastifyReply } from 'fastify'
import { Refusal, type Invalid } from '../../base/errors.js'
import { labelNeeds, mergeNeeds, noNeeds } from '../../config/needs.js'
import { consequencesOf } from '../../data/consequences.js'
import { requireRow } from '../../data/find.js'
import { remove } from '../../data/remove.js'
import { keyOf, labelOf, type Row } from '../../data/row.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { rowUrl, wayBack, type Visit } from '../../web/visit.js'
import { envelope, onlyOnce, sendOutcome, type Outcome } from '../form/outcome.js'
import { isBlocked, renderConsequences } from './preview.js'
import { trailOf } from '../../web/trail.js'

const rowOf = ({ door, resource, params }: Visit): Promise<Row> =>
  requireRow(
    door,
    'delete',
    params.key!,
    mergeNeeds(resource, labelNeeds(resource), {
      ...noNeeds(resource),
      columns: new Set([...resource.fields.values()].filter((field) => resource.history && field.upload)),
    }),
    { by: resource.lookup },
  )

async function confirm(visit: Visit, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { door, resource, t } = visit
  const row = await rowOf(visit)
  const consequences = await consequencesOf(door, [keyOf(row)])
  const blocked = isBlocked(consequences)
  const title = t('delete.title', { label: labelOf(row) })
  const content = visit.render('delete/page', {
    title,
    trail: await trailOf(visit),
    cancel: await wayBack(visit),
    envelope: envelope(visit),
    error: problem?.message ?? (blocked ? t('delete.blocked', { name: resource.name.one }) : ''),
    warning:
      !blocked &&
      t(resource.softDelete ? 'delete.softWarning' : resource.history ? 'delete.plainWarning' : 'delete.warning', {
        name: resource.name.one,
      }),
    consequences: await renderConsequences(visit, consequences, row),
    blocked,
  })
  return sendScreen(visit, {
    title,
    content,
    status: problem instanceof Refusal ? problem.statusCode : problem ? 422 : 200,
  })
}

async function submit(visit: Visit): Promise<Outcome> {
  const row = await rowOf(visit)
  await remove(visit.door, keyOf(row), 'form')
  const back = await wayBack(visit)
  const next = back === undefined || back.split('?')[0] === rowUrl(visit, row) ? visit.base || '/' : back
  return {
    event: 'crud:deleted',
    key: keyOf(row),
    message: visit.t('delete.done', { label: labelOf(row).slice(0, 120) }),
    next,
  }
}

export const deleteOperation: Operation = {
  name: 'delete',
  path: '/:key/delete',
  get: (visit) => confirm(visit),
  post: async (visit) => sendOutcome(visit, await onlyOnce(visit, () => submit(visit))),
  reshow: confirm,
}
