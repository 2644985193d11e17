import { misconfigured } from '../../base/errors.js'
import { hasUnique } from '../../schema/model.js'
import { checkChoices, inputNamed, isKey, storedIn } from '../model/inputs.js'
import { placeIn, type BulkPlan, type Field, type Resource } from '../model/resource.js'
import type { BulkOptions } from '../options/bulk.js'
import type { CrudOptions } from '../options/view.js'

function editableFields(resource: Resource, edit: BulkOptions['edit']): Field[] {
  if (!resource.operations.has('bulkEdit')) return []
  const isUnfit = (field: Field) => field.secret || field.upload || field.virtual || isKey(resource, field)
  if (typeof edit !== 'object') {
    const isUnique = (field: Field) => storedIn(field).some((column) => hasUnique(resource.model, column))
    return resource.form.editable.filter((field) => !isUnfit(field) && !isUnique(field))
  }
  const fields = edit.map((name) => inputNamed(resource, name, 'bulk.edit'))
  const unfit = fields.find(isUnfit)
  if (unfit) throw misconfigured(placeIn(resource, 'bulk.edit'), `"${unfit.name}" is a key, a secret or a file.`)
  return fields
}

export function resolveBulk(resource: Resource, { bulk }: CrudOptions): BulkPlan {
  const { edit, backgroundAbove = 1000, selectAll = true } = typeof bulk === 'object' ? bulk : {}
  const fields = editableFields(resource, edit)
  checkChoices(resource, fields)
  return { fields, backgroundAbove: backgroundAbove === false ? Infinity : backgroundAbove, selectAll }
}
