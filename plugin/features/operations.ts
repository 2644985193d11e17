import type { Resource } from '../config/resource.js'
import type { Operation } from '../web/operation.js'
import { optionsOperation } from './choices/operation.js'
import { deleteOperation } from './delete/operation.js'
import { fileOperation } from './detail/file.js'
import { detailOperation } from './detail/operation.js'
import { relatedOperation } from './detail/related.js'
import { createOperation, inlineOperation, singletonOperation, updateOperation } from './form/operations.js'
import { columnsOperation, listOperation } from './list/operations.js'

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
]

/** All that a view may have a route for. */
export function operationsOf(_resource: Resource): Operation[] {
  return builtIn
}
