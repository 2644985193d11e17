import { labelNeeds } from '../../config/model/needs.js'
import { restore } from '../../data/write/remove.js'
import { keyOf, shortLabel } from '../../data/core/row.js'
import type { Operation } from '../../web/operation.js'
import { rowInUrl, nextUrl } from '../../web/visit.js'
import { sendOutcome } from '../../ui/outcomes/outcome.js'

export const restoreOperation: Operation = {
  name: 'restore',
  path: '/:key/-/restore',
  base: ['delete'],
  available: ({ softDelete }) => softDelete,
  inTrash: true,
  link: { label: 'action.restore', icon: 'undo', on: ['row'], posts: true },
  async post(visit) {
    const { door, resource, t } = visit
    const row = await rowInUrl(visit, 'restore', labelNeeds(resource))
    await restore(door, keyOf(row), 'form')
    return sendOutcome(visit, {
      event: 'crud:saved',
      key: keyOf(row),
      message: t('delete.restored', { label: shortLabel(row) }),
      next: nextUrl(visit),
    })
  },
}
