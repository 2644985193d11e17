// Signing in through an OIDC or social provider. The protocol is Better Auth's: these routes start it, hand it the
// provider's answer, and see who has come back.

import type { FastifyInstance, FastifyReply } from 'fastify'
import { Refusal } from '../base/errors.js'
import type { Operation } from '../web/operation.js'
import type { Visit } from '../web/visit.js'
import { passCookies, unlessRefused } from './answers.js'
import { noteSignIn } from './events.js'
import { asMember, authSessionOf, headersOf } from './members.js'
import { providersOf, type ProviderProblem } from './provider-buttons.js'
import { forAnyone } from './screens.js'
import { destination, enter } from './sign-in.js'
import { screenUrl, type Team } from './team.js'

function backToSignIn(visit: Visit, reason: { problem: ProviderProblem } | { step: 'code' }): FastifyReply {
  const query = new URLSearchParams({ ...reason, next: destination(visit) })
  return visit.reply.redirect(`${screenUrl(visit, 'sign-in')}?${query}`, 303)
}

async function leave(team: Team, visit: Visit): Promise<FastifyReply> {
  const { query, request, reply } = visit
  const provider = providersOf(team).find(({ id }) => id === query.get('provider'))
  if (!provider) throw new Refusal(404, visit.t('provider.failed'))
  const returnUrl = `${team.origin}${screenUrl(visit, 'provider/return')}?${new URLSearchParams({ next: destination(visit) })}`
  const body = { provider: provider.id, callbackURL: returnUrl, errorCallbackURL: returnUrl }
  const started = await unlessRefused(
    team.auth.api.signInSocial({ body, headers: headersOf(request), returnHeaders: true }),
  )
  if (!started?.response.url) return backToSignIn(visit, { problem: 'failed' })
  passCookies(visit, started.headers)
  return reply.redirect(started.response.url, 303)
}

/** These get one message, so that it does not tell whether an email has an account. */
const accountErrors = ['signup_disabled', 'account_not_linked', 'banned_user']

function isWaitingForCode({ context }: Team, { request }: Visit): boolean {
  return request.headers.cookie?.includes(`${context.createAuthCookie('two_factor').name}=`) ?? false
}

async function arrive(team: Team, visit: Visit): Promise<FastifyReply> {
  const error = visit.query.get('error')
  if (error) {
    visit.request.log.warn({ error }, 'Signing in through a provider failed')
    return backToSignIn(visit, { problem: accountErrors.includes(error.toLowerCase()) ? 'noAccount' : 'failed' })
  }
  const session = await authSessionOf(team, visit.request)
  if (!session && isWaitingForCode(team, visit)) return backToSignIn(visit, { step: 'code' })
  if (!session) return backToSignIn(visit, { problem: 'failed' })
  const member = await asMember(team, session.user)
  await noteSignIn(team, visit, session.user, member !== undefined)
  if (member) return enter(visit, new Headers())
  // With the app's own Better Auth, this may be a customer's session, which is not ours to end.
  if (!team.options.auth) await team.context.internalAdapter.deleteSession(session.session.token)
  return backToSignIn(visit, { problem: 'noAccount' })
}

export function providerOperations(team: Team): Operation[] {
  if (providersOf(team).length === 0) return []
  return [
    { ...forAnyone, name: 'auth.provider', path: '/-/provider', get: (visit) => leave(team, visit) },
    { ...forAnyone, name: 'auth.providerReturn', path: '/-/provider/return', get: (visit) => arrive(team, visit) },
  ]
}

const formType = 'application/x-www-form-urlencoded'

/** Serves the callbacks of our own Better Auth, and nothing else of its handler. An app serves its own itself. */
export function serveCallbacks(fastify: FastifyInstance, team: Team): void {
  if (team.options.auth) return
  fastify.register(async (scope) => {
    // Apple posts its answer. Better Auth reads the body, and its `state` stands in for a CSRF token.
    scope.removeAllContentTypeParsers()
    scope.addContentTypeParser(formType, { parseAs: 'string' }, (_, body, done) => done(null, body))
    for (const { id } of providersOf(team))
      scope.route<{ Body: string | undefined }>({
        method: ['GET', 'POST'],
        url: `/-/auth/callback/${id}`,
        exposeHeadRoute: false,
        async handler(request, reply) {
          const { method, body } = request
          const { search } = new URL(request.url, team.origin)
          const headers = headersOf(request)
          if (body !== undefined) headers.set('content-type', formType)
          // With cookies, Better Auth would refuse a post from the provider's origin. It only redirects one.
          if (method === 'POST') headers.delete('cookie')
          const url = `${team.context.baseURL}/callback/${id}${search}`
          const answer = await team.auth.handler(new Request(url, { method, headers, body }))
          return reply.header('cache-control', 'no-store').send(answer)
        },
      })
  })
}
