// A list's bare URL leads to the user's default view. A link that means all rows says so with `view=none`.

import type { Resource } from '../../config/model/resource.js'
import { wantsJson } from '../../ui/values/json.js'
import { operationsIn } from '../../web/operation.js'
import type { Visit } from '../../web/visit.js'

declare module '../../web/operation.js' {
  interface Operation {
    /** Where the list's bare URL leads. */
    defaultView?(visit: Visit): Promise<string | undefined>
  }
}

export async function defaultViewUrl(visit: Visit): Promise<string | undefined> {
  const { resource } = visit
  const operation = operationsIn(resource).find((each) => each.defaultView && resource.operations.has(each.name))
  return operation?.defaultView?.(visit)
}

/** A list's URL that does not redirect to the default view. */
export function pastDefaultView(resource: Resource, url: string): string {
  const mayRedirect = !url.includes('?') && resource.operations.has('savedViews')
  return mayRedirect ? `${url}?view=none` : url
}

/** Whether the bare URL would lead this user elsewhere. JSON is never redirected. */
export async function hasDefaultView(visit: Visit): Promise<boolean> {
  if (wantsJson(visit)) return false
  return (await defaultViewUrl(visit)) !== undefined
}
