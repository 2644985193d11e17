import type { AnyRow } from '../access/context.js'
import { unique } from '../base/collections.js'
import { misconfigured, noSuch } from '../base/errors.js'
import { Html, type Attributes } from '../base/html.js'
import { icon } from '../base/icons.js'
import { labelFor, words } from '../base/names.js'
import { isUnique, type Column } from '../schema/model.js'
import { baseOperations } from './access.js'
import { inputNamed } from './form.js'
import { virtualField } from './inputs.js'
import { columnNeeds, mergeNeeds, wholeRow, type Needs } from './needs.js'
import type { ActionOptions, ButtonOptions, LinkOptions, OperationOptions } from './options/action.js'
import type { BulkActionOptions } from './options/bulk.js'
import type { CrudOptions } from './options/view.js'
import { placeIn, setting, type Field, type Resource, type Setting } from './resource.js'
import { derivation } from './shown.js'

export type Screen = 'row' | 'list' | 'detail' | 'form' | 'bulk'

type OnRow<Value> = Setting<Value, { row?: AnyRow }>

/** A link or a button: one of ours, an action, or a custom operation's. Its name is that of its rule. */
export interface Link {
  name: string
  label: string
  icon: Html | undefined
  style: LinkOptions['style']
  attributes: Attributes | undefined
  menu: boolean
  on: ReadonlySet<Screen>
  action?: Action
  operation?: CustomOperation
}

export interface Action extends Pick<ButtonOptions, 'handler' | 'disabled' | 'target' | 'modal' | 'lockSensitive'> {
  /** Set where it works on the selection. */
  selection: { min: number; enforce: boolean } | undefined
  background: boolean | undefined
  url: OnRow<string> | undefined
  confirm: OnRow<boolean | string> | undefined
  inputs: readonly Field[]
  needs: Needs
}

export interface CustomOperation extends Pick<OperationOptions, 'name' | 'path' | 'methods' | 'handler'> {
  label: string
  /** The parameter that names a row, and the columns that it holds. */
  row: { parameter: string; by: readonly Column[] } | undefined
}

export interface LinkPlan {
  /** The user's own actions, by name. */
  actions: ReadonlyMap<string, Link>
  /** What each screen shows, in order. A bare name is one of ours. */
  order: Record<Screen, readonly (Link | string)[]>
  /** What the links of a list's rows read of each row. */
  rowNeeds: Needs
}

const ours: Record<Screen, string[]> = {
  row: ['detail', 'update', 'delete', 'restore'],
  list: ['jobs', 'undo', 'import', 'create'],
  bulk: ['bulkEdit', 'bulkDelete'],
  detail: ['history', 'delete', 'update'],
  form: [],
}

export const actionName = ({ name, label = '' }: Pick<ActionOptions, 'name' | 'label'>): string =>
  name ?? words(label.replace(/[^\p{L}\d]+/gu, ' ')).join('-')

const bulkActionsIn = ({ bulk }: CrudOptions) => ((typeof bulk === 'object' && bulk.actions) || []) as ButtonOptions[]

export const actionsIn = (options: CrudOptions): ButtonOptions[] => [
  ...((options.rowActions ?? []) as ButtonOptions[]),
  ...(options.buttons ?? []),
  ...bulkActionsIn(options),
]

export function customOperations(resource: Resource, { operations = [] }: CrudOptions): CustomOperation[] {
  return operations.flatMap((given) => {
    if (typeof given === 'string') return []
    const { name, path, methods, handler, label = labelFor(name) } = given
    const place = placeIn(resource, `operations.${name}`)
    if (path === undefined && !baseOperations.some((each) => each === name))
      throw misconfigured(place, 'it needs a "path".')
    if (path !== undefined && !path.startsWith('/')) throw misconfigured(place, 'its "path" must start with "/".')
    const parameters =
      path === undefined
        ? name === 'list' || name === 'create'
          ? []
          : ['key']
        : [...path.matchAll(/:(\w+)/g)].map((found) => found[1]!)
    const field = parameters
      .map((each) => resource.fields.get(each))
      .find((each) => each?.column && !each.secret && isUnique(resource.model, each.column))
    const row = parameters.includes('key')
      ? { parameter: 'key', by: resource.lookup }
      : field && { parameter: field.name, by: [field.column!] }
    return { name, path, methods, handler, label, row }
  })
}

function link(resource: Resource, name: string, given: LinkOptions, on: readonly Screen[]): Link {
  const odd = Object.keys(given.attributes ?? {}).find((each) => !/^[a-z][\w:.-]*$/i.test(each))
  if (odd) throw misconfigured(placeIn(resource, `${name}.attributes`), `"${odd}" is not the name of an attribute.`)
  const { label = labelFor(name), style, attributes, menu = false } = given
  return {
    name,
    label,
    style,
    attributes,
    menu,
    on: new Set(on),
    icon: given.icon instanceof Html ? given.icon : given.icon && icon(given.icon),
  }
}

function resolveAction(resource: Resource, given: ButtonOptions, option: string, on: readonly Screen[]): Link {
  const name = actionName(given)
  const at = `${option}.${name}`
  const { url, handler, confirm, disabled, target, modal, needs } = given
  if ((url === undefined) === (handler === undefined))
    throw misconfigured(placeIn(resource, at), 'it needs either a "url" or a "handler".')
  if (url !== undefined && (given.inputs || given.fields))
    throw misconfigured(placeIn(resource, at), 'only an action with a "handler" takes inputs.')
  if ((given.selection || on.includes('bulk')) && !resource.operations.has('selection'))
    throw misconfigured(placeIn(resource, at), 'this view has no selection.')
  const fields = (given.fields ?? []).map((each) => inputNamed(resource, each, `${at}.fields`))
  if (fields.some((field) => field.upload))
    throw misconfigured(placeIn(resource, `${at}.fields`), 'an action takes no file.')
  for (const field of fields) if (field.relation) resource.form.choices(field)
  const inputs = [
    ...fields,
    ...Object.entries(given.inputs ?? {}).map(([each, input]) =>
      virtualField(each, input, placeIn(resource, `${at}.inputs.${each}`)),
    ),
  ]
  const read = mergeNeeds(
    resource,
    wholeRow(resource),
    needs && derivation(resource, { needs, value: () => null }, at).needs,
  )
  const action = {
    url: url === undefined ? url : setting(url),
    confirm: confirm ? setting(confirm) : undefined,
    handler,
    disabled,
    target,
    modal,
    inputs,
    needs: read,
    lockSensitive: given.lockSensitive,
    selection: given.selection && { min: given.selection.min ?? 1, enforce: given.selection.enforce ?? true }, // A job's data is stored, so a secret keeps its action in the request.
    background: !inputs.some((input) => input.secret) && (given as unknown as BulkActionOptions).background,
  }
  return { ...link(resource, name, given, on), action }
}

function arrange(
  resource: Resource,
  screen: Screen,
  all: readonly (Link | string)[],
  given: readonly string[] = [],
): (Link | string)[] {
  const byName = new Map(all.map((each) => [typeof each === 'string' ? each : each.name, each]))
  const names = given.filter((name) => name !== '...').map((name) => name.replace(/^-/, ''))
  const stray = names.find((name) => !byName.has(name))
  if (stray) throw misconfigured(placeIn(resource, `links.${screen}`), noSuch('link', stray, byName.keys()))
  const wanted = given.filter((name) => !name.startsWith('-'))
  const rest = [...byName.keys()].filter((name) => !names.includes(name))
  return unique((wanted.length > 0 ? wanted : ['...']).flatMap((name) => (name === '...' ? rest : name))).map((name) =>
    byName.get(name)!,
  )
}

export function resolveLinks(resource: Resource, options: CrudOptions): LinkPlan {
  const actions = [
    ...(options.rowActions ?? []).map((each) =>
      resolveAction(resource, each as ButtonOptions, 'rowActions', ['row', 'detail']),
    ),
    ...(options.buttons ?? []).map((each) => resolveAction(resource, each, 'buttons', each.on ?? ['list'])),
    ...bulkActionsIn(options).map((each) => resolveAction(resource, each, 'bulk.actions', ['bulk'])),
  ]
  const operations = (options.operations ?? []).flatMap((given) => {
    const operation =
      typeof given !== 'string' && given.label && given.path
        ? resource.custom.find(({ name }) => name === given.name)
        : undefined
    return operation
      ? {
          ...link(resource, operation.name, given as LinkOptions, operation.row ? ['row', 'detail'] : ['list']),
          operation,
        }
      : []
  })
  const forScreen = (screen: Screen) => {
    const own = [...actions, ...operations].filter(({ on }) => on.has(screen))
    return arrange(resource, screen, [...own, ...ours[screen]], options.links?.[screen])
  }
  const order = {
    row: forScreen('row'),
    list: forScreen('list'),
    detail: forScreen('detail'),
    form: forScreen('form'),
    bulk: forScreen('bulk'),
  }
  const needs = order.row.map((each) =>
    typeof each === 'string' ? undefined : (each.action?.needs ?? wholeRow(resource)),
  )
  const trash = resource.softDelete && columnNeeds(resource, [resource.softDelete])
  return {
    actions: new Map(actions.map((each) => [each.name, each])),
    order,
    rowNeeds: mergeNeeds(resource, trash, ...needs),
  }
}
