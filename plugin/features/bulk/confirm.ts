import { createHash } from 'node:crypto'
import type { FastifyReply } from 'fastify'
import { Refusal, type Invalid } from '../../base/errors.js'
import type { Link } from '../../config/actions.js'
import { labelNeeds } from '../../config/needs.js'
import { isBlocked } from '../../data/consequences.js'
import { planDeleteOfMany } from '../../data/delete-plan.js'
import { RowsFailed } from '../../data/failures.js'
import { findRows } from '../../data/find.js'
import type { Match } from '../../data/match.js'
import { keyOf, labelOf } from '../../data/row.js'
import { keysOf, permittedPart } from '../../data/selection.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { counted, wayBack, type Visit } from '../../web/visit.js'
import { renderConsequences } from '../delete/preview.js'
import { controlFor, hiddenInputs } from '../form/controls.js'
import { envelope } from '../form/outcome.js'
import { inputsOf, openSheet, type Sheet } from '../form/sheet.js'
import { generalError, showingFor, statusOf } from '../form/showing.js'
import { selectedMatch } from '../selection/stored.js'
import { renderChange } from './inputs.js'

/** A bulk edit, delete or action, on the selected rows that the user may do it on. */
export interface Bulk {
  /** The name of its rule. */
  type: string
  label: string
  link: Link | undefined
  match: Match
  /** How many selected rows the user may not do it on. */
  refused: number
  sheet: Sheet
}

export async function openBulk(visit: Visit, type: string): Promise<Bulk> {
  const { door, resource, body, t } = visit
  const link = resource.links.actions.get(type)
  const fields = link?.action!.inputs ?? (type === 'bulkEdit' ? resource.bulk.fields : [])
  const label = link?.label ?? t(type === 'bulkEdit' ? 'action.edit' : 'action.delete')
  const sheet = await openSheet(door, { fields, creating: link !== undefined, body })
  return { type, label, link, sheet, ...(await permittedPart(await selectedMatch(visit), type)) }
}

/** Tells one set of rows from any other, while its keys pass by. */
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

/** Rows with the reasons why they failed, named as far as this user may know them. */
export async function namedFailures(
  { door, resource }: Visit,
  failures: readonly { key?: string; name?: string; reason: string }[],
) {
  const rows = await findRows(
    door,
    'list',
    failures.flatMap(({ key }) => key ?? []),
    labelNeeds(resource),
  )
  const labels = new Map(rows.map((row) => [keyOf(row), labelOf(row)]))
  return failures.map(({ key = '', name, reason }) => ({ label: name ?? labels.get(key) ?? key, reason }))
}

const namedFailureCount = 20

export async function confirmBulk(visit: Visit, type: string, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { door, resource, t, render } = visit
  const { label, link, match, refused, sheet } = await openBulk(visit, type)
  const census = new Census()
  for await (const keys of keysOf(match)) census.add(keys)
  const { count, sample, digest } = census
  const consequences = type === 'bulkDelete' ? await planDeleteOfMany(door, () => keysOf(match), count) : undefined
  const blocked = consequences !== undefined && isBlocked(consequences)
  // The database is there, or the rows could not have been counted.
  const showing = { ...showingFor(visit, 'bulk', problem), offline: false }
  const fields = await Promise.all(
    sheet.fields.map(async (field) =>
      link ? render('form/field', await controlFor(sheet, field, showing)) : renderChange(sheet, field, showing),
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
    hint: count > 0 && (type === 'bulkEdit' ? t('bulk.editHint') : await link?.action!.confirm?.(door.context)),
  })
  const content = render('form/page', {
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    hidden: [...hiddenInputs(sheet, showing), { name: '_rows', value: digest }],
    error: generalError(showing, inputsOf(sheet)) || (blocked && t('bulk.blocked')),
    fields: [summary, consequences && (await renderConsequences(visit, consequences)), count > 0 && fields],
    unsaved: visit.body !== undefined && sheet.fields.length > 0,
    submit: count > 0 && !blocked && (type === 'bulkEdit' ? t('action.save') : label),
    danger: type === 'bulkDelete' || link?.style === 'danger',
    cancel: await wayBack(visit),
  })
  return sendScreen(visit, {
    title,
    content,
    status: blocked && problem instanceof RowsFailed ? 409 : statusOf(problem),
  })
}

export const selectionChanged = ({ t }: Visit): Refusal => new Refusal(409, t('bulk.changed'))
