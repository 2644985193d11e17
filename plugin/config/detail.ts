import { showableFields } from './list.js'
import type { CrudOptions } from './options/view.js'
import type { Resource } from './resource.js'
import type { Shown } from './shown.js'

export function resolveDetail(resource: Resource, { detail: { fields = 'all', exclude } = {} }: CrudOptions): Shown[] {
  const all = showableFields(resource, exclude, 'detail.exclude').map((field) => field.name)
  const names =
    fields === 'all'
      ? [...all, ...resource.computed.keys()]
      : fields === 'columns'
        ? resource.list.columns.map((column) => column.name)
        : fields
  return names.filter((name) => !exclude?.includes(name)).map((name) => resource.shown(name, 'detail.fields'))
}
