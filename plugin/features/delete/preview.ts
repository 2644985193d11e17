import type { Html } from '../../base/html.js'
import { labelNeeds } from '../../config/needs.js'
import { isBlocked, type Affected, type Consequences } from '../../data/consequences.js'
import { findRows } from '../../data/find.js'
import type { Row } from '../../data/row.js'
import { isReversible } from '../../data/undo.js'
import { counted, type Visit } from '../../web/visit.js'
import { detailBase, rowLink } from '../display/cell.js'

async function describe(visit: Visit, { resource, count, sample }: Affected) {
  const rows = await findRows(await visit.door.to(resource), 'list', sample, labelNeeds(resource))
  const base = await detailBase(visit, resource)
  return {
    text: counted(visit, resource, count),
    sample: rows.map((row) => rowLink(base, resource, row)),
    more: rows.length > 0 && count > rows.length,
  }
}

/** What blocks a delete, what else it deletes, and what it unlinks. */
export async function renderConsequences(visit: Visit, consequences: Consequences, row?: Row): Promise<Html> {
  const groups = await Promise.all(
    (['blocking', 'deleted', 'unlinked'] as const).map(async (effect) => ({
      effect,
      heading: visit.t(`delete.${effect}`),
      items: await Promise.all(consequences[effect].map((affected) => describe(visit, affected))),
    })),
  )
  return visit.render('delete/consequences', {
    groups: groups.filter(({ items }) => items.length > 0),
    forbidden: consequences.forbidden,
    irreversible:
      visit.resource.history && !isBlocked(consequences) && !isReversible(visit.resource, consequences, row),
  })
}
