import type { CrudOptions } from './options/view.js'
import type { Resource } from './resource.js'

export const hostShapes = {}

export type Host = object

export function resolveHost(_resource: Resource, _options: CrudOptions): Host {
  return {}
}
