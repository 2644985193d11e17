import { misconfigured } from '../../base/errors.js'
import { hasUnique } from '../../schema/model.js'
import { inputNamed, isKey, storedIn } from '../model/inputs.js'
import { placeIn, type BulkPlan, type Field, type Resource } from '../model/resource.js'
import type { CrudOptions } from '../options/view.js'

export function resolveBulk(resource: Resource, { bulk }: CrudOptions): BulkPlan {
  const { edit = true, backgroundAbove = 1000, selectAll = true } = typeof bulk === 'object' ? bulk : {}
  const { model } = resource
  const unfit = (field: Field) => field.secret || field.upload || field.virtual || isKey(resource, field)
  const usual = () =>
    resource.form.editable.filter(
      (field) => !unfit(field) && !storedIn(field).some((column) => hasUnique(model, column)),
    )
  const fields = !resource.operations.has('bulkEdit')
    ? []
    : typeof edit === 'object'
      ? edit.map((name) => inputNamed(resource, name, 'bulk.edit'))
      : usual()
  const stray = fields.find(unfit)
  if (stray) throw misconfigured(placeIn(resource, 'bulk.edit'), `"${stray.name}" is a key, a secret or a file.`)
  for (const field of fields) if (field.relation) resource.form.choices(field)
  return { fields, backgroundAbove: backgroundAbove === false ? Infinity : backgroundAbove, selectAll }
}
