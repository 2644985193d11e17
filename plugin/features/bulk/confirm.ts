import { createHash } from 'node:crypto'
import type { FastifyReply } from 'fastify'
import { Refusal, Invalid } from '../../base/errors.js'
import { Html } from '../../base/html.js'
import { ownPage } from '../../config/operations/templates.js'
import type { Field } from '../../config/model/resource.js'
import type { ActionLink } from '../../config/operations/actions.js'
import { type Failure, RowsFailed } from '../../data/core/failures.js'
import { labelOf } from '../../data/core/row.js'
import type { Match } from '../../data/query/match.js'
import { availablePart, keysOf, permittedPart } from '../../data/query/selection.js'
import { listedOrTrashed } from '../../data/read/find.js'
import { isBlocked } from '../../data/write/consequences.js'
import { previewPurgeOfMany, type DeletePlan, planDeleteOfMany } from '../../data/write/delete-plan.js'
import { controlFor, hiddenInputs } from '../../ui/inputs/controls.js'
import { inputsOf, openFieldset, type Fieldset } from '../../ui/inputs/fieldset.js'
import { formDisplay, generalError, statusOf, type FormDisplay } from '../../ui/inputs/form-display.js'
import { namedFailures } from '../../ui/outcomes/failures.js'
import { envelope } from '../../ui/outcomes/outcome.js'
import { storedSelection, selectedMatch } from '../../ui/query/selection.js'
import { operationNamed } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { backUrl, counted, type Visit } from '../../web/visit.js'
import { renderConsequences } from '../delete/preview.js'
import { renderChange } from './inputs.js'
import { bulkPurge, removesRows, inputFields } from './work.js'

/** A bulk edit, delete or action, on the selected rows that the user may do it on. */
export interface Bulk {
  /** The name of its rule. */
  type: string
  label: string
  link: ActionLink | undefined
  match: Match
  /** How many selected rows the user may not do it on. */
  refused: number
  /** Some of those on which it is disabled, and why. */
  failures: readonly Failure[]
  fieldset: Fieldset
}

const namedFailureCount = 20

export async function openBulk(visit: Visit, type: string): Promise<Bulk> {
  const { door, resource, body, t } = visit
  const link = resource.links.actions.get(type)
  const fields = inputFields(resource, type)
  const label = link?.label ?? t(operationNamed(resource, type)?.link?.label ?? 'action.edit')
  const fieldset = await openFieldset(door, { fields, creating: link !== undefined, body })
  const permitted = await permittedPart(await selectedMatch(visit, resource.trashOperations.has(type)), type)
  const { match, refused, failures } = await availablePart(permitted.match, type, namedFailureCount)
  return { type, label, link, fieldset, match, failures, refused: permitted.refused + refused }
}

/** Counts and hashes the selected keys batch by batch, so that a post can prove it means the rows that were confirmed. */
export class KeyDigest {
  count = 0
  readonly sample: string[] = []
  readonly #hash = createHash('sha256')

  add(keys: readonly string[]): void {
    this.sample.push(...keys.slice(0, Math.max(5 - this.count, 0)))
    this.count += keys.length
    this.#hash.update(`${keys.join(' ')} `)
  }

  get digest(): string {
    return this.#hash.copy().digest('base64url')
  }
}

/** The first few rows by name, and how many others there are. */
export async function sampleOf({ door, t }: Visit, { count, sample }: KeyDigest) {
  const rows = await listedOrTrashed(door, sample)
  return {
    count,
    text: count === 0 ? t('bulk.nothing') : rows.map(labelOf).join(', '),
    more: count > sample.length && t('bulk.andMore', { count: count - sample.length }),
  }
}

async function failedRows(visit: Visit, bulk: Bulk, problem: Error | undefined) {
  const { failures } = problem instanceof RowsFailed ? problem : bulk
  if (failures.length === 0) return []
  return namedFailures(visit, failures.slice(0, namedFailureCount))
}

function hintOf({ door, t }: Visit, { type, link }: Bulk) {
  if (type === 'bulkEdit') return t('bulk.editHint')
  return link?.action.confirm?.(door.context)
}

/** Which rows it is about, and which of them failed the last time. */
async function renderSummary(visit: Visit, bulk: Bulk, selected: KeyDigest, problem?: Error): Promise<Html> {
  const { t, render } = visit
  const { count } = selected
  return render('bulk/summary', {
    ...(await sampleOf(visit, selected)),
    refused: bulk.refused > 0 && t('bulk.refused', { count: bulk.refused }),
    failures: await failedRows(visit, bulk, problem),
    hint: count > 0 && (await hintOf(visit, bulk)),
  })
}

/** An action's inputs are plain. Each of a bulk edit's has a checkbox that says whether to change it. */
async function renderInput({ link, fieldset }: Bulk, field: Field, display: FormDisplay): Promise<Html> {
  if (!link) return renderChange(fieldset, field, display)
  return display.visit.render('form/field', await controlFor(fieldset, field, display))
}

function templatesOf({ type, link }: Bulk): string[] {
  if (link) return [ownPage(type), 'bulk/action']
  if (type === bulkPurge) return []
  return [type === 'bulkEdit' ? 'bulk/edit' : 'bulk/delete']
}

async function planOf({ type, match }: Bulk, count: number): Promise<DeletePlan | undefined> {
  if (type === bulkPurge) return previewPurgeOfMany(match.door, keysOf(match))
  if (type === 'bulkDelete') return planDeleteOfMany(match.door, () => keysOf(match), count)
  return undefined
}

export async function confirmBulk(visit: Visit, type: string, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { resource, t, render } = visit
  const bulk = await openBulk(visit, type)
  const { label, link, match, fieldset } = bulk
  const selected = new KeyDigest()
  for await (const keys of keysOf(match)) selected.add(keys)
  const { count, digest } = selected
  const deletePlan = await planOf(bulk, count)
  const blocked = deletePlan !== undefined && isBlocked(deletePlan)
  const warning = type === bulkPurge ? count > 0 && !blocked && t('purge.warning') : undefined
  // The database is not offline, since the rows have just been counted.
  const display = { ...formDisplay(visit, 'bulk', problem), offline: false }
  const inputs = await Promise.all(fieldset.fields.map((field) => renderInput(bulk, field, display)))
  const summary = await renderSummary(visit, bulk, selected, problem)
  const title = count === 0 ? label : t('bulk.title', { label, rows: counted(visit, resource, count) })
  const submit = type === 'bulkEdit' ? t('action.save') : label
  const content = render(
    'form/page',
    {
      title,
      trail: await trailOf(visit),
      envelope: envelope(visit),
      hidden: [...hiddenInputs(fieldset, display), { name: '_rows', value: digest }],
      error: generalError(display, inputsOf(fieldset)) || (blocked && t('bulk.blocked')),
      fields: [summary, deletePlan && (await renderConsequences(visit, deletePlan, warning)), count > 0 && inputs],
      unsaved: visit.body !== undefined && fieldset.fields.length > 0,
      submit: count > 0 && !blocked && submit,
      danger: removesRows(type) || link?.style === 'danger',
      cancel: await backUrl(visit),
      count,
      blocked,
    },
    templatesOf(bulk),
  )
  const status = blocked && problem instanceof RowsFailed ? 409 : statusOf(problem)
  return sendScreen(visit, { title, content, status })
}

export const selectionChanged = ({ t }: Visit): Refusal => new Refusal(409, t('bulk.changed'))

/** The keys of the rows. It throws at the end where they are not those that were confirmed. */
export async function* confirmedKeys(visit: Visit, match: Match): AsyncGenerator<string[]> {
  const seen = new KeyDigest()
  for await (const keys of keysOf(match)) {
    seen.add(keys)
    yield keys
  }
  if (seen.digest !== visit.body?.get('_rows')) throw selectionChanged(visit)
  if (seen.count === 0) throw new Invalid(visit.t('bulk.nothing'))
}

/** The work is done by now, so a failure here must not say otherwise. */
export async function clearSelection(visit: Visit, trash = false): Promise<void> {
  await storedSelection(visit, trash)
    .change(() => undefined)
    .catch((error: unknown) => visit.request.log.warn({ err: error }, 'Cannot clear the selection'))
}
