import { misconfigured } from '../../base/errors.js'
import { Html } from '../../base/html.js'
import { icon } from '../../base/icons.js'
import { labelFor, words } from '../../base/names.js'
import { inputNamed } from '../model/inputs.js'
import { mergeNeeds, wholeRow } from '../model/needs.js'
import { derivation } from '../model/property.js'
import { placeIn, setting, type ActionLink, type Link, type Resource, type Screen } from '../model/resource.js'
import { virtualField } from '../model/virtual.js'
import type { ActionOptions, ButtonOptions, LinkOptions } from '../options/action.js'
import type { BulkActionOptions } from '../options/bulk.js'
import type { CrudOptions } from '../options/view.js'

export type { Action, ActionLink, Link } from '../model/resource.js'

export const actionName = ({ name, label = '' }: Pick<ActionOptions, 'name' | 'label'>): string =>
  name ?? words(label.replace(/[^\p{L}\d]+/gu, ' ')).join('-')

export const bulkActionsIn = ({ bulk }: CrudOptions) =>
  ((typeof bulk === 'object' && bulk.actions) || []) as ButtonOptions[]

export const actionsIn = (options: CrudOptions): ButtonOptions[] => [
  ...((options.rowActions ?? []) as ButtonOptions[]),
  ...(options.buttons ?? []),
  ...bulkActionsIn(options),
]

export function toLink(resource: Resource, name: string, given: LinkOptions, on: readonly Screen[]): Link {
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

export function resolveAction(
  resource: Resource,
  given: ButtonOptions,
  option: string,
  on: readonly Screen[],
): ActionLink {
  const name = actionName(given)
  const at = `${option}.${name}`
  const { url, handler, confirm, visible, disabled, target, modal, needs } = given
  if ((url === undefined) === (handler === undefined))
    throw misconfigured(placeIn(resource, at), 'it needs either a "url" or a "handler".')
  if (given.method && given.method !== 'GET' && url === undefined)
    throw misconfigured(placeIn(resource, `${at}.method`), 'it is for a "url". A "handler" posts anyway.')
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
    visible,
    disabled,
    target,
    modal,
    method: given.method,
    inputs,
    needs: read,
    lockSensitive: given.lockSensitive,
    selection: given.selection && {
      ...given.selection,
      min: given.selection.min ?? 1,
      enforce: given.selection.enforce ?? true,
    },
    // A job's data is stored, so a secret keeps its action in the request.
    background: !inputs.some((input) => input.secret) && (given as unknown as BulkActionOptions).background,
  }
  return { ...toLink(resource, name, given, on), action }
}
