import type { Block, DetailPlan, Field, Resource } from '../model/resource.js'
import type { DetailOptions, Layout } from '../options/form.js'
import type { CrudOptions } from '../options/view.js'
import { childTable } from './children.js'
import { resolveLayout } from './layout.js'
import { showableFields } from './list.js'
import { resolveTabs } from './record-tabs.js'

function layoutOf(resource: Resource, given: NonNullable<DetailOptions['fields']>, shown: readonly Field[]): Layout {
  if (given === 'all') return [...shown.map(({ name }) => name), ...resource.computed.keys()]
  if (given === 'columns') return resource.list.columns.map(({ name }) => name)
  return given
}

export function resolveDetail(resource: Resource, { detail = {} }: CrudOptions): DetailPlan {
  const { fields = 'all', exclude, related = [] } = detail
  const shown = showableFields(resource, exclude, 'detail.exclude').filter(({ name }) => !related.includes(name))
  function blockFor(name: string): Block | undefined {
    if (exclude?.includes(name)) return undefined
    return { is: 'value', property: resource.property(name, 'detail.fields') }
  }
  return {
    layout: resolveLayout(resource, layoutOf(resource, fields, shown), 'detail.fields', blockFor),
    flows: typeof fields === 'string',
    tabs: resolveTabs(resource, detail, shown),
    related: related.map((name) => childTable(resource, name, 'detail.related')),
  }
}
