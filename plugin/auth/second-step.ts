// After the right password, an account with a second factor is asked for a code. Its form posts to the same URL.

import { parse, serialize } from 'cookie'
import type { FastifyReply } from 'fastify'
import { Invalid, Refusal } from '../base/errors.js'
import type { Post, Visit } from '../web/visit.js'
import { orSuspended, unlessRefused } from './answers.js'
import { attempt } from './attempts.js'
import { noteEvent } from './events.js'
import { headersOf } from './members.js'
import { type Input, type Problem, sendEntrance } from './screens.js'
import type { Team } from './team.js'

/** Better Auth notes each sign-in that waits for its code in a verification row, whose value is the account's id. */
const waitingPrefix = '2fa-'

class SignInExpired extends Refusal {}

export const codeInput = ({ t }: Visit): Input => ({
  name: 'code',
  label: t('factor.code'),
  autocomplete: 'one-time-code',
  value: '',
  attributes: { autocapitalize: 'none', spellcheck: 'false', dir: 'ltr' },
})

/** Apps show a code in groups, and people type it so. */
export const readCode = ({ body }: Post): string => (body.get('code') ?? '').replace(/\s/g, '')

export function askForCode(team: Team, visit: Visit, problem?: Problem): Promise<FastifyReply> {
  const { t, body } = visit
  const input = codeInput(visit)
  const form = {
    title: t('factor.title'),
    inputs: [{ ...input, help: t('factor.codeHelp'), attributes: { ...input.attributes, autofocus: true } }],
    hidden: { next: body?.get('next'), email: body?.get('email') },
    submit: t('action.signIn'),
  }
  return sendEntrance(team, { ...visit, body: undefined }, form, problem)
}

/** Whether a refused post should be asked for its code again, and not for its password. */
export const mayRetryCode = ({ body }: Post, problem: Problem): boolean =>
  body.has('code') && !(problem instanceof SignInExpired)

function waitingCookie({ context }: Team, { request }: Visit) {
  const { name } = context.createAuthCookie('two_factor')
  return { name, value: parse(request.headers.cookie ?? '')[name] ?? '' }
}

/** Only says whose guesses to count. Better Auth checks the cookie's signature. */
async function waitingAccountId({ context }: Team, cookieValue: string): Promise<string | undefined> {
  const identifier = /^[\w-]+/.exec(cookieValue)?.[0]
  if (!identifier?.startsWith(waitingPrefix)) return undefined
  const waiting = await context.internalAdapter.findVerificationValue(identifier)
  if (!waiting || new Date(waiting.expiresAt) < new Date()) return undefined
  return waiting.value
}

/** Checks the posted code, an app's or a backup code, within the limits on guessing. Gives the new session. */
export async function checkCode(team: Team, visit: Post) {
  const { api } = team.auth
  const cookie = waitingCookie(team, visit)
  const id = await waitingAccountId(team, cookie.value)
  if (id === undefined) throw new SignInExpired(401, visit.t('factor.expired'))
  const code = readCode(visit)
  // With a session's cookie, Better Auth would check the code of that session's account.
  const headers = headersOf(visit.request)
  headers.set('cookie', serialize(cookie.name, cookie.value))
  const call = { body: { code }, headers, returnHeaders: true } as const
  async function verify() {
    if (/^\d{6,8}$/.test(code)) return unlessRefused(orSuspended(api.verifyTOTP(call)))
    return unlessRefused(orSuspended(api.verifyBackupCode(call)))
  }
  // These are counted apart from passwords, or else the right password would allow more guesses.
  const signedIn = await attempt(team, visit, `code ${id}`, verify)
  if (signedIn && signedIn !== 'suspended') return signedIn
  const account = await team.context.internalAdapter.findUserById(id)
  await noteEvent(team, visit, { kind: 'signInFailed', account, subject: account?.email })
  if (signedIn === 'suspended') throw new SignInExpired(401, visit.t('auth.suspended'))
  throw new Invalid({ code: visit.t('factor.wrong') })
}

export async function endWaitingSignIns({ context: { adapter } }: Team, accountId: string): Promise<void> {
  const waiting = { field: 'identifier', operator: 'starts_with' as const, value: waitingPrefix }
  await adapter.deleteMany({ model: 'verification', where: [waiting, { field: 'value', value: String(accountId) }] })
}
