import type { CrudOptions } from './options/view.js'
import type { Resource } from './resource.js'

export const lookShapes = {}

export type Look = object

export function resolveLook(_resource: Resource, _options: CrudOptions): Look {
  return {}
}
