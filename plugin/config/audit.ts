import type { Resource } from './model/resource.js'
import type { AuditOptions } from './options/site.js'

/** A site's audit log. */
export interface Audit extends Pick<AuditOptions, 'tenant'> {
  /** The resource of its page. Its client is the one whose `CrudHistory` is read. */
  resource: Resource
  /** The site's views that share that client. */
  views: Resource[]
}

/** The views whose changes the log will lack. */
export function auditWarnings({ resource }: Audit, views: Iterable<Resource>): string[] {
  return [...views]
    .filter((view) => view.client !== resource.client)
    .map((view) => `The audit log leaves out ${view.path}, which has a Prisma client of its own.`)
}
