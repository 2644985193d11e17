import type { FastifyReply } from 'fastify'
import type { MaybePromise } from '../access/context.js'
import type { Invalid, Refusal } from '../base/errors.js'
import type { Html } from '../base/html.js'
import type { Resource } from '../config/model/resource.js'
import type { Declaration } from '../config/operations/declaration.js'
import type { JobWork } from '../jobs/run.js'
import type { Post, Visit } from './visit.js'

/** Something that a view can do at a URL. */
export interface Operation extends Declaration {
  /** Stands in for the rule, on a route that serves several operations. */
  admits?(visit: Visit): Promise<boolean>
  /** `false` for a page that works without the database. */
  usesRows?: boolean
  /** Whether its GET starts no further query once the browser has stopped waiting. */
  interruptible?: boolean
  /** The largest file that it takes. Default: that of the view's upload fields. */
  fileBytes?: number
  get?(visit: Visit): Promise<FastifyReply>
  /** Runs only with a valid CSRF token. */
  post?(visit: Post): Promise<FastifyReply>
  /** Shows a form that was not accepted again, with all that was typed. It must not write. */
  reshow?(visit: Post, problem: Invalid | Refusal): Promise<FastifyReply>
  /** Whether its link is worth showing to a user who may use it. Default: always. */
  showsLink?(visit: Visit): MaybePromise<boolean>
  /** The part of its screen at this query that a write has made stale. */
  refresh?(visit: Visit, query: URLSearchParams): Promise<Html>
  /** Does the work that it has put in a queue. */
  job?: JobWork
}

/** The table that the view was resolved with. */
export const operationsIn = ({ declarations }: Resource): readonly Operation[] => declarations

export const operationNamed = (view: Resource, name: string): Operation | undefined =>
  operationsIn(view).find((operation) => operation.name === name)
