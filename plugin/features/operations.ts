import type { Resource } from '../config/resource.js'
import type { Operation } from '../web/operation.js'
import { customOperation } from './actions/custom.js'
import { actionOperations } from './actions/operations.js'
import { bulkOperations } from './bulk/operations.js'
import { optionsOperation } from './choices/operation.js'
import { deleteOperation } from './delete/operation.js'
import { restoreOperation } from './delete/restore.js'
import { fileOperation } from './detail/file.js'
import { detailOperation } from './detail/operation.js'
import { relatedOperation } from './detail/related.js'
import { exportOperations } from './export/operations.js'
import { createOperation, inlineOperation, singletonOperation, updateOperation } from './form/operations.js'
import { historyOperations } from './history/operations.js'
import { undoOperation } from './history/undo.js'
import { importOperations } from './import/operations.js'
import { jobOperations } from './jobs/operations.js'
import { columnsOperation } from './list/chooser.js'
import { listOperation } from './list/operations.js'
import { savedViewsOperation } from './saved-views/operation.js'
import { selectionOperation } from './selection/operation.js'

const builtIn = [
  listOperation,
  columnsOperation,
  detailOperation,
  createOperation,
  updateOperation,
  deleteOperation,
  optionsOperation,
  inlineOperation,
  singletonOperation,
  relatedOperation,
  fileOperation,
  restoreOperation,
  ...actionOperations,
  selectionOperation,
  ...bulkOperations,
  ...jobOperations,
  ...importOperations,
  ...exportOperations,
  ...historyOperations,
  undoOperation,
  savedViewsOperation,
]

/** All that a view may have a route for. */
export function operationsOf(resource: Resource): Operation[] {
  const { custom } = resource
  return [
    ...builtIn.filter(({ name }) => !custom.some((each) => each.name === name)),
    ...custom.map((each) =>
      customOperation(
        each,
        builtIn.find(({ name }) => name === each.name),
      ),
    ),
  ]
}
