import { misconfigured } from '../../base/errors.js'
import { Html } from '../../base/html.js'
import { icon } from '../../base/icons.js'
import { labelFor, words } from '../../base/names.js'
import { checkChoices, inputNamed } from '../model/inputs.js'
import { mergeNeeds, wholeRow } from '../model/needs.js'
import { derivation } from '../model/property.js'
import {
  placeIn,
  setting,
  type Action,
  type ActionLink,
  type Field,
  type Link,
  type Resource,
  type Screen,
} from '../model/resource.js'
import { virtualField } from '../model/virtual.js'
import type { ButtonOptions, LinkOptions } from '../options/action.js'
import type { BulkActionOptions } from '../options/bulk.js'
import { optionIn } from '../options/shape.js'
import type { CrudOptions } from '../options/view.js'

export type { Action, ActionLink, Link } from '../model/resource.js'

export function actionName({ name, label }: Pick<ButtonOptions, 'name' | 'label'>): string {
  if (name !== undefined || typeof label !== 'string') return name ?? ''
  return words(label.replace(/[^\p{L}\d]+/gu, ' ')).join('-')
}

export function bulkActionsIn({ bulk }: CrudOptions): ButtonOptions[] {
  if (typeof bulk !== 'object') return []
  return (bulk.actions ?? []) as ButtonOptions[]
}

/** A view's row actions, buttons and bulk actions. */
export const actionsIn = (options: CrudOptions): ButtonOptions[] => [
  ...((options.rowActions ?? []) as ButtonOptions[]),
  ...(options.buttons ?? []),
  ...bulkActionsIn(options),
]

export const isAttributeName = (name: string): boolean => /^[a-z][\w:.-]*$/i.test(name)

export function iconOf(given: LinkOptions['icon']): Html | undefined {
  if (!given || given instanceof Html) return given
  return icon(given)
}

export function toLink(resource: Resource, name: string, given: LinkOptions, on: readonly Screen[]): Link {
  const invalid = Object.keys(given.attributes ?? {}).find((each) => !isAttributeName(each))
  if (invalid)
    throw misconfigured(placeIn(resource, `${name}.attributes`), `"${invalid}" is not the name of an attribute.`)
  const { label = labelFor(name), style, attributes, menu = false } = given
  return { name, label, style, attributes, menu, on: new Set(on), icon: iconOf(given.icon) }
}

function checkAction(resource: Resource, given: ButtonOptions, option: string, on: readonly Screen[]): void {
  const place = placeIn(resource, option)
  const hasUrl = given.url !== undefined
  const hasHandler = given.handler !== undefined
  if (hasUrl === hasHandler) throw misconfigured(place, 'it needs either a "url" or a "handler".')
  if (hasHandler && given.method && given.method !== 'GET')
    throw misconfigured(optionIn(place, 'method'), 'it is for a "url". A "handler" posts anyway.')
  if (hasUrl && (given.inputs || given.fields))
    throw misconfigured(place, 'only an action with a "handler" takes inputs.')
  const needsSelection = given.selection || on.includes('bulk')
  if (needsSelection && !resource.operations.has('selection')) throw misconfigured(place, 'this view has no selection.')
}

function resolveInputs(resource: Resource, given: ButtonOptions, option: string): Field[] {
  const fields = (given.fields ?? []).map((name) => inputNamed(resource, name, `${option}.fields`))
  if (fields.some((field) => field.upload))
    throw misconfigured(placeIn(resource, `${option}.fields`), 'an action takes no file.')
  checkChoices(resource, fields)
  const virtual = Object.entries(given.inputs ?? {}).map(([name, input]) =>
    virtualField(name, input, placeIn(resource, `${option}.inputs.${name}`)),
  )
  return [...fields, ...virtual]
}

export function resolveAction(
  resource: Resource,
  given: ButtonOptions,
  option: string,
  on: readonly Screen[],
): ActionLink {
  const name = actionName(given)
  const at = `${option}.${name}`
  checkAction(resource, given, at, on)
  const { url, handler, confirm, visible, disabled, target, modal, method, needs, lockSensitive, selection } = given
  const inputs = resolveInputs(resource, given, at)
  const declaredNeeds = needs && derivation(resource, { needs, value: () => null }, at).needs
  const { label } = given
  const action: Action = {
    label: typeof label === 'function' ? label : undefined,
    url: url === undefined ? undefined : setting(url),
    confirm: confirm ? setting(confirm) : undefined,
    handler,
    visible,
    disabled,
    target,
    modal,
    method,
    inputs,
    needs: mergeNeeds(resource, wholeRow(resource), declaredNeeds),
    lockSensitive,
    selection: selection && { ...selection, min: selection.min ?? 1, enforce: selection.enforce ?? true },
    // A job's data is stored, so an action that takes a secret never becomes a job.
    background: !inputs.some((input) => input.secret) && (given as unknown as BulkActionOptions).background,
  }
  const fixedLabel = typeof label === 'string' ? label : undefined
  return { ...toLink(resource, name, { ...given, label: fixedLabel }, on), action }
}
