import type { FastifyReply } from 'fastify'
import { Invalid, Refusal } from '../../base/errors.js'
import type { Action, Link } from '../../config/actions.js'
import { labelNeeds, mergeNeeds } from '../../config/needs.js'
import type { Selection } from '../../config/options/bulk.js'
import { forbidden, notFound } from '../../data/find.js'
import { refuseHeld } from '../../data/locks.js'
import { keyOf, labelOf, type Row } from '../../data/row.js'
import { permittedPart } from '../../data/selection.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { rowInUrl, wayBack, type Visit } from '../../web/visit.js'
import { confirmBulk } from '../bulk/confirm.js'
import { runBulk } from '../bulk/operations.js'
import { namedValues } from '../bulk/work.js'
import { controlFor, hiddenInputs } from '../form/controls.js'
import { isRevising } from '../form/operations.js'
import { envelope } from '../form/outcome.js'
import { validValues } from '../form/read.js'
import { inputsOf, openSheet, type Sheet } from '../form/sheet.js'
import { generalError, showingFor, statusOf } from '../form/showing.js'
import { asSelection, selectedMatch } from '../selection/stored.js'
import { isVisible } from './links.js'
import { handlerTools, respond } from './result.js'

interface Opened {
  link: Link
  action: Action
  row: Row | undefined
  selection: Selection | undefined
  sheet: Sheet
}

function linkNamed({ resource, params }: Visit): Link | undefined {
  const link = resource.links.actions.get(params.name!)
  const screens = params.key === undefined ? (['list', 'form', 'bulk'] as const) : (['row', 'detail', 'form'] as const)
  return link?.action!.handler && screens.some((screen) => link.on.has(screen)) ? link : undefined
}

async function open(visit: Visit): Promise<Opened> {
  const { door, resource, params, body } = visit
  const link = linkNamed(visit)
  if (!link) throw notFound(door)
  const action = link.action!
  if (!(await door.offers(link.name))) throw forbidden(door)
  const row =
    params.key === undefined
      ? undefined
      : await rowInUrl(visit, link.name, mergeNeeds(resource, action.needs, labelNeeds(resource)))
  if (!(await isVisible(door, link, row))) throw forbidden(door)
  const reason = await action.disabled?.({ ...door.context, row })
  if (reason) throw new Refusal(403, reason)
  if (row && action.lockSensitive) await refuseHeld(door, [keyOf(row)])
  const selection = action.selection && asSelection((await permittedPart(await selectedMatch(visit), link.name)).match)
  if (action.selection?.enforce && (await selection!.count()) < action.selection.min)
    throw new Refusal(422, visit.t('selection.tooFew', { count: action.selection.min }))
  return { link, action, row, selection, sheet: await openSheet(door, { fields: action.inputs, creating: true, body }) }
}

async function show(visit: Visit, problem?: Invalid | Refusal): Promise<FastifyReply> {
  if (linkNamed(visit)?.on.has('bulk')) return confirmBulk(visit, visit.params.name!, problem)
  const { link, action, row, sheet } = await open(visit)
  const showing = showingFor(visit, 'bulk', problem)
  const asked = await action.confirm?.({ ...visit.door.context, row })
  const title = row ? `${link.label}: ${labelOf(row)}` : link.label
  const controls = await Promise.all(sheet.fields.map((field) => controlFor(sheet, field, showing)))
  const content = visit.render('form/page', {
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    hidden: hiddenInputs(sheet, showing),
    error: generalError(showing, inputsOf(sheet)),
    question: typeof asked === 'string' ? asked : controls.length === 0 && !problem && visit.t('action.confirm'),
    fields: controls.map((control) => visit.render('form/field', control)),
    submit: link.label,
    danger: link.style === 'danger',
    cancel: await wayBack(visit),
  })
  return sendScreen(visit, { title, content, status: statusOf(problem) })
}

async function run(visit: Visit): Promise<FastifyReply> {
  if (isRevising(visit)) return show(visit)
  const link = linkNamed(visit)
  if (!link) throw notFound(visit.door)
  if (link.on.has('bulk')) return runBulk(visit, link.name)
  return respond(visit, { label: link.label, target: link.action!.target }, async () => {
    const { action, row, selection, sheet } = await open(visit)
    const values = await namedValues(visit.door, await validValues(sheet))
    visit.door.runs(link.name)
    return action.handler!({ ...visit.door.context, ...handlerTools(visit, values), row, selection })
  })
}

export const actionOperations: Operation[] = ['/:key/-/actions/:name', '/-/actions/:name'].map((path) => ({
  name: 'action',
  path,
  exists: ({ operations, keyed }) => operations.has('action') && (keyed || !path.startsWith('/:key')),
  admits: async (visit) => (linkNamed(visit) ? visit.door.offers(visit.params.name!) : visit.door.offers('list')),
  get: (visit) => show(visit),
  post: run,
  reshow: show,
}))
