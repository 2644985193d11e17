// Options that are valid by themselves, and can do nothing in this view. Programs have started with them, so they warn.

import type { Resource } from './model/resource.js'
import { isAttributeName, actionName, actionsIn } from './operations/actions.js'
import { operationEntriesIn } from './operations/custom.js'
import type { CrudOptions } from './options/view.js'

/** An option, and why it does nothing. */
type Idle = [option: string, reason: string]

/** What a path or a computed value takes, which has no input. */
const displayOptions: readonly string[] = [
  ...['label', 'help', 'align', 'width', 'dateFormat', 'url', 'format', 'tooltip', 'sortBy'],
  ...['readable', 'widget'],
]

const namesSetIn = (options: object | undefined): string[] =>
  Object.entries(options ?? {}).flatMap(([name, value]) => (value === undefined || value === false ? [] : name))

function* ofFields({ fields, model }: Resource, options: CrudOptions): Iterable<Idle> {
  for (const [name, settings] of Object.entries(options.fields ?? {})) {
    if (model.members.has(name)) continue
    for (const option of namesSetIn(settings).filter((each) => !displayOptions.includes(each)))
      yield [`fields.${name}.${option}`, 'a path or a computed value is only shown']
  }
  for (const { name, settings, upload } of fields.values()) {
    if (settings.upload && !upload) yield [`fields.${name}.upload`, 'it needs the widget "file" or "image"']
    if (settings.currency && !settings.widget) yield [`fields.${name}.currency`, 'it needs the widget "money"']
  }
}

function* ofList({ operations, htmx }: Resource, { list = {} }: CrudOptions): Iterable<Idle> {
  if (list.inline?.length && !operations.has('update')) yield ['list.inline', 'the view has no update operation']
  else if (list.inline?.length && !htmx) yield ['list.inline', 'editing in the table needs htmx']
  for (const filter of list.filters || []) {
    const isCustom = typeof filter === 'object' && 'name' in filter
    if (isCustom && filter.choices && filter.control?.endsWith('select') === false)
      yield [`list.filters.${filter.name}.choices`, 'only a select or a multiselect has choices']
  }
}

function* ofBulk({ operations }: Resource, { bulk }: CrudOptions): Iterable<Idle> {
  const namesFields = typeof bulk === 'object' && Array.isArray(bulk.edit)
  if (namesFields && !operations.has('bulkEdit'))
    yield ['bulk.edit', 'the view has no selection, or no update operation']
}

function* ofActions(options: CrudOptions): Iterable<Idle> {
  for (const action of actionsIn(options)) {
    const name = actionName(action)
    if (action.handler && action.modal === false) yield [`${name}.modal`, 'it is for a "url". Set the view\'s "modal"']
    if (action.url && action.template) yield [`${name}.template`, 'a link has no screen of ours']
  }
}

function* ofOperations({ declarations }: Resource, options: CrudOptions): Iterable<Idle> {
  for (const { name, label, path, icon, style, menu, attributes } of operationEntriesIn(options)) {
    const ours = declarations.find((each) => each.name === name)
    const hasButton = (ours?.link && !ours.link.asTab) || (label && path)
    const reason = ours ? 'this operation has no button' : 'without a "label", it has no button'
    if (!hasButton)
      for (const option of namesSetIn({ icon, style, menu, attributes })) yield [`operations.${name}.${option}`, reason]
    for (const attribute of Object.keys(attributes ?? {}).filter((each) => !isAttributeName(each)))
      yield [`operations.${name}.attributes`, `"${attribute}" is not the name of an attribute`]
  }
}

export function idleOptionWarnings(resource: Resource, options: CrudOptions): string[] {
  const idle = [
    ...ofFields(resource, options),
    ...ofList(resource, options),
    ...ofBulk(resource, options),
    ...ofActions(options),
    ...ofOperations(resource, options),
  ]
  return idle.map(([option, reason]) => `Option "${option}" of ${resource.model.name} does nothing: ${reason}.`)
}
