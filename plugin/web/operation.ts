import type { FastifyReply } from 'fastify'
import type { Invalid, Refusal } from '../base/errors.js'
import type { Resource } from '../config/resource.js'
import type { Visit } from './visit.js'

/** Something that a view can do at a URL. */
export interface Operation {
  /** The name of its rule. Each route is refused outright where that rule passes no row. */
  name: string
  /** Relative to the view. */
  path: string
  /** Default: the view has an operation of this name. */
  exists?(resource: Resource): boolean
  /** Stands in for the rule, on a route that serves several operations. */
  admits?(visit: Visit): Promise<boolean>
  /** `false` for a page that works without the database. */
  usesRows?: boolean
  get?(visit: Visit): Promise<FastifyReply>
  /** Runs only with a valid CSRF token. */
  post?(visit: Visit): Promise<FastifyReply>
  /** Shows a form that was not accepted again, with all that was typed. It must not write. */
  reshow?(visit: Visit, problem: Invalid | Refusal): Promise<FastifyReply>
}
