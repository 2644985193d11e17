import type { FastifyBaseLogger, FastifyRequest } from 'fastify'
import { actingUser } from '../../access/acting.js'
import type { AnyRow, Context, User } from '../../access/context.js'
import type { JobQueue } from '../../base/queue.js'
import type { Resource } from '../../config/model/resource.js'
import { isKnown, languageFor, type Language } from '../../language/language.js'
import { hasClientPerTenant } from './connection.js'

/** On whose behalf a door is opened: a request, or a job with a copy of its user. */
export interface Actor {
  request?: FastifyRequest
  user?: User
  params: Record<string, string>
  log: FastifyBaseLogger
  /** A job keeps the language of the request that made it. */
  language?: Language
  /** The app's queue. A job has none, since it must be able to change the rows that it has locked. */
  queue?: JobQueue
  /** A job's changes are recorded under its id. */
  changeSet?: string
  /** Set where nothing is written: whether the browser has stopped waiting. */
  hasLeft?(): boolean
  /** The URL of a view's operation, for a handler that the store runs. A job has none. */
  urlOf?(view: Resource, operation: string, row?: AnyRow): string | undefined
  /** The last step of each transaction. It may stop the commit by throwing. */
  beforeCommit?(): Promise<void> | undefined
}

export async function userOf(resource: Resource, { request, params, user }: Actor): Promise<User | undefined> {
  if (!request) return user
  const acting = actingUser(request)
  if (acting) return acting
  if (!resource.user) return (request as { user?: User | null }).user ?? undefined
  // A tenant's client may depend on the user, who is not known yet.
  const prisma = hasClientPerTenant(resource) ? (request.server as { prisma?: object }).prisma : resource.client
  return (await resource.user({ request, params, prisma })) ?? undefined
}

/** A locale and a time zone often come from a header or a profile, and a bad one should not lock its user out. */
export async function languageOf(resource: Resource, context: Context, log: FastifyBaseLogger): Promise<Language> {
  const locale = (await resource.locale(context)) || 'en'
  const timeZone = (await resource.timeZone(context)) || 'UTC'
  try {
    return languageFor(locale, timeZone, resource.messages)
  } catch (error) {
    const isKnownLocale = isKnown(locale, 'UTC')
    const usableLocale = isKnownLocale ? locale : 'en'
    if (!isKnownLocale) log.warn({ err: error, locale }, 'Unknown locale: using en')
    if (isKnown('en', timeZone)) return languageFor(usableLocale, timeZone, resource.messages)
    log.warn({ err: error, timeZone }, 'Unknown time zone: times are shown in UTC, and cannot be typed')
    return { ...languageFor(usableLocale, 'UTC', resource.messages), unknownZone: String(timeZone).slice(0, 60) }
  }
}
