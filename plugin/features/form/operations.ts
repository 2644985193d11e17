// Creating and editing a row. open.ts loads a form, show.ts draws it, and submit.ts turns its post into a draft.

import { Refusal } from '../../base/errors.js'
import { hasSwitch, unfilled } from '../../config/model/inputs.js'
import type { Resource } from '../../config/model/resource.js'
import { actionName, actionsIn } from '../../config/operations/actions.js'
import { createInputs } from '../../config/screens/form.js'
import { renderMarkdown } from '../../fields/markdown.js'
import { isRevising } from '../../ui/inputs/fieldset.js'
import { writeOnce } from '../../ui/outcomes/once.js'
import type { Operation } from '../../web/operation.js'
import { sendFragment } from '../../web/page.js'
import type { Post } from '../../web/visit.js'
import { droppedFiles } from './child-slots.js'
import { sendLiveValues } from './live.js'
import { openForm, type Form } from './open.js'
import { showForm } from './show.js'
import { submitForm } from './submit.js'

/** A child row in a form has hidden inputs that say what it was, and its key unless it is new. */
function hasNewChildren({ body, resource }: Post): boolean {
  if (resource.form.children.some((plan) => droppedFiles(body, plan).length > 0)) return true
  const rows = body.entries().flatMap(([name]) => /^_was\.(.+)\.$/.exec(name)?.[1] ?? [])
  return rows.some((row) => !body.has(`_key.${row}`))
}

function handlers(name: Form['operation']): Pick<Operation, 'get' | 'post' | 'reshow'> {
  return {
    get: async (visit) => showForm(visit, await openForm(visit, name)),
    async post(visit) {
      if (visit.body.has('_live')) return sendLiveValues(visit, await openForm(visit, name))
      if (isRevising(visit)) return showForm(visit, await openForm(visit, name))
      const adds = name === 'create' || hasNewChildren(visit)
      return writeOnce(visit, async () => submitForm(visit, await openForm(visit, name)), { adds })
    },
    async reshow(visit, problem) {
      if (visit.body.has('_live')) throw problem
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
    const secret = view.guessedSecrets.find((name) => missing.includes(`"${name}"`))
    const advice = secret
      ? `"${secret}" is a secret, which gets an input once you say how it is stored: fields: { ${secret}: { transform: ({ value }) => hash(value) } }.`
      : 'Give it a default, an input, "assign" or a beforeSave hook.'
    return `${view.model.name} has no create operation, because nothing fills the required ${missing.join(', ')}. ${advice}`
  },
  link: { label: 'action.new', icon: 'plus', on: ['list'], primary: true },
  ...handlers('create'),
}

/** Only a link: it leads to the create form. */
export const duplicateOperation: Operation = {
  name: 'create.copy',
  path: '/new',
  singletonPath: false,
  available: (_, options) => !actionsIn(options).some((action) => /^(duplicate|copy|clone)$/.test(actionName(action))),
  link: { label: 'action.duplicate', icon: 'copy', on: ['detail'], rowParameter: '_from' },
}

export const markdownOperation: Operation = {
  name: 'field.preview',
  path: '/-/preview/:field',
  usesRows: false,
  available: ({ fields }) => [...fields.values()].some(({ kind }) => kind.widget === 'markdown'),
  admits: async ({ door }) => (await door.offers('create')) || door.offers('update'),
  post: async (visit) => sendFragment(visit, 'preview', renderMarkdown(visit.body.get(visit.params.field ?? '') ?? '')),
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
  available: (view, { list }) => Boolean(list?.inline?.length) || hasSwitch(view),
  lockSensitive: true,
  ...handlers('inline'),
}
