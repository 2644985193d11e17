import type { Resource } from '../config/model/resource.js'
import { pathIn } from '../config/operations/routes.js'
import type { JobWork } from '../jobs/run.js'
import { operationsIn, operationNamed, type Operation } from '../web/operation.js'
import { customOperation } from './actions/custom.js'
import { actionOperations } from './actions/operations.js'
import { bulkDetachOperation } from './bulk/detach.js'
import { bulkOperations } from './bulk/operations.js'
import { cardsOperation } from './cards/operation.js'
import { optionsOperation } from './choices/operation.js'
import { deleteOperation } from './delete/operation.js'
import { purgeOperation } from './delete/purge.js'
import { restoreOperation } from './delete/restore.js'
import { fileOperation } from './detail/file.js'
import { linkingOperations } from './detail/linking.js'
import { inTabs } from './detail/open-tab.js'
import { detailOperation } from './detail/operation.js'
import { relatedOperation } from './detail/related.js'
import { exportOperations } from './export/operations.js'
import {
  createOperation,
  duplicateOperation,
  inlineOperation,
  markdownOperation,
  updateOperation,
} from './form/operations.js'
import { historyOperations } from './history/operations.js'
import { importOperation } from './import/operations.js'
import { jobOperations } from './jobs/operations.js'
import { columnsOperation } from './list/chooser.js'
import { moveCardOperation } from './list/board-move.js'
import { laneOperation } from './list/board.js'
import { countsOperation } from './list/counts.js'
import { moveOperation } from './list/move.js'
import { listOperation } from './list/operations.js'
import { presetCountsOperation } from './list/tabs.js'
import { toggleOperation } from './list/toggle.js'
import { savedViewsOperation } from './saved-views/operation.js'
import { selectionOperation } from './selection/operation.js'

/** All that a view can do. Links come in this order, and an operation may count on those before it. */
export const operations: readonly Operation[] = [
  listOperation,
  detailOperation,
  inTabs(createOperation),
  updateOperation,
  duplicateOperation,
  deleteOperation,
  markdownOperation,
  columnsOperation,
  countsOperation,
  presetCountsOperation,
  cardsOperation,
  inTabs(moveOperation),
  laneOperation,
  moveCardOperation,
  optionsOperation,
  inlineOperation,
  toggleOperation,
  relatedOperation,
  ...linkingOperations,
  fileOperation,
  restoreOperation,
  purgeOperation,
  ...actionOperations.map(inTabs),
  inTabs(selectionOperation),
  ...bulkOperations.map(inTabs),
  bulkDetachOperation,
  importOperation,
  ...exportOperations.map(inTabs),
  ...historyOperations,
  ...jobOperations,
  savedViewsOperation,
]

/** Those that a view has a route for, with its own in place of ours of the same name. */
export function servedBy(view: Resource): Operation[] {
  const isServed = ({ name, singletonPath }: Operation) =>
    view.operations.has(name) &&
    !view.custom.some((each) => each.name === name) &&
    !(view.singleton && singletonPath === false)
  return [
    ...operationsIn(view)
      .filter(isServed)
      .map((operation) => ({ ...operation, path: pathIn(view, operation) })),
    ...view.custom.map((custom) => customOperation(custom, operationNamed(view, custom.name))),
  ]
}

/** A job's type is the name of the operation or the action that queued it. */
export const jobWork = (view: Resource, type: string): JobWork | undefined =>
  operationNamed(view, view.links.actions.has(type) ? 'action.onView' : type)?.job
