import type { FastifyRequest } from 'fastify'
import type { MaybePromise } from '../access/context.js'
import type { User } from '../access/context.js'
import { isPlainObject } from '../base/collections.js'
import type { Place } from '../base/errors.js'
import { arrayOf, recordOf, shape, callback, instance, object, oneOf, text } from '../config/options/shape.js'

/** An email that the app is to send. */
export interface AuthMail {
  to: string
  subject: string
  /** Plain text, with the link in it. */
  text: string
  url: string
}

/** An OpenID Connect provider. Other settings of Better Auth's generic OAuth plugin are handed on. */
export interface OidcProvider {
  /** Ends the redirect URI, `<site>/-/auth/callback/<providerId>`, and is stored with each account. */
  providerId: string
  /** What its button calls it. Default: `providerId`. */
  name?: string
  /** Such as `https://id.example.com/.well-known/openid-configuration`. */
  discoveryUrl?: string
  clientId: string
  clientSecret?: string
  /** Default: `openid`, `email` and `profile`. */
  scopes?: string[]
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
  /**
   * OpenID Connect providers, each of which gets a button on the sign-in page. They make no accounts.
   *
   * @example
   * ```ts
   * const discoveryUrl = 'https://id.example.com/.well-known/openid-configuration'
   * const providers = [{ providerId: 'acme', name: 'Acme', discoveryUrl, clientId: 'desk', clientSecret: '…' }]
   * ```
   */
  providers?: (OidcProvider & Record<string, unknown>)[]
  /**
   * Better Auth's option of this name. Each gets a button on the sign-in page, and makes no accounts.
   *
   * @example
   * ```ts
   * const socialProviders = { github: { clientId: '…', clientSecret: '…' } }
   * ```
   */
  socialProviders?: Record<string, object>
  /** Gives more members for a signed-in user, such as their tenant. It cannot change their `id`, `roles` or `permissions`. */
  user?: (context: { user: User; request: FastifyRequest }) => MaybePromise<object | undefined>
}

function isProvider(value: unknown): boolean {
  const { providerId, clientId } = Object(value) as Partial<OidcProvider>
  return typeof providerId === 'string' && /^[\w-]+$/.test(providerId) && typeof clientId === 'string'
}

const provider = shape<'object'>(
  'an object with "clientId", and a "providerId" of letters, digits, - and _',
  isProvider,
)

export const authShape = object<AuthOptions>({
  auth: instance,
  secret: text,
  baseURL: text,
  mail: callback,
  secondFactor: oneOf('optional', 'required'),
  providers: arrayOf(provider),
  socialProviders: recordOf(shape<'object'>('an object', isPlainObject)),
  user: callback,
})

export const optionAt = (name: string): Place => ({ model: 'crudAuth', option: name })
