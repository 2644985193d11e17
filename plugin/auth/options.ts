import type { FastifyRequest } from 'fastify'
import type { MaybePromise } from '../access/context.js'
import type { User } from '../access/context.js'
import type { Place } from '../base/errors.js'
import { callback, instance, object, oneOf, text } from '../config/options/shape.js'

/** An email that the app is to send. */
export interface AuthMail {
  to: string
  subject: string
  /** Plain text, with the link in it. */
  text: string
  url: string
}

export interface AuthOptions {
  /** The app's own Better Auth, which must have the admin plugin. Default: one that is made from `secret` and `baseURL`. */
  auth?: { $context: Promise<unknown> }
  /** Signs cookies. It has 32 or more random characters. */
  secret?: string
  /** The address that people open the app at, such as `https://example.com`. Links in emails start with it. */
  baseURL?: string
  /** Sends an invitation or a password reset. Without it, their links are shown to copy. */
  mail?: (mail: AuthMail) => MaybePromise<unknown>
  /** With `'required'`, a member without a second factor can only set one up or sign out. Default: `'optional'`. */
  secondFactor?: 'optional' | 'required'
  /** Gives more members for a signed-in user, such as their tenant. It cannot change their `id`, `roles` or `permissions`. */
  user?: (context: { user: User; request: FastifyRequest }) => MaybePromise<object | undefined>
}

export const authShape = object<AuthOptions>({
  auth: instance,
  secret: text,
  baseURL: text,
  mail: callback,
  secondFactor: oneOf('optional', 'required'),
  user: callback,
})

export const optionAt = (name: string): Place => ({ model: 'crudAuth', option: name })
