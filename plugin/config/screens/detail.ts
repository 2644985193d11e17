import { childrenNamed, type Children } from './children.js'
import { resolveLayout, type Block } from './layout.js'
import { showableFields } from './list.js'
import type { CrudOptions } from '../options/view.js'
import type { Resource } from '../model/resource.js'

export interface DetailPlan {
  layout: readonly Block[]
  /** Whether the layout is a plain run of values, which stand in a grid. */
  flows: boolean
  related: readonly Children[]
  /** The relations to many rows that have a view, and are not among `related`. */
  tabs: readonly Children[]
}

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

export function childTable(parent: Resource, name: string, option: string): Children {
  const children = childrenNamed(parent, name, option)
  // A model without a view has no start-up of its own at which its columns would be checked.
  if (children.resource.path === undefined) void children.resource.list
  return children
}
