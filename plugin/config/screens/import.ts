import { misconfigured } from '../../base/errors.js'
import { inputNamed } from '../model/inputs.js'
import { placeIn, type Field, type ImportPlan, type Resource } from '../model/resource.js'
import type { CrudOptions } from '../options/view.js'

/** A preview would show a secret, and a cell cannot hold a file. */
const fitsCell = (field: Field): boolean => !field.secret && !field.virtual && !field.upload && !field.kind.binary

export function resolveImport(resource: Resource, { import: options }: CrudOptions): ImportPlan {
  if (!options) return { fields: [], followsForm: true }
  if (options === true || !options.fields) return { fields: resource.form.fields.filter(fitsCell), followsForm: true }
  const fields = options.fields.map((name) => {
    const field = inputNamed(resource, name, 'import.fields')
    if (!fitsCell(field))
      throw misconfigured(placeIn(resource, 'import.fields'), `"${name}" is a secret or a file, so no cell can set it.`)
    if (field.relation) resource.form.choices(field)
    return field
  })
  return { fields, followsForm: false }
}
