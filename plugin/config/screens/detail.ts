import type { DetailPlan, Resource } from '../model/resource.js'
import type { CrudOptions } from '../options/view.js'
import { childrenNamed, childTable } from './children.js'
import { resolveLayout } from './layout.js'
import { showableFields } from './list.js'

export function resolveDetail(
  resource: Resource,
  { detail: { fields = 'all', exclude, related = [] } = {} }: CrudOptions,
): DetailPlan {
  const all = showableFields(resource, exclude, 'detail.exclude')
    .map((field) => field.name)
    .filter((name) => !related.includes(name))
  const layout =
    fields === 'all'
      ? [...all, ...resource.computed.keys()]
      : fields === 'columns'
        ? resource.list.columns.map((column) => column.name)
        : fields
  return {
    layout: resolveLayout(resource, layout, 'detail.fields', (name) =>
      exclude?.includes(name) ? undefined : { is: 'value', property: resource.property(name, 'detail.fields') },
    ),
    flows: typeof fields === 'string',
    tabs: (fields === 'all' ? all : []).flatMap((name) => {
      const { relation } = resource.fields.get(name) ?? {}
      return relation?.list && relation.opposite && resource.related(relation).path !== undefined
        ? childrenNamed(resource, name, 'detail')
        : []
    }),
    related: related.map((name) => childTable(resource, name, 'detail.related')),
  }
}
