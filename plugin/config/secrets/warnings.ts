import { admitsAnyUser, Rule } from '../../access/rules.js'
import { own, unique } from '../../base/collections.js'
import type { Column, Model } from '../../schema/model.js'
import type { Field, Resource } from '../model/resource.js'
import type { CrudOptions } from '../options/view.js'
import { createInputs } from '../screens/form.js'

export const hiddenKeyWarning = ({ name }: Model): string =>
  `${name} is a read-only list, because its key is a secret that must not be put in a URL.`

export const shownSecretWarning = ({ model, name }: Column): string =>
  `${model.name}.${name} looks like a secret, but is shown, because an option or a relation of your views uses it. ` +
  `To hide it, stop naming it and exclude the relations to ${model.name}. If it is no secret, set "secret: false".`

/** Where any user may set a password, any user can sign in as any other. */
export function writableSecretWarnings(view: Resource, options: CrudOptions): string[] {
  const { access } = options
  const { model, form, operations } = view
  const ruleOf = (name: string) => (access instanceof Rule ? access : (own(access, name) ?? access?.default))
  const isOpen = (name: string) => operations.has(name) && admitsAnyUser(ruleOf(name))
  const inputs: Field[] = []
  if (isOpen('update')) inputs.push(...(form.varies ? [...form.fields, ...form.virtual.values()] : form.editable))
  if (isOpen('create')) inputs.push(...createInputs(view, options), ...form.virtual.values())
  const isUnguarded = ({ readable, writable }: Field) =>
    [readable, writable].every((rule) => !rule || admitsAnyUser(rule))
  return unique(inputs)
    .filter((field) => field.secret && isUnguarded(field))
    .map(
      ({ name }) =>
        `${model.name}.${name} is a secret that any user may set, because its only rule is signedIn or allow. ` +
        `Give "access.create" and "access.update", or the field's "writable", a rule such as hasRole('admin').`,
    )
}
