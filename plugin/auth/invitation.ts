// There is no open sign-up. People join by a link from a colleague, and the first admin by one that start-up prints.

import type { FastifyBaseLogger, FastifyReply } from 'fastify'
import { Invalid, Refusal } from '../base/errors.js'
import { aDay } from '../base/queue.js'
import { isStorable } from '../fields/text.js'
import type { Operation } from '../web/operation.js'
import type { Post, Visit } from '../web/visit.js'
import { accountByEmail, activeAdmins, createAccount, setRoles } from './accounts.js'
import { noteEvent } from './events.js'
import { issueLink, readLink, useUpLink } from './links.js'
import { adminRole, teamPermissions, asMember, holds, roleNamesOf } from './members.js'
import {
  type Problem,
  forAnyone,
  emailInput,
  newPasswordInput,
  readNewPassword,
  sendEntrance,
  type Input,
} from './screens.js'
import { askForCode, mayRetryCode } from './second-step.js'
import { discard, enterAsMember, prove, signIn } from './sign-in.js'
import type { Account, Member, Team } from './team.js'

export interface Invitation {
  /** Absent for the first admin, who types their own. */
  email?: string
  roles: string[]
  /** The id of whoever sent it. Absent for the first admin. */
  by?: string
}

export const invitationLifetime = 7 * aDay

export const invite = (team: Team, basePath: string, invitation: Invitation): Promise<string> =>
  issueLink(team, 'invitation', invitation, { basePath, lifetime: invitation.by ? invitationLifetime : aDay })

export async function offerFirstAdmin(team: Team, basePath: string, log: FastifyBaseLogger): Promise<void> {
  if ((await activeAdmins(team)).length > 0) return
  const url = await invite(team, basePath, { roles: [adminRole] })
  const message = `The site has no admin yet. This link makes the first, and works once: ${url}`
  // Fastify logs nothing unless it is told to, and without this link nobody gets in.
  if (['trace', 'debug', 'info', 'warn'].includes(log.level)) log.warn(message)
  else console.log(message)
}

/** Whether a member may hand out these roles: nobody can give more than they have. */
export function mayGive(giver: Member, roles: readonly string[]): boolean {
  if (giver.roles.includes(adminRole)) return true
  if (roles.includes(adminRole) || !holds(giver, teamPermissions.people)) return false
  // A view's own rules may ask for a role by its name, so a role gives more than its permissions show.
  return roles.every((role) => giver.roles.includes(role))
}

/** An invitation is worth only what its sender could still give. */
async function isStillGood(team: Team, { by, roles }: Invitation): Promise<boolean> {
  if (by === undefined) return (await activeAdmins(team)).length === 0
  const account = await team.context.internalAdapter.findUserById(by)
  const sender = account && (await asMember(team, account))
  return Boolean(sender && mayGive(sender, roles))
}

async function requireInvitation(team: Team, visit: Visit): Promise<Invitation> {
  const invitation = await readLink<Invitation>(team, visit, 'invitation')
  if (invitation && (await isStillGood(team, invitation))) return invitation
  throw new Refusal(410, visit.t('auth.linkGone'))
}

export const nameInput = ({ t }: Visit): Input => ({
  name: 'name',
  label: t('auth.name'),
  autocomplete: 'name',
  attributes: { maxlength: 100 },
})

async function showInvitation(team: Team, visit: Visit, problem?: Problem): Promise<FastifyReply> {
  const { t } = visit
  const { email } = await requireInvitation(team, visit)
  const hasAccount = email !== undefined && (await accountByEmail(team, email)) !== undefined
  const address = { ...emailInput(visit), value: email, attributes: { readonly: email !== undefined } }
  const password: Input = {
    name: 'password',
    label: t('auth.password'),
    type: 'password',
    autocomplete: 'current-password',
  }
  const form = {
    title: t(email === undefined ? 'auth.firstAdmin' : 'auth.join'),
    intro: hasAccount ? t('auth.joinWithAccount') : undefined,
    inputs: hasAccount ? [address, password] : [nameInput(visit), address, newPasswordInput(team, visit)],
    submit: t('auth.join'),
  }
  return sendEntrance(team, visit, form, problem)
}

export function readName(visit: Post): string {
  const name = visit.body.get('name')?.trim().slice(0, 100) ?? ''
  if (name === '' || !isStorable(name)) throw new Invalid({ name: visit.t('invalid.required') })
  return name
}

export function readEmail(text: string | undefined, { t }: Visit): string {
  const email = text?.trim().toLowerCase() ?? ''
  const isValid = email.length <= 190 && /^[\w'+-]+(\.[\w'+-]+)*@([a-z\d][a-z\d-]*\.)+[a-z]{2,}$/.test(email)
  if (!isValid) throw new Invalid({ email: t('auth.badEmail') })
  return email
}

async function giveRoles(team: Team, visit: Visit, account: Account, roles: string[]): Promise<void> {
  await setRoles(team, account, roles)
  const joined = { ...account, role: roles.join(',') }
  await noteEvent(team, visit, {
    kind: 'person',
    step: 'joined',
    account: joined,
    subject: account.email,
    after: roles,
  })
}

async function join(team: Team, visit: Post, invitation: Invitation, email: string): Promise<FastifyReply> {
  const details = { name: readName(visit), email, password: readNewPassword(team, visit) }
  if (!(await useUpLink(team, visit, 'invitation'))) throw new Refusal(410, visit.t('auth.linkGone'))
  await giveRoles(team, visit, await createAccount(team, details), invitation.roles)
  return signIn(team, visit, email)
}

async function accept(team: Team, visit: Post): Promise<FastifyReply> {
  const invitation = await requireInvitation(team, visit)
  const email = invitation.email ?? readEmail(visit.body.get('email'), visit)
  const account = await accountByEmail(team, email)
  if (!account) return join(team, visit, invitation, email)
  // Whoever sends a link can open it too, so a link never replaces the password of an account that is there already.
  const proof = await prove(team, visit, email)
  if (!proof) return askForCode(team, visit)
  // A code completes whichever sign-in this browser began last.
  const isInvited = proof.response.user.id === account.id
  if (!isInvited || !(await useUpLink(team, visit, 'invitation'))) {
    await discard(team, proof)
    throw new Refusal(410, visit.t('auth.linkGone'))
  }
  await giveRoles(team, visit, account, [...roleNamesOf(account), ...invitation.roles])
  return enterAsMember(team, visit, proof)
}

async function showAgain(team: Team, visit: Post, problem: Problem): Promise<FastifyReply> {
  const isGone = problem instanceof Refusal && problem.statusCode === 410
  if (mayRetryCode(visit, problem) && !isGone) return askForCode(team, visit, problem)
  return showInvitation(team, visit, problem)
}

export const invitationOperation = (team: Team): Operation => ({
  ...forAnyone,
  name: 'auth.invitation',
  path: '/-/invitation',
  get: (visit) => showInvitation(team, visit),
  post: (visit) => accept(team, visit),
  reshow: (visit, problem) => showAgain(team, visit, problem),
})
