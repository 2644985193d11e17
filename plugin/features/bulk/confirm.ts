import { createHash } from 'node:crypto'
import type { FastifyReply } from 'fastify'
import { Refusal, type Invalid } from '../../base/errors.js'
import { labelNeeds } from '../../config/model/needs.js'
import type { ActionLink } from '../../config/operations/actions.js'
import { RowsFailed } from '../../data/core/failures.js'
import { labelOf } from '../../data/core/row.js'
import type { Match } from '../../data/query/match.js'
import { keysOf, permittedPart } from '../../data/query/selection.js'
import { findRows } from '../../data/read/find.js'
import { isBlocked } from '../../data/write/consequences.js'
import { planDeleteOfMany } from '../../data/write/delete-plan.js'
import { controlFor, hiddenInputs } from '../../ui/inputs/controls.js'
import { inputsOf, openFieldset, type Fieldset } from '../../ui/inputs/fieldset.js'
import { formDisplay, generalError, statusOf } from '../../ui/inputs/form-display.js'
import { namedFailures } from '../../ui/outcomes/failures.js'
import { envelope } from '../../ui/outcomes/outcome.js'
import { selectedMatch } from '../../ui/query/selection.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { counted, backUrl, type Visit } from '../../web/visit.js'
import { renderConsequences } from '../delete/preview.js'
import { renderChange } from './inputs.js'

/** A bulk edit, delete or action, on the selected rows that the user may do it on. */
export interface Bulk {
  /** The name of its rule. */
  type: string
  label: string
  link: ActionLink | undefined
  match: Match
  /** How many selected rows the user may not do it on. */
  refused: number
  fieldset: Fieldset
}

export async function openBulk(visit: Visit, type: string): Promise<Bulk> {
  const { door, resource, body, t } = visit
  const link = resource.links.actions.get(type)
  const fields = link?.action.inputs ?? (type === 'bulkEdit' ? resource.bulk.fields : [])
  const label = link?.label ?? t(type === 'bulkEdit' ? 'action.edit' : 'action.delete')
  const fieldset = await openFieldset(door, { fields, creating: link !== undefined, body })
  return { type, label, link, fieldset, ...(await permittedPart(await selectedMatch(visit), type)) }
}

/** Counts and hashes the selected keys batch by batch, so that a post can prove it means the rows that were confirmed. */
export class Census {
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

const namedFailureCount = 20

export async function confirmBulk(visit: Visit, type: string, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { door, resource, t, render } = visit
  const { label, link, match, refused, fieldset } = await openBulk(visit, type)
  const census = new Census()
  for await (const keys of keysOf(match)) census.add(keys)
  const { count, sample, digest } = census
  const consequences = type === 'bulkDelete' ? await planDeleteOfMany(door, () => keysOf(match), count) : undefined
  const blocked = consequences !== undefined && isBlocked(consequences)
  // The database is there, or the rows could not have been counted.
  const display = { ...formDisplay(visit, 'bulk', problem), offline: false }
  const fields = await Promise.all(
    fieldset.fields.map(async (field) =>
      link ? render('form/field', await controlFor(fieldset, field, display)) : renderChange(fieldset, field, display),
    ),
  )
  const rows = counted(visit, resource, count)
  const title = count === 0 ? label : t('bulk.title', { label, rows })
  const summary = render('bulk/summary', {
    count,
    text:
      count === 0
        ? t('bulk.nothing')
        : (await findRows(door, 'list', sample, labelNeeds(resource))).map(labelOf).join(', '),
    more: count > sample.length && t('bulk.andMore', { count: count - sample.length }),
    refused: refused > 0 && t('bulk.refused', { count: refused }),
    failures:
      problem instanceof RowsFailed ? await namedFailures(visit, problem.failures.slice(0, namedFailureCount)) : [],
    hint: count > 0 && (type === 'bulkEdit' ? t('bulk.editHint') : await link?.action.confirm?.(door.context)),
  })
  const content = render('form/page', {
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    hidden: [...hiddenInputs(fieldset, display), { name: '_rows', value: digest }],
    error: generalError(display, inputsOf(fieldset)) || (blocked && t('bulk.blocked')),
    fields: [summary, consequences && (await renderConsequences(visit, consequences)), count > 0 && fields],
    unsaved: visit.body !== undefined && fieldset.fields.length > 0,
    submit: count > 0 && !blocked && (type === 'bulkEdit' ? t('action.save') : label),
    danger: type === 'bulkDelete' || link?.style === 'danger',
    cancel: await backUrl(visit),
  })
  return sendScreen(visit, {
    title,
    content,
    status: blocked && problem instanceof RowsFailed ? 409 : statusOf(problem),
  })
}

export const selectionChanged = ({ t }: Visit): Refusal => new Refusal(409, t('bulk.changed'))
