import { limits } from '../../base/limits.js'
import { own } from '../../base/collections.js'
import { Html } from '../../base/html.js'
import { capitalise } from '../../base/names.js'
import type { Field } from '../../config/model/resource.js'
import { keyOf } from '../../data/core/row.js'
import { controlFor, hiddenInputs } from '../../ui/inputs/controls.js'
import { isShown } from '../../ui/inputs/fieldset.js'
import type { FormDisplay } from '../../ui/inputs/form-display.js'
import type { Child, ChildGroup } from './children.js'

function childInputs({ name, fieldset, strayKey, isCopy }: Child, display: FormDisplay) {
  const inputs = hiddenInputs(fieldset, display)
  if (isCopy) inputs.push({ name: `_copy.${name}`, value: 'true' })
  const key = fieldset.row ? keyOf(fieldset.row) : strayKey
  if (key !== undefined && !fieldset.creating) inputs.push({ name: `_key.${name}`, value: key })
  return inputs
}

async function childModel(group: ChildGroup, child: Child, columns: readonly Field[], display: FormDisplay) {
  const { name, fieldset, removable, removed } = child
  const controls = columns.map((field) => (isShown(fieldset, field) ? controlFor(fieldset, field, display) : undefined))
  return {
    name,
    title: `${capitalise(group.plan.resource.name.one)} ${group.children.indexOf(child) + 1}`,
    hidden: group.isReadOnly ? [] : childInputs(child, display),
    error: own(display.errors, name),
    controls: await Promise.all(controls),
    remove: removable && { name: `_delete.${name}`, ticked: removed },
  }
}

export async function renderChildren(group: ChildGroup, outer: FormDisplay): Promise<Html> {
  const { plan, children, mayAdd, more } = group
  const { visit, errors } = outer
  const { field, resource } = plan
  const display = { ...outer, fieldPrefix: `${field.name}.` }
  const columns = plan.fields.filter((each) => children.some(({ fieldset }) => isShown(fieldset, each)))
  return visit.render('form/children', {
    name: field.name,
    title: field.label,
    style: plan.style,
    error: own(errors, field.name),
    rows: await Promise.all(children.map((child) => childModel(group, child, columns, display))),
    add: mayAdd && visit.t('action.add', { name: resource.name.one }),
    note: more && visit.t('form.moreChildren', { count: limits.childRows }),
  })
}
