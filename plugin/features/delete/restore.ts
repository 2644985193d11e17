import { labelNeeds } from '../../config/needs.js'
import { requireRow } from '../../data/find.js'
import { restore } from '../../data/remove.js'
import { keyOf, labelOf } from '../../data/row.js'
import type { Operation } from '../../web/operation.js'
import { wayBack } from '../../web/visit.js'
import { sendOutcome } from '../form/outcome.js'

export const restoreOperation: Operation = {
  name: 'restore',
  path: '/:key/-/restore',
  async post(visit) {
    const { door, resource, params, t } = visit
    const row = await requireRow(door, 'restore', params.key!, labelNeeds(resource), { by: resource.lookup })
    await restore(door, keyOf(row), 'form')
    return sendOutcome(visit, {
      event: 'crud:saved',
      key: keyOf(row),
      message: t('delete.restored', { label: labelOf(row).slice(0, 120) }),
      next: (await wayBack(visit)) ?? '/',
    })
  },
}
