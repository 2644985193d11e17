import type { User } from '../access/context.js'
import { siteUrl } from '../web/navigation.js'
import type { Guarded } from '../web/site-auth.js'
import type { Visit } from '../web/visit.js'
import type { OpenAuth } from './instance.js'
import type { AuthOptions } from './options.js'

/** All that the screens of `crudAuth` share. */
export interface Team extends OpenAuth {
  options: AuthOptions
  prisma: object
  /** The site's prefix, its name, and the origin that people open it at. */
  prefix: string
  title: string | undefined
  origin: string
  /** The site's views and pages. It is complete once the site has been registered. */
  guarded: readonly Guarded[]
}

/** A row of Better Auth's user table. */
export interface Account {
  id: string
  name: string
  email: string
  /** The names of its roles, with commas between them. */
  role?: string | null
  banned?: boolean | null
  banExpires?: Date | null
  twoFactorEnabled?: boolean | null
}

/** Someone who has a role on the site, and is not suspended. This is the `user` that rules and callbacks get. */
export interface Member extends User, Account {
  id: string
  roles: string[]
  /** Such as `Order.update`: a view's key in `models`, a dot and a permission. */
  permissions: string[]
}

/** The signed-in user, on a screen that admits only members. */
export const memberOf = ({ door }: Visit): Member => door.context.user as Member

/** The URL of one of these screens, such as `sign-in`. */
export const screenUrl = (visit: Visit, name: string): string => `${siteUrl(visit)}/-/${name}`
