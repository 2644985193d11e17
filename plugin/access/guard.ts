import type { User } from './context.js'

/** A second check on a view, beside its own `access`: what a site's `auth` lets a user's roles do. Both must pass. */
export interface RoleGuard {
  /** `permission` is `list`, `detail`, `create`, `update`, `delete`, `import`, `export` or the name of an action. */
  permits(user: User | undefined, permission: string): boolean
  /** Whether a user still has all that they had at an earlier time. A job asks before each batch. */
  isCurrent(user: User | undefined, since: Date): Promise<boolean>
}
