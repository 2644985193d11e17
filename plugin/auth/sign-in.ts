import type { FastifyReply } from 'fastify'
import { Invalid, Refusal } from '../base/errors.js'
import { homeUrl } from '../web/navigation.js'
import type { Operation } from '../web/operation.js'
import { withinBasePath } from '../web/urls.js'
import type { Visit } from '../web/visit.js'
import type { Post } from '../web/visit.js'
import { attempt } from './attempts.js'
import { noteSignIn, noteWrongPassword } from './events.js'
import { lacksSecondFactor, authSessionOf, asMember, headersOf } from './members.js'
import { type Problem, forAnyone, emailInput, sendEntrance, type Input } from './screens.js'
import { providerButtons } from './provider-buttons.js'
import { screenUrl, type Team } from './team.js'
import { orSuspended, passCookies, unlessRefused } from './answers.js'
import { askForCode, checkCode, mayRetryCode } from './second-step.js'
import { html } from '../base/html.js'

/** Where to go once signed in: a page of this app, and by default the site's home. */
export function destination(visit: Visit): string {
  return withinBasePath(visit.body?.get('next') ?? visit.query.get('next'), visit.basePath) ?? homeUrl(visit)
}

/** Checks a password, within the limits on guessing. */
async function checkPassword(team: Team, visit: Visit, email: string, password: string) {
  const call = {
    body: { email: email.trim(), password },
    headers: headersOf(visit.request),
    returnHeaders: true,
  } as const
  const signedIn = await attempt(team, visit, email, () => unlessRefused(orSuspended(team.auth.api.signInEmail(call))))
  if (signedIn && signedIn !== 'suspended') return signedIn
  await noteWrongPassword(team, visit, email)
  throw new Refusal(401, visit.t(signedIn === 'suspended' ? 'auth.suspended' : 'auth.wrong'))
}

/** Lets a browser in with the cookies of a new session. */
export function enter(visit: Visit, headers: Headers): FastifyReply {
  passCookies(visit, headers)
  visit.session.renew()
  return visit.reply.redirect(destination(visit), 303)
}

/** A new session, whose cookies the browser does not have yet. */
export interface Proof {
  headers: Headers
  response: { token?: string; user: { id: string } }
}

/** Checks the posted password or code. Gives undefined where the password is right, and a code must follow. */
export async function prove(team: Team, visit: Post, email: string): Promise<Proof | undefined> {
  if (visit.body.has('code')) return checkCode(team, visit)
  const answer = await checkPassword(team, visit, email, visit.body.get('password') ?? '')
  if (!('twoFactorRedirect' in answer.response)) return answer
  passCookies(visit, answer.headers)
  return undefined
}

export async function discard({ context }: Team, { response }: Proof): Promise<void> {
  if (response.token) await context.internalAdapter.deleteSession(response.token)
}

export async function enterAsMember(team: Team, visit: Visit, proof: Proof): Promise<FastifyReply> {
  const account = await team.context.internalAdapter.findUserById(proof.response.user.id)
  const member = account && (await asMember(team, account))
  await noteSignIn(team, visit, account, Boolean(member))
  if (member) return enter(visit, proof.headers)
  await discard(team, proof)
  throw new Invalid(visit.t('auth.noRole'))
}

export async function signIn(team: Team, visit: Post, email: string): Promise<FastifyReply> {
  const proof = await prove(team, visit, email)
  if (!proof) return askForCode(team, visit)
  return enterAsMember(team, visit, proof)
}

/** Every page sends a member who lacks a required second factor here, and from here they go on to set one up. */
async function openSignIn(team: Team, visit: Visit): Promise<FastifyReply> {
  // A provider has vouched for the account, in place of a password.
  if (visit.query.get('step') === 'code') return askForCode(team, visit)
  const account = (await authSessionOf(team, visit.request))?.user
  const mustSetUp = account && lacksSecondFactor(team, account) && (await asMember(team, account))
  if (!mustSetUp) return showSignIn(team, visit)
  return visit.reply.redirect(`${screenUrl(visit, 'second-factor')}?next=${encodeURIComponent(destination(visit))}`)
}

function showAgain(team: Team, visit: Post, problem: Problem): Promise<FastifyReply> {
  if (mayRetryCode(visit, problem)) return askForCode(team, visit, problem)
  return showSignIn(team, visit, problem)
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
  const forgot = html`<a href="${screenUrl(visit, 'forgot-password')}">${t('reset.forgot')}</a>`
  const after = html`${providerButtons(team, visit, destination(visit))}${forgot}`
  return sendEntrance(team, visit, { ...form, after }, problem)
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
    get: (visit) => openSignIn(team, visit),
    post: (visit) => signIn(team, visit, visit.body.get('email') ?? ''),
    reshow: (visit, problem) => showAgain(team, visit, problem),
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
