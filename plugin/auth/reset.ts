// A forgotten password is replaced through a link, which is mailed or else copied by a manager. The link signs nobody
// in, so it cannot skip a second factor.

import type { FastifyReply } from 'fastify'
import { digest } from '../base/digest.js'
import { Invalid, Refusal } from '../base/errors.js'
import { type Html, html } from '../base/html.js'
import type { Operation } from '../web/operation.js'
import type { Post, Visit } from '../web/visit.js'
import { accountByEmail, passwordHashOf, siteRoles } from './accounts.js'
import { attempt, forgiveAccount } from './attempts.js'
import { noteCredentials } from './events.js'
import { mayGive, readEmail } from './invitation.js'
import { issueLink, readLink, useUpLink } from './links.js'
import { asMember, roleNamesOf } from './members.js'
import {
  done,
  emailInput,
  forAnyone,
  newPasswordInput,
  type Problem,
  readNewPassword,
  sendEntrance,
} from './screens.js'
import { endWaitingSignIns } from './second-step.js'
import { type Account, memberOf, screenUrl, type Team } from './team.js'

interface Reset {
  accountId: string
  stamp: string
  /** The id of the manager who copied the link. */
  by?: string
}

const purpose = 'reset-password'
const lifetime = 60 * 60_000

/**
 * Changes with the account's email and password, and so ends its earlier links. Undefined where there is nothing to
 * reset: a customer's password is the app's business, and someone who signs in through a provider must not gain one.
 */
async function stampOf(team: Team, account: Account): Promise<string | undefined> {
  const hash = await passwordHashOf(team, account)
  if (!hash || !(await asMember(team, account))) return undefined
  return digest(`${account.email} ${hash}`)
}

async function issueReset(team: Team, { basePath }: Visit, account: Account, by?: string): Promise<string | undefined> {
  const stamp = await stampOf(team, account)
  if (stamp === undefined) return undefined
  return issueLink(team, purpose, { accountId: account.id, stamp, by } satisfies Reset, { basePath, lifetime })
}

/** Managers change their own password on their account's page, which asks for the current one. */
export async function offersResetLink(team: Team, visit: Visit, account: Account): Promise<boolean> {
  if (team.options.mail || account.id === memberOf(visit).id) return false
  return (await stampOf(team, account)) !== undefined
}

/** A new link, for a manager who may manage this person to copy. */
export async function renderResetLink(team: Team, visit: Visit, account: Account): Promise<Html> {
  if (!(await offersResetLink(team, visit, account))) throw new Invalid(visit.t('reset.noLink'))
  const value = await issueReset(team, visit, account, memberOf(visit).id)
  return visit.render('auth/link', { label: visit.t('reset.copyLink', { email: account.email }), value })
}

async function mailReset(team: Team, visit: Visit, email: string): Promise<void> {
  const { t } = visit
  const account = await accountByEmail(team, email)
  const url = account && (await issueReset(team, visit, account))
  if (!account || !url) return
  const site = team.title ?? t('site.title')
  const text = `${t('reset.mailText', { site })}\n\n${url}\n`
  await team.options.mail?.({ to: account.email, subject: t('reset.mailSubject', { site }), text, url })
}

async function requestReset(team: Team, visit: Post): Promise<FastifyReply> {
  const email = readEmail(visit.body.get('email'), visit)
  // Every request counts as a failed attempt, so that nobody can flood a mailbox.
  await attempt(team, visit, `reset ${email}`, async () => false)
  // The answer waits neither for the account nor for the mail, as its time would tell who has an account.
  mailReset(team, visit, email).catch((error: unknown) =>
    visit.request.log.error({ err: error }, 'Cannot send a link to reset a password'),
  )
  return done(visit, visit.t('reset.sent'), screenUrl(visit, 'sign-in'))
}

function showRequest(team: Team, visit: Visit, problem?: Problem): Promise<FastifyReply> {
  const { t } = visit
  const title = t('reset.title')
  const after = html`<a href="${screenUrl(visit, 'sign-in')}">${t('action.signIn')}</a>`
  if (!team.options.mail) return sendEntrance(team, visit, { title, intro: t('reset.askManager'), inputs: [], after })
  return sendEntrance(team, visit, { title, inputs: [emailInput(visit)], submit: t('reset.send'), after }, problem)
}

/** A manager's link must not open an account that has since been given more than the manager has. */
async function stillManages(team: Team, managerId: string, account: Account): Promise<boolean> {
  const found = await team.context.internalAdapter.findUserById(managerId)
  const manager = found && (await asMember(team, found))
  const known = await siteRoles(team)
  const roles = roleNamesOf(account).filter((role) => known.includes(role))
  return Boolean(manager && mayGive(manager, roles))
}

async function accountOfLink(team: Team, visit: Visit): Promise<Account> {
  const gone = new Refusal(410, visit.t('auth.linkGone'))
  const reset = await readLink<Reset>(team, visit, purpose)
  const account = reset && (await team.context.internalAdapter.findUserById(reset.accountId))
  if (!reset || !account || reset.stamp !== (await stampOf(team, account))) throw gone
  if (reset.by !== undefined && !(await stillManages(team, reset.by, account))) throw gone
  return account
}

async function showReset(team: Team, visit: Visit, problem?: Problem): Promise<FastifyReply> {
  const { t } = visit
  const { email } = await accountOfLink(team, visit)
  const inputs = [{ ...emailInput(visit), value: email, attributes: { readonly: true } }, newPasswordInput(team, visit)]
  return sendEntrance(team, visit, { title: t('reset.title'), inputs, submit: t('account.changePassword') }, problem)
}

async function resetPassword(team: Team, visit: Post): Promise<FastifyReply> {
  const { internalAdapter, password } = team.context
  const account = await accountOfLink(team, visit)
  const hash = await password.hash(readNewPassword(team, visit))
  if (!(await useUpLink(team, visit, purpose))) throw new Refusal(410, visit.t('auth.linkGone'))
  await internalAdapter.updatePassword(account.id, hash)
  await endWaitingSignIns(team, account.id)
  await internalAdapter.deleteUserSessions(account.id)
  await forgiveAccount(team, account.email)
  await noteCredentials(team, visit, account, 'passwordReset')
  return done(visit, visit.t('account.passwordChanged'), screenUrl(visit, 'sign-in'))
}

export const resetOperations = (team: Team): Operation[] => [
  {
    ...forAnyone,
    name: 'auth.forgotPassword',
    path: '/-/forgot-password',
    get: (visit) => showRequest(team, visit),
    post: (visit) => (team.options.mail ? requestReset(team, visit) : showRequest(team, visit)),
    reshow: (visit, problem) => showRequest(team, visit, problem),
  },
  {
    ...forAnyone,
    name: 'auth.resetPassword',
    path: `/-/${purpose}`,
    get: (visit) => showReset(team, visit),
    post: (visit) => resetPassword(team, visit),
    reshow: (visit, problem) => showReset(team, visit, problem),
  },
]
