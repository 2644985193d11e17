// Answers a form that is being filled in, with its worked-out values and the errors of the inputs that were left.
// It is sent with `_live`, which names the inputs that have changed, and `_check`.

import type { FastifyReply } from 'fastify'
import { own } from '../../base/collections.js'
import { isDerivedField } from '../../config/model/formulas.js'
import { isRelation, type Field } from '../../config/model/resource.js'
import { choicesWithKeys } from '../../data/query/choices.js'
import { automaticMark, lockedText } from '../../ui/inputs/controls.js'
import { postedText, type Fieldset } from '../../ui/inputs/fieldset.js'
import { sendFragment } from '../../web/page.js'
import type { Post } from '../../web/visit.js'
import { childTotals } from './child-totals.js'
import { fieldsetsOf, type Form } from './open.js'
import { workOut } from './work-out.js'

interface LiveValue {
  name: string
  value: string
  /** For a suggestion: the hidden input that marks it as the server's, and the label of a related row. */
  mark?: { name: string; value: string }
  label?: string
}

async function suggestion(fieldset: Fieldset, field: Field, value: string): Promise<LiveValue> {
  const live = { name: fieldset.prefix + field.name, value, mark: automaticMark(fieldset, field) }
  const isNewChoice = isRelation(field) && value !== '' && value !== postedText(fieldset, field)
  if (!isNewChoice) return live
  const { door } = fieldset
  const [choice] = await choicesWithKeys(door, door.resource.form.choices(field).target, [value], true)
  return { ...live, value: choice?.value ?? '', label: choice?.label }
}

async function liveValues(fieldset: Fieldset): Promise<LiveValue[]> {
  const values: LiveValue[] = []
  // A line that is back to what is stored has no draft, and shows its stored values again.
  for (const field of fieldset.locked.filter((each) => isDerivedField(each) || each.kind.currency))
    values.push({ name: fieldset.prefix + field.name, value: lockedText(fieldset, field) })
  for (const [field, text] of fieldset.workedOut)
    if (fieldset.fields.includes(field)) values.push(await suggestion(fieldset, field, text))
  return values
}

export async function sendLiveValues(visit: Post, form: Form): Promise<FastifyReply> {
  const checked = visit.body.all('_check')
  const { errors, advisory } = await workOut(visit, form, { changed: visit.body.all('_live'), checked })
  const values: LiveValue[] = []
  for (const fieldset of fieldsetsOf(form)) values.push(...(await liveValues(fieldset)))
  values.push(...form.groups.flatMap(childTotals))
  const checks = checked.map((name) => ({ name, error: own(errors, name), isAdvisory: advisory.has(name) }))
  return sendFragment(visit, 'live', visit.render('form/live', { values, checks }))
}
