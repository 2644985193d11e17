import type { FastifyReply } from 'fastify'
import { Invalid, Refusal } from '../base/errors.js'
import { homeUrl } from '../web/navigation.js'
import type { Operation } from '../web/operation.js'
import { withinApp } from '../web/urls.js'
import type { Visit } from '../web/visit.js'
import { attempt } from './attempts.js'
import { asMember, headersOf } from './members.js'
import { type Problem, forAnyone, emailInput, sendEntrance, type Input } from './screens.js'
import { screenUrl, type Team } from './team.js'

/** Where to go once signed in: a page of this app, and by default the site's home. */
export function destination(visit: Visit): string {
  const next = withinApp(visit.body?.get('next') ?? visit.query.get('next'))
  // Outside the proxy's path lies another app.
  const isInApp = next?.replace(/[?#]|$/, '/').startsWith(`${visit.basePath}/`)
  if (next && isInApp) return next
  return homeUrl(visit)
}

/** Hands the cookies of an answer of Better Auth's on to the browser. */
export function passCookies({ reply }: Visit, headers: Headers): void {
  for (const cookie of headers.getSetCookie()) reply.header('set-cookie', cookie)
}

/** Gives undefined where Better Auth refuses what it is asked, and throws where it fails. */
export async function unlessRefused<T>(answer: Promise<T>): Promise<T | undefined> {
  try {
    return await answer
  } catch (error) {
    const { name, statusCode = 500 } = error as { name?: string; statusCode?: number }
    if (name === 'APIError' && statusCode < 500) return undefined
    throw error
  }
}

/** Checks a password, within the limits on guessing. A suspended account is refused like a wrong password. */
export async function checkPassword(team: Team, visit: Visit, email: string, password: string) {
  const call = {
    body: { email: email.trim(), password },
    headers: headersOf(visit.request),
    returnHeaders: true,
  } as const
  const signedIn = await attempt(team, visit, email, () => unlessRefused(team.auth.api.signInEmail(call)))
  if (!signedIn) throw new Refusal(401, visit.t('auth.wrong'))
  return signedIn
}

/** Lets a browser in with the cookies of a new session. */
export function enter(visit: Visit, headers: Headers): FastifyReply {
  passCookies(visit, headers)
  visit.session.renew()
  return visit.reply.redirect(destination(visit), 303)
}

export async function signIn(team: Team, visit: Visit, email: string, password: string): Promise<FastifyReply> {
  const { headers, response } = await checkPassword(team, visit, email, password)
  if (!(await asMember(team, response.user))) {
    await team.context.internalAdapter.deleteSession(response.token)
    throw new Invalid(visit.t('auth.noRole'))
  }
  return enter(visit, headers)
}

function showSignIn(team: Team, visit: Visit, problem?: Problem): Promise<FastifyReply> {
  const { t } = visit
  const password: Input = {
    name: 'password',
    label: t('auth.password'),
    type: 'password',
    autocomplete: 'current-password',
  }
  const inputs = [{ ...emailInput(visit), attributes: { autofocus: true } }, password]
  const form = { title: t('action.signIn'), inputs, hidden: { next: destination(visit) }, submit: t('action.signIn') }
  return sendEntrance(team, visit, form, problem)
}

async function signOut({ auth }: Team, visit: Visit): Promise<FastifyReply> {
  const answer = await unlessRefused(auth.api.signOut({ headers: headersOf(visit.request), returnHeaders: true }))
  if (answer) passCookies(visit, answer.headers)
  visit.session.renew()
  return visit.reply.redirect(screenUrl(visit, 'sign-in'), 303)
}

export const signInOperations = (team: Team): Operation[] => [
  {
    ...forAnyone,
    name: 'auth.signIn',
    path: '/-/sign-in',
    get: (visit) => showSignIn(team, visit),
    post: (visit) => signIn(team, visit, visit.body.get('email') ?? '', visit.body.get('password') ?? ''),
    reshow: (visit, problem) => showSignIn(team, visit, problem),
  },
  {
    ...forAnyone,
    name: 'auth.signOut',
    path: '/-/sign-out',
    get: (visit) =>
      sendEntrance(team, visit, { title: visit.t('auth.signOut'), inputs: [], submit: visit.t('auth.signOut') }),
    post: (visit) => signOut(team, visit),
  },
]
