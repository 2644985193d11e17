import type { CrudOptions } from './options/view.js'
import type { Field, Resource } from './resource.js'
import { arrayOf, either, flag, object, text } from './shape.js'

export const importShape = either(flag, object({ fields: arrayOf(text) }))

export interface ImportPlan {
  fields: readonly Field[]
}

export function resolveImport(resource: Resource, options: CrudOptions): ImportPlan {
  return { fields: options.import ? resource.form.fields : [] }
}
