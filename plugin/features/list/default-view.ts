// A list's bare URL leads to the user's default view. A link that means all rows says so with `view=none`.

import type { Resource } from '../../config/model/resource.js'
import { wantsJson } from '../../ui/values/json.js'
import type { Visit } from '../../web/visit.js'
import { slotsOf } from './slots.js'

/** A list's URL that no default view takes the place of. */
export function pastDefaultView(resource: Resource, url: string): string {
  const mayRedirect = !url.includes('?') && resource.operations.has('savedViews')
  return mayRedirect ? `${url}?view=none` : url
}

/** Whether the bare URL would lead this user elsewhere. JSON is never redirected. */
export async function hasDefaultView(visit: Visit): Promise<boolean> {
  if (wantsJson(visit)) return false
  return (await slotsOf(visit.resource).home?.(visit)) !== undefined
}
