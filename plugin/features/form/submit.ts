import { capitalise } from '../../base/names.js'
import { labelNeeds } from '../../config/model/needs.js'
import { keyOf, shortLabel, type Row } from '../../data/core/row.js'
import { transaction } from '../../data/core/transaction.js'
import { findRows } from '../../data/read/find.js'
import { prepareSave } from '../../data/write/save.js'
import type { MessageId } from '../../language/language.js'
import type { Fieldset } from '../../ui/inputs/fieldset.js'
import type { Outcome } from '../../ui/outcomes/outcome.js'
import { withQuery } from '../../web/urls.js'
import { inSameTab, appUrl, backUrl, currentUrl, listUrl, type Visit } from '../../web/visit.js'
import { draftOf } from './draft.js'
import type { Form } from './open.js'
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
    return {
      next: inSameTab(visit, withQuery(urls.to('create'), { _return: returnTo }, presetsOf(visit, fieldset))),
      then: 'reopen',
    }
  const url = visit.urls.to('detail', row)
  const named: Record<string, string> = { list: listUrl(visit), detail: url, edit: urls.to('update', row) }
  const chosen = operation === 'inline' ? undefined : await resource.form.redirect({ ...door.context, row })
  if (chosen) return { next: named[chosen] ?? appUrl(visit, chosen), then: 'navigate' }
  const next = (await backUrl(visit)) ?? ((await door.offers('detail')) ? url : currentUrl(visit))
  // The row's URL changes with its `lookup` field.
  const old = fieldset.row && visit.urls.to('detail', fieldset.row)
  return { next: old && next.split('?')[0] === old ? url + next.slice(old.length) : next }
}

function savedMessage({ creating }: Fieldset, hookFailed: boolean | undefined): MessageId {
  if (hookFailed) return 'form.savedButHook'
  return creating ? 'form.created' : 'form.saved'
}

export async function submitForm(visit: Visit, form: Form): Promise<Outcome> {
  const { door, resource, t } = visit
  const { fieldset } = form
  const commit = await prepareSave(door, await draftOf(visit, form))
  const { row, hookFailed } = await transaction(door, commit, { serializable: resource.singleton && fieldset.creating })
  const label = await savedLabel(visit, row)
  const message = t(savedMessage(fieldset, hookFailed), { label })
  return {
    event: 'crud:saved',
    key: keyOf(row),
    label,
    message,
    tone: hookFailed ? 'warning' : 'success',
    ...(await destination(visit, form, row)),
  }
}
