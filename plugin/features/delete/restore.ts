import { labelNeeds } from '../../config/needs.js'
import { restore } from '../../data/remove.js'
import { keyOf, shortLabel } from '../../data/row.js'
import type { Operation } from '../../web/operation.js'
import { rowInUrl, wayOn } from '../../web/visit.js'
import { sendOutcome } from '../form/outcome.js'

export const restoreOperation: Operation = {
  name: 'restore',
  path: '/:key/-/restore',
  async post(visit) {
    const { door, resource, t } = visit
    const row = await rowInUrl(visit, 'restore', labelNeeds(resource))
    await restore(door, keyOf(row), 'form')
    return sendOutcome(visit, {
      event: 'crud:saved',
      key: keyOf(row),
      message: t('delete.restored', { label: shortLabel(row) }),
      next: wayOn(visit),
    })
  },
}
