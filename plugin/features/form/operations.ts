import { Refusal } from '../../base/errors.js'
import type { Operation } from '../../web/operation.js'
import type { Visit } from '../../web/visit.js'
import { writeOnce } from './once.js'
import { openForm, type Form } from './open.js'
import { showForm } from './show.js'
import { submitForm } from './submit.js'

/** A form is also sent to gain a child row or, without JavaScript, to search a relation's choices. */
export const isRevising = ({ body }: Visit): boolean =>
  body!.entries().some(([name, [value]]) => (name === '_add' || name.startsWith('_find')) && value)

function formOperation(name: Form['operation'], path: string, singleton = false): Operation {
  return {
    name,
    path,
    exists: (resource) => resource.operations.has(name) && resource.singleton === singleton,
    get: async (visit) => showForm(visit, await openForm(visit, name)),
    async post(visit) {
      if (isRevising(visit)) return showForm(visit, await openForm(visit, name))
      return writeOnce(visit, async () => submitForm(visit, await openForm(visit, name)))
    },
    async reshow(visit, problem) {
      const unreadable = problem instanceof Refusal && (problem.statusCode === 404 || problem.statusCode === 503)
      return showForm(visit, await openForm(visit, name, !unreadable), problem)
    },
  }
}

export const createOperation = formOperation('create', '/new')

export const updateOperation = formOperation('update', '/:key/edit')

export const inlineOperation = formOperation('inline', '/:key/-/inline')

export const singletonOperation = formOperation('update', '/', true)
