// A column with the `toggle` widget, whose cells save with one click.

import { filterAsync } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import type { Html } from '../../base/html.js'
import { hasSwitch } from '../../config/model/inputs.js'
import { labelNeeds, mergeNeeds, wholeRow } from '../../config/model/needs.js'
import type { Field } from '../../config/model/resource.js'
import { blocksOf, fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import { reasonOf } from '../../data/core/failures.js'
import { forbidden, notFound } from '../../data/core/refusals.js'
import { keyOf, labelOf, shortLabel, type Row } from '../../data/core/row.js'
import { transaction } from '../../data/core/transaction.js'
import { findRows } from '../../data/read/find.js'
import { prepareSave } from '../../data/write/save.js'
import { sendOutcome } from '../../ui/outcomes/outcome.js'
import type { Operation } from '../../web/operation.js'
import { nextUrl, rowInUrl, type Visit } from '../../web/visit.js'
import { appendQuery } from './address.js'

/** Whether the edit form keeps a field from this user: it is disabled there, or left out of a form that varies. */
export async function isWithheld(
  { resource: { form, list }, context }: Door,
  field: Field,
  row: object,
): Promise<boolean> {
  if (list.inline.includes(field)) return false
  const layout = await form.layout({ ...context, row })
  if (fieldsOf(layout).includes(field)) return false
  return form.varies || blocksOf(layout, 'field').some((block) => block.field === field)
}

/** Of the keys of rows in which the rules let a field be changed, those in which the form does too. */
export async function keysWithInput(
  door: Door,
  field: Field,
  keys: ReadonlySet<string>,
  operation: string,
): Promise<Set<string>> {
  const { resource } = door
  if (!resource.form.varies) return new Set((await isWithheld(door, field, {})) ? [] : keys)
  const rows = await findRows(door, operation, [...keys], wholeRow(resource))
  const offered = await filterAsync(rows, async (row) => !(await isWithheld(door, field, row)))
  return new Set(offered.map(keyOf))
}

/** A cell's content as a button. It posts the value to set, so a repeated or a late click cannot flip it back. */
export function toggleButton(visit: Visit, field: Field, row: Row, content: Html, returnTo: string | undefined): Html {
  const isOn = row[field.name] === true
  const url = visit.urls.to('inline.toggle', row, { params: { field: field.name }, returnTo })
  // The page has a CSRF token only where one was asked for.
  visit.session.token()
  return visit.render('list/toggle', {
    name: `toggle.${field.name}`,
    label: `${field.label}: ${labelOf(row)}`,
    url: appendQuery(url, `to=${!isOn}`),
    isOn,
    content,
  })
}

/** There is no form to show errors in, so they become one message that names their fields. */
async function saveValue(door: Door, key: string, field: Field, value: boolean) {
  try {
    const commit = await prepareSave(door, {
      key,
      values: new Map([[field, value]]),
      mode: 'inline',
      operation: 'inline',
    })
    return await transaction(door, commit)
  } catch (error) {
    if (error instanceof Invalid) throw new Refusal(422, reasonOf(door, error))
    throw error
  }
}

export const toggleOperation: Operation = {
  name: 'inline.toggle',
  path: '/:key/-/toggle/:field',
  singletonPath: false,
  available: hasSwitch,
  lockSensitive: true,
  async post(visit) {
    const { door, resource, params, query, t } = visit
    const field = resource.list.toggles.find(({ name }) => name === params.field)
    if (!field) throw notFound(door)
    const value = field.kind.decode(query.get('to') ?? '')
    if (typeof value !== 'boolean') throw new Refusal(400, t('error.badRequest'))
    const row = await rowInUrl(visit, 'inline', mergeNeeds(resource, wholeRow(resource), labelNeeds(resource)))
    if (await isWithheld(door, field, row)) throw forbidden(door)

    const key = keyOf(row)
    const { hookFailed } = await saveValue(door, key, field, value)
    const label = shortLabel(row)
    const message = t(hookFailed ? 'form.savedButHook' : 'form.saved', { label })
    const tone = hookFailed ? 'warning' : 'success'
    return sendOutcome(visit, { event: 'crud:saved', key, label, message, tone, next: nextUrl(visit) })
  },
}
