import { randomBytes } from 'node:crypto'
import type { FastifyReply } from 'fastify'
import { Invalid, Refusal } from '../../base/errors.js'
import { capitalise } from '../../base/names.js'
import { labelNeeds } from '../../config/needs.js'
import { findRows, requireRow } from '../../data/find.js'
import { keyOf, labelOf, type Row } from '../../data/row.js'
import { save } from '../../data/save.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { currentUrl, rowUrl, wayBack, type Visit } from '../../web/visit.js'
import { controlFor, wasInput, type Showing } from './controls.js'
import { envelope, onlyOnce, sendOutcome, type Outcome } from './outcome.js'
import { checkConflicts, Conflict, readSheet } from './read.js'
import { openSheet, sheetNeeds, type Sheet } from './sheet.js'

async function openForm({ door, resource, params, body }: Visit, withRow = true): Promise<Sheet> {
  const { fields } = resource.form
  const creating = params.key === undefined
  const row =
    withRow && !creating
      ? await requireRow(door, 'update', params.key!, sheetNeeds(resource, fields), { by: resource.lookup })
      : undefined
  return openSheet(door, { fields, creating, row, body })
}

async function show(visit: Visit, sheet: Sheet, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { resource, t, door } = visit
  const status = problem instanceof Refusal ? problem.statusCode : problem ? 422 : 200
  const errors =
    problem instanceof Invalid
      ? problem.errors
      : problem
        ? { '': status === 404 ? t('form.gone', { name: resource.name.one }) : problem.message }
        : {}
  const showing: Showing = {
    id: `crud-${randomBytes(4).toString('hex')}`,
    optionsUrl: `${visit.base}/-/options`,
    errors,
    conflicts: problem instanceof Conflict ? problem.inputs : [],
    offline: status === 503,
  }
  const shown = resource.form.fields.filter((field) => sheet.fields.includes(field) || sheet.locked.includes(field))
  const controls = await Promise.all(shown.map((field) => controlFor(sheet, field, showing)))
  // A message for a field that has no input here must still be seen.
  const general = Object.entries(errors).filter(
    ([name]) => !controls.some((control) => control.name === name && control.error !== undefined),
  )
  const title = sheet.creating
    ? t('form.new', { name: resource.name.one })
    : t('form.edit', { name: sheet.row ? labelOf(sheet.row) : resource.name.one })
  const content = visit.render('form/page', {
    title,
    back: { url: await wayBack(visit), title: resource.title },
    instructions: await resource.instructions(door.context),
    envelope: envelope(visit),
    hidden: [wasInput(sheet, showing)],
    error: general.map(([, message]) => message).join(' '),
    controls,
  })
  return sendScreen(visit, { title, content, status })
}

/** A row's label, as far as this user may know it. */
export async function labelFor({ door, resource }: Visit, row: Row): Promise<string> {
  const [found] = await findRows(door, 'list', [keyOf(row)], labelNeeds(resource))
  return found ? labelOf(found).slice(0, 120) : capitalise(resource.name.one)
}

async function submit(visit: Visit): Promise<Outcome> {
  const { door, t } = visit
  const sheet = await openForm(visit)
  const { values, errors } = readSheet(sheet)
  if (Object.keys(errors).length > 0) throw new Invalid(errors)
  const { row, hookFailed } = await save(door, {
    key: sheet.row && keyOf(sheet.row),
    values,
    mode: 'form',
    verify: sheet.row && ((inside) => checkConflicts(inside, sheet, values.keys())),
  })
  const label = await labelFor(visit, row).catch(() => capitalise(visit.resource.name.one))
  let next = (await wayBack(visit)) ?? ((await door.offers('detail')) ? rowUrl(visit, row) : currentUrl(visit))
  // The row's URL changes with its `lookup` field.
  if (sheet.row && next.split('?')[0] === rowUrl(visit, sheet.row))
    next = rowUrl(visit, row) + next.slice(rowUrl(visit, sheet.row).length)
  const message = t(hookFailed ? 'form.savedButHook' : sheet.creating ? 'form.created' : 'form.saved', { label })
  return { event: 'crud:saved', key: keyOf(row), message, tone: hookFailed ? 'warning' : 'success', next }
}

/** Without JavaScript, a relation's choices are searched by sending the form. */
const isFinding = ({ body }: Visit): boolean =>
  body!.entries().some(([name, [value]]) => name.startsWith('_find') && value)

const handlers: Omit<Operation, 'name' | 'path'> = {
  get: async (visit) => show(visit, await openForm(visit)),
  post: async (visit) =>
    isFinding(visit)
      ? show(visit, await openForm(visit))
      : sendOutcome(visit, await onlyOnce(visit, () => submit(visit))),
  async reshow(visit, problem) {
    const unreadable = problem instanceof Refusal && (problem.statusCode === 404 || problem.statusCode === 503)
    return show(visit, await openForm(visit, !unreadable), problem)
  },
}

export const createOperation: Operation = { name: 'create', path: '/new', ...handlers }

export const updateOperation: Operation = { name: 'update', path: '/:key/edit', ...handlers }
