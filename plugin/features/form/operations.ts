import { Refusal } from '../../base/errors.js'
import { unfilled } from '../../config/model/inputs.js'
import type { Resource } from '../../config/model/resource.js'
import { createInputs } from '../../config/screens/form.js'
import { isRevising } from '../../ui/inputs/fieldset.js'
import { writeOnce } from '../../ui/outcomes/once.js'
import type { Operation } from '../../web/operation.js'
import { openForm, type Form } from './open.js'
import { showForm } from './show.js'
import { submitForm } from './submit.js'

function handlers(name: Form['operation']): Pick<Operation, 'get' | 'post' | 'reshow'> {
  return {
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

const isWritable = ({ keyed, model }: Resource): boolean => keyed && !model.isView

export const createOperation: Operation = {
  name: 'create',
  path: '/new',
  singletonPath: false,
  available: isWritable,
  obstacle(view, options) {
    const missing = unfilled(view, createInputs(view, options)).map((name) => `"${name}"`)
    if (missing.length === 0) return undefined
    return `${view.model.name} has no create operation, because nothing fills the required ${missing.join(', ')}. Give it a default, an input, "assign" or a beforeSave hook.`
  },
  link: { label: 'action.new', icon: 'plus', on: ['list'], primary: true },
  ...handlers('create'),
}

export const updateOperation: Operation = {
  name: 'update',
  path: '/:key/edit',
  singletonPath: '/',
  available: isWritable,
  lockSensitive: true,
  link: { label: 'action.edit', icon: 'edit', on: ['row', 'detail'], primary: true },
  ...handlers('update'),
}

export const inlineOperation: Operation = {
  name: 'inline',
  path: '/:key/-/inline',
  singletonPath: false,
  base: ['update'],
  available: (_, { list }) => list?.inline?.length,
  lockSensitive: true,
  ...handlers('inline'),
}
