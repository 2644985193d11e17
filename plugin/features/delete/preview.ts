import type { Html } from '../../base/html.js'
import { limits } from '../../base/limits.js'
import { labelNeeds } from '../../config/model/needs.js'
import { deleteReachesRowSecurity } from '../../data/core/related-security.js'
import { findRows } from '../../data/read/find.js'
import { isBlocked, type Affected } from '../../data/write/consequences.js'
import type { DeletePlan } from '../../data/write/delete-plan.js'
import { detailUrls, rowLink } from '../../ui/values/links.js'
import { counted, type Visit } from '../../web/visit.js'

async function describe(visit: Visit, { resource, count, sample }: Affected) {
  const rows = await findRows(await visit.door.to(resource), 'list', sample, labelNeeds(resource))
  const urlOf = await detailUrls(visit, resource)
  return {
    text: counted(visit, resource, count),
    sample: rows.map((row) => rowLink(visit, urlOf, row)),
    more: rows.length > 0 && count > rows.length,
  }
}

function warningOf({ t }: Visit, { losses }: DeletePlan): string | undefined {
  if (losses.has('rule')) return t('history.notYours')
  if (losses.has('size')) return t('history.tooMuch', { count: limits.recordedRows })
  if (losses.has('values')) return t('history.irreversible')
  return undefined
}

/** What blocks a delete, what else it deletes, and what it unlinks, and what undo could not bring back. */
export async function renderConsequences(
  visit: Visit,
  plan: DeletePlan,
  warning: string | false | undefined = warningOf(visit, plan),
): Promise<Html> {
  const groups = await Promise.all(
    (['blocking', 'deleted', 'unlinked'] as const).map(async (effect) => ({
      effect,
      heading: visit.t(`delete.${effect}`),
      items: await Promise.all(plan[effect].map((affected) => describe(visit, affected))),
    })),
  )
  const mayHideRows = !isBlocked(plan) && deleteReachesRowSecurity(visit.resource)
  return visit.render('delete/consequences', {
    groups: groups.filter(({ items }) => items.length > 0),
    forbidden: plan.forbidden,
    unlinksHidden: plan.unlinksHidden && !isBlocked(plan),
    irreversible: [warning, mayHideRows && visit.t('delete.rowSecurity')].filter(Boolean).join(' ') || undefined,
  })
}
