// `fastify-htmx-crud/auth`: sign-in, people and roles for a site, on Better Auth. Passwords, sessions and protocols are
// all Better Auth's. This folder has the screens, the roles' permissions, and the limits on guessing.

import type { FastifyInstance } from 'fastify'
import { misconfigured } from '../base/errors.js'
import { Html } from '../base/html.js'
import { icon } from '../base/icons.js'
import { isClient, resolveClient } from '../config/checks.js'
import { check } from '../config/options/shape.js'
import type { SiteAuth, SiteOptions } from '../config/options/site.js'
import { appOf } from '../web/app.js'
import type { AttachedAuth, AuthPlugin } from '../web/site-auth.js'
import type { NavigationGroup } from '../web/site.js'
import type { Visit } from '../web/visit.js'
import { accountOperation } from './account.js'
import { currentUrl } from '../web/visit.js'
import { openAuth } from './instance.js'
import { invitationOperation, offerFirstAdmin } from './invitation.js'
import { teamPermissions, holds, guardOf } from './members.js'
import { authShape, optionAt, type AuthOptions } from './options.js'
import { peopleOperation } from './people.js'
import { personOperation } from './person.js'
import { providerOperations, serveCallbacks } from './providers.js'
import { roleOperations } from './roles.js'
import { resetOperations } from './reset.js'
import { secondFactorOperations } from './second-factor.js'
import { signInOperations } from './sign-in.js'
import { checkOtherViews, withAuth } from './site-options.js'
import { screenUrl, type Team } from './team.js'

export type { AuthMail, AuthOptions, OidcProvider } from './options.js'
export { alsoAfterProviders } from './provider-code.js'

async function openTeam(fastify: FastifyInstance, site: SiteOptions, options: AuthOptions): Promise<Team> {
  const { client: prisma, schema } = resolveClient(site, (fastify as { prisma?: unknown }).prisma, 'The site')
  const prefix = fastify.prefix.replace(/\/$/, '')
  if (!isClient(prisma) || prefix.includes(':'))
    throw misconfigured(
      optionAt('auth'),
      'it needs one Prisma client for all requests, and a prefix without parameters.',
    )
  const { title } = site
  const opened = await openAuth(options, { prisma, schema, prefix, title, basePath: site.basePath })
  const address = options.baseURL ?? opened.context.baseURL
  if (!URL.canParse(address))
    throw misconfigured(optionAt('baseURL'), 'links need the address of the app. Set it here or in Better Auth.')
  return { ...opened, options, prisma, prefix, title, origin: new URL(address).origin, guarded: [] }
}

function teamLinks(visit: Visit): NavigationGroup[] {
  const screens = [
    { name: 'people', picture: 'users' },
    { name: 'roles', picture: 'lock' },
  ] as const
  const links = screens
    .filter(({ name }) => holds(visit.door.context.user, teamPermissions[name]))
    .map(({ name, picture }) => {
      const url = screenUrl(visit, name)
      return { title: visit.t(`${name}.title`), url, icon: icon(picture), current: currentUrl(visit).startsWith(url) }
    })
  return [{ title: visit.t('auth.team'), links }]
}

function accountCorner(visit: Visit): Html | undefined {
  const { user } = visit.door.context
  if (!user) return undefined
  const { name, email } = user
  return visit.render('auth/corner', {
    name: name || email,
    accountUrl: screenUrl(visit, 'account'),
    signOutUrl: screenUrl(visit, 'sign-out'),
    token: visit.session.token(),
  })
}

async function attach(fastify: FastifyInstance, site: SiteOptions, options: AuthOptions): Promise<AttachedAuth> {
  const team = await openTeam(fastify, site, options)
  serveCallbacks(fastify, team)
  fastify.addHook('onReady', async () => {
    checkOtherViews(team, appOf(fastify).views.all)
    // Without a request, only a fixed path of a proxy is known.
    const basePath = typeof site.basePath === 'string' ? site.basePath.replace(/\/$/, '') : ''
    await offerFirstAdmin(team, basePath, fastify.log).catch((error: unknown) =>
      fastify.log.error({ err: error }, 'Cannot tell whether the site has an admin'),
    )
  })
  return {
    options: withAuth(team, site),
    guardOf: (name) => guardOf(team, name),
    operations(_, guarded) {
      team.guarded = guarded
      return [
        ...signInOperations(team),
        ...providerOperations(team),
        invitationOperation(team),
        accountOperation(team),
        ...resetOperations(team),
        ...secondFactorOperations(team),
        peopleOperation(team),
        personOperation(team),
        ...roleOperations(team),
      ]
    },
    links: teamLinks,
    account: accountCorner,
  }
}

/**
 * Gives a site sign-in, people and roles.
 *
 * @example
 * ```ts
 * import { crudAuth } from 'fastify-htmx-crud/auth'
 *
 * const auth = crudAuth({ secret: process.env.AUTH_SECRET, baseURL: 'https://example.com' })
 * fastify.register(crudSite, { prisma, auth })
 * ```
 */
export function crudAuth(options: AuthOptions): SiteAuth {
  check(authShape, options, optionAt(''))
  const plugin: AuthPlugin = { name: 'crudAuth', attach: (fastify, site) => attach(fastify, site, options) }
  return plugin
}
