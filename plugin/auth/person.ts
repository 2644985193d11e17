// One of a site's people: their roles, their suspension, and signing them out everywhere.

import type { FastifyReply } from 'fastify'
import { Refusal, Invalid } from '../base/errors.js'
import { html, Html } from '../base/html.js'
import { isStorable } from '../fields/text.js'
import type { MessageId } from '../language/catalogue.js'
import type { Operation } from '../web/operation.js'
import { type Visit, type Post, currentUrl } from '../web/visit.js'
import { activeAdmins, siteRoles } from './accounts.js'
import { noteEvent } from './events.js'
import { mayGive } from './invitation.js'
import { isSuspended, teamPermissions, adminRole, roleNamesOf } from './members.js'
import { makeOnce } from './once.js'
import { renderRoleBoxes } from './people.js'
import { postButton, forMembers, type Problem, done, renderForm, withChanges, sendTeamScreen } from './screens.js'
import type { Team } from './team.js'
import type { Account } from './team.js'
import { screenUrl, memberOf } from './team.js'
import { offersResetLink, renderResetLink } from './reset.js'

interface Person {
  account: Account
  /** Whether the member who asks could give all of their roles. Nobody manages someone who has more than they do. */
  isManageable: boolean
}

/** An account without a role of the site is a customer's, and none of the team's business. */
async function personInUrl(team: Team, visit: Visit): Promise<Person> {
  const id = visit.params.id ?? ''
  const account: Account | null = isStorable(id) ? await team.context.internalAdapter.findUserById(id) : null
  const known = await siteRoles(team)
  const roles = roleNamesOf(account ?? {}).filter((role) => known.includes(role))
  if (!account || roles.length === 0) throw new Refusal(404, visit.t('people.missing'))
  return { account, isManageable: mayGive(memberOf(visit), roles) }
}

async function buttonsFor(team: Team, visit: Visit, account: Account): Promise<Html> {
  const button = (value: string, label: MessageId) =>
    postButton(visit, { action: currentUrl(visit), name: 'op', value, label: visit.t(label) })
  const suspension = isSuspended(account) ? button('resume', 'people.resume') : button('suspend', 'people.suspend')
  const reset = (await offersResetLink(team, visit, account)) && button('reset', 'reset.makeLink')
  return html`<div class="crud-ticks">${reset}${button('signOut', 'people.signOutEverywhere')}${suspension}</div>`
}

async function showPerson(team: Team, visit: Visit, problem?: Problem, link?: Html): Promise<FastifyReply> {
  const { t } = visit
  const { account, isManageable } = await personInUrl(team, visit)
  const title = account.name || account.email
  const roles = roleNamesOf(account)
  const form = {
    title,
    intro: `${account.email} · ${t(isSuspended(account) ? 'people.suspended' : 'people.active')}`,
    inputs: [],
    extra: await renderRoleBoxes(team, visit, roles),
    hidden: { _was: roles.join(',') },
    submit: isManageable ? t('action.save') : undefined,
  }
  const parts = [renderForm(visit, form, problem)]
  if (link) parts.unshift(link)
  if (isManageable) parts.push(await buttonsFor(team, visit, account))
  return sendTeamScreen(
    visit,
    { title, parts, trail: [{ title: t('people.title'), url: screenUrl(visit, 'people') }] },
    problem,
  )
}

type AccountChange = Pick<Account, 'role' | 'banned' | 'banExpires'>

/** Two admins may remove each other at once, so the admins are counted after the change too, which is then taken back. */
async function changeKeepingAnAdmin(team: Team, { t }: Visit, account: Account, change: AccountChange): Promise<void> {
  const { internalAdapter } = team.context
  const isAdmin = (each: Account) => roleNamesOf(each).includes(adminRole) && !isSuspended(each)
  const removesAdmin = isAdmin(account) && !isAdmin({ ...account, ...change })
  const isLast = async () => (await activeAdmins(team)).every(({ id }) => id === account.id)
  if (removesAdmin && (await isLast())) throw new Invalid(t('people.lastAdmin'))
  await internalAdapter.updateUser(account.id, change)
  if (!removesAdmin || !(await isLast())) return
  await internalAdapter.updateUser(account.id, { role: account.role, banned: account.banned })
  throw new Invalid(t('people.lastAdmin'))
}

async function changeRoles(team: Team, visit: Post, account: Account): Promise<void> {
  const known = await siteRoles(team)
  const mayChange = (role: string) => known.includes(role) && mayGive(memberOf(visit), [role])
  const stored = roleNamesOf(account)
  const roles = withChanges(visit, 'roles', stored, mayChange)
  if (!roles.every((role) => stored.includes(role) || mayChange(role))) throw new Invalid(visit.t('auth.beyondYours'))
  await changeKeepingAnAdmin(team, visit, account, { role: roles.join(',') })
  await noteEvent(team, visit, { kind: 'person', step: 'update', subject: account.email, before: stored, after: roles })
}

async function showResetLink(team: Team, visit: Post, account: Account): Promise<FastifyReply> {
  const link = await makeOnce(visit, () => renderResetLink(team, visit, account))
  if (!link) return done(visit, visit.t('auth.linkMadeAlready'), currentUrl(visit))
  await noteEvent(team, visit, { kind: 'person', step: 'reset', subject: account.email })
  return showPerson(team, visit, undefined, link)
}

async function changePerson(team: Team, visit: Post): Promise<FastifyReply> {
  const { t, body } = visit
  const { account, isManageable } = await personInUrl(team, visit)
  if (!isManageable) throw new Invalid(t('auth.beyondYours'))
  const op = body.get('op')
  const event = { kind: 'person' as const, subject: account.email }
  if (op === 'reset') return showResetLink(team, visit, account)
  if (op === undefined) await changeRoles(team, visit, account)
  if (op === 'suspend' || op === 'resume')
    await changeKeepingAnAdmin(team, visit, account, { banned: op === 'suspend', banExpires: null })
  if (op === 'suspend' || op === 'signOut') await team.context.internalAdapter.deleteUserSessions(account.id)
  if (op === 'suspend' || op === 'resume' || op === 'signOut') await noteEvent(team, visit, { ...event, step: op })
  const label = account.name || account.email
  return done(visit, t(op === 'signOut' ? 'people.signedOut' : 'form.saved', { label }), screenUrl(visit, 'people'))
}

export const personOperation = (team: Team): Operation => ({
  ...forMembers(teamPermissions.people),
  name: 'auth.person',
  path: '/-/people/:id',
  get: (visit) => showPerson(team, visit),
  post: (visit) => changePerson(team, visit),
  reshow: (visit, problem) => showPerson(team, visit, problem),
})
