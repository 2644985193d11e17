import { Invalid } from '../../base/errors.js'
import { capitalise } from '../../base/names.js'
import { labelNeeds } from '../../config/model/needs.js'
import type { Door } from '../../data/core/door.js'
import { keyOf, shortLabel, type Row } from '../../data/core/row.js'
import { transaction } from '../../data/core/transaction.js'
import { findRows } from '../../data/read/find.js'
import type { ChildrenDraft } from '../../data/write/draft.js'
import { prepareSave } from '../../data/write/save.js'
import { checkConflicts } from '../../ui/inputs/conflicts.js'
import { readFieldset } from '../../ui/inputs/read.js'
import type { Outcome } from '../../ui/outcomes/outcome.js'
import { withQuery } from '../../web/urls.js'
import { appUrl, currentUrl, listUrl, backUrl, type Visit } from '../../web/visit.js'
import { readChildren } from './children.js'
import { singleKey, type Form } from './open.js'
import { presetsOf } from './presets.js'

/** A row's label, as far as this user may know it. The row is saved, so a failure here must not say otherwise. */
async function savedLabel({ door, resource }: Visit, row: Row): Promise<string> {
  const [found] = await findRows(door, 'list', [keyOf(row)], labelNeeds(resource)).catch(() => [])
  return found ? shortLabel(found) : capitalise(resource.name.one)
}

async function destination(
  visit: Visit,
  { operation, fieldset }: Form,
  row: Row,
): Promise<Pick<Outcome, 'next' | 'then'>> {
  const { door, resource, urls, body, returnTo } = visit
  if (operation === 'create' && body?.has('_another'))
    return { next: withQuery(urls.to('create'), { _return: returnTo }, presetsOf(visit, fieldset)), then: 'reopen' }
  const url = visit.urls.to('detail', row)
  const named: Record<string, string> = { list: listUrl(visit), detail: url, edit: urls.to('update', row) }
  const chosen = operation === 'inline' ? undefined : await resource.form.redirect({ ...door.context, row })
  if (chosen) return { next: named[chosen] ?? appUrl(visit, chosen), then: 'navigate' }
  const next = (await backUrl(visit)) ?? ((await door.offers('detail')) ? url : currentUrl(visit))
  // The row's URL changes with its `lookup` field.
  const old = fieldset.row && visit.urls.to('detail', fieldset.row)
  return { next: old && next.split('?')[0] === old ? url + next.slice(old.length) : next }
}

export async function submitForm(visit: Visit, form: Form): Promise<Outcome> {
  const { door, resource, t } = visit
  const { fieldset, operation } = form
  const { values, errors } = await readFieldset(fieldset)

  async function verify(inside: Door): Promise<void> {
    if (fieldset.row) await checkConflicts(inside, fieldset, values.keys())
    else if (resource.singleton && (await singleKey(inside)) !== undefined)
      throw new Invalid(t('invalid.duplicate', { name: resource.name.one }))
  }
  const groups = form.groups.filter(({ isReadOnly }) => !isReadOnly)
  for (const { field } of operation === 'inline' ? [] : resource.form.children) {
    const wasOffered = visit.body?.entries().some(([name]) => name.startsWith(`_was.${field.name}.`))
    if (wasOffered && !groups.some(({ plan }) => plan.field === field))
      errors[''] = t('form.nowLocked', { label: field.label })
  }
  const children: ChildrenDraft[] = []
  for (const group of groups) children.push(await readChildren(group, errors))

  const key = fieldset.row && keyOf(fieldset.row)
  const mode = operation === 'inline' ? operation : 'form'
  const commit = await prepareSave(door, { key, values, children, errors, mode, operation, verify })
  const { row, hookFailed } = await transaction(door, commit, { serializable: resource.singleton && fieldset.creating })
  const label = await savedLabel(visit, row)
  const message = t(hookFailed ? 'form.savedButHook' : fieldset.creating ? 'form.created' : 'form.saved', { label })
  return {
    event: 'crud:saved',
    key: keyOf(row),
    label,
    message,
    tone: hookFailed ? 'warning' : 'success',
    ...(await destination(visit, form, row)),
  }
}
