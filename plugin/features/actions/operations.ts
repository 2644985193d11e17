// The routes that show an action's form and run its handler. `custom.ts` serves the app's own operations.

import type { FastifyReply } from 'fastify'
import { Refusal, type Invalid } from '../../base/errors.js'
import { ownPage } from '../../config/operations/templates.js'
import { labelNeeds, mergeNeeds } from '../../config/model/needs.js'
import { actionsIn, type Action, type ActionLink, type Link } from '../../config/operations/actions.js'
import type { Selection } from '../../config/options/bulk.js'
import { forbidden, notFound } from '../../data/core/refusals.js'
import { labelOf, type Row } from '../../data/core/row.js'
import { countOf } from '../../data/query/match.js'
import { permittedPart } from '../../data/query/selection.js'
import { labelOfAction, namedValues, requireUsable } from '../../data/store/actions.js'
import { controlFor, hiddenInputs } from '../../ui/inputs/controls.js'
import { inputsOf, isRevising, openFieldset, type Fieldset } from '../../ui/inputs/fieldset.js'
import { formDisplay, generalError, statusOf } from '../../ui/inputs/form-display.js'
import { validValues } from '../../ui/inputs/read.js'
import { envelope } from '../../ui/outcomes/outcome.js'
import { handlerTools, respond } from '../../ui/outcomes/result.js'
import { asSelection, selectedMatch } from '../../ui/query/selection.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { loadRowExtras } from '../../web/template-extras.js'
import { trailOf } from '../../web/trail.js'
import { backUrl, rowInUrl, type Post, type Visit } from '../../web/visit.js'
import { confirmBulk } from '../bulk/confirm.js'
import { runBulkJob } from '../bulk/job.js'
import { runBulk } from '../bulk/operations.js'

interface Opened {
  link: Link
  label: string
  action: Action
  row: Row | undefined
  selection: Selection | undefined
  fieldset: Fieldset
}

const screensWithRow = ['row', 'detail', 'form'] as const
const screensWithoutRow = ['list', 'form', 'bulk'] as const

/** The action that the URL names, where it has a handler and a button that leads to such a URL. */
function linkNamed({ resource, params }: Visit): ActionLink | undefined {
  const link = resource.links.actions.get(params.name ?? '')
  const screens = params.key === undefined ? screensWithoutRow : screensWithRow
  if (!link?.action.handler || !screens.some((screen) => link.on.has(screen))) return undefined
  return link
}

async function rowFor(visit: Visit, { name, action }: ActionLink): Promise<Row | undefined> {
  const { resource, params } = visit
  if (params.key === undefined) return undefined
  return rowInUrl(visit, name, mergeNeeds(resource, action.needs, labelNeeds(resource)))
}

/** The selected rows that the user may do the action on. It refuses where those are too few. */
async function permittedSelection(visit: Visit, { name, action }: ActionLink): Promise<Selection | undefined> {
  if (!action.selection) return undefined
  const { enforce, min, message } = action.selection
  const { match } = await permittedPart(await selectedMatch(visit), name)
  if (enforce && (await countOf(match)) < min)
    throw new Refusal(422, message ?? visit.t('selection.tooFew', { count: min }))
  return asSelection(match)
}

async function open(visit: Visit): Promise<Opened> {
  const { door, body } = visit
  const link = linkNamed(visit)
  if (!link) throw notFound(door)
  const { action } = link
  if (!(await door.offers(link.name))) throw forbidden(door)
  const row = await rowFor(visit, link)
  await requireUsable(door, link, row)
  const selection = await permittedSelection(visit, link)
  const fieldset = await openFieldset(door, { fields: action.inputs, creating: true, body })
  return { link, label: await labelOfAction(door, link, row), action, row, selection, fieldset }
}

async function show(visit: Visit, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const named = linkNamed(visit)
  if (named?.on.has('bulk')) return confirmBulk(visit, named.name, problem)
  const { link, label, action, row, fieldset } = await open(visit)
  await loadRowExtras(visit, row)
  const display = formDisplay(visit, 'bulk', problem)
  const asked = await action.confirm?.({ ...visit.door.context, row })
  const title = row ? `${label}: ${labelOf(row)}` : label
  const controls = await Promise.all(fieldset.fields.map((field) => controlFor(fieldset, field, display)))
  const content = visit.render(
    'form/page',
    {
      title,
      trail: await trailOf(visit),
      envelope: envelope(visit, problem),
      hidden: hiddenInputs(fieldset, display),
      error: generalError(display, inputsOf(fieldset)),
      question: typeof asked === 'string' ? asked : controls.length === 0 && !problem && visit.t('action.confirm'),
      fields: controls.map((control) => visit.render('form/field', control)),
      submit: label,
      danger: link.style === 'danger',
      cancel: await backUrl(visit),
      row,
    },
    [ownPage(link.name)],
  )
  return sendScreen(visit, { title, content, status: statusOf(problem) })
}

async function run(visit: Post): Promise<FastifyReply> {
  if (isRevising(visit)) return show(visit)
  const link = linkNamed(visit)
  if (!link) throw notFound(visit.door)
  if (link.on.has('bulk')) return runBulk(visit, link.name)
  const options = { label: link.label, target: link.action.target, adds: true }
  return respond(visit, options, async () => {
    const { label, action, row, selection, fieldset } = await open(visit)
    // The answer names the button as it was pressed, before the handler changed the row.
    options.label = label
    const values = await namedValues(visit.door, await validValues(fieldset, row))
    const context = { ...visit.door.context, ...handlerTools(visit, values), row, selection }
    return visit.door.runAction(link.name, () => action.handler?.(context))
  })
}

export const actionOperations = Object.entries({
  'action.onRow': '/:key/-/actions/:name',
  'action.onView': '/-/actions/:name',
}).map(([name, path]): Operation => ({
  name,
  path,
  available: ({ keyed }, options) => actionsIn(options).length > 0 && (keyed || name === 'action.onView'),
  admits: (visit) => visit.door.offers(linkNamed(visit)?.name ?? 'list'),
  get: (visit) => show(visit),
  post: run,
  reshow: show,
  job: runBulkJob,
}))
