import type { Resource } from '../../config/model/resource.js'
import type { ChildForm } from '../../config/screens/children.js'
import type { Door } from '../core/door.js'
import type { Entry } from '../records/history.js'

/** Where an entry is undone. A child without history of its own goes through its parent's form. */
export interface Route {
  resource: Resource
  form?: { parent: Resource; key: string; children: ChildForm }
}

/** This view where the entry is of its model, and otherwise the one that it was made in. */
export function routeOf(door: Door, views: readonly Resource[], { model, view, parent }: Entry): Route | undefined {
  if (model === door.resource.model.name) return { resource: door.resource }
  const own = views.find((each) => each.path === view && each.model.name === model)
  const home = parent && views.find(({ path }) => path === parent.view)
  const children = home?.form.children.find(
    ({ field, resource }) => field.name === parent?.relation && resource.model.name === model,
  )
  if (own?.history || !parent || !home || !children) return own && { resource: own }
  return { resource: children.resource, form: { parent: home, key: parent.key, children } }
}
