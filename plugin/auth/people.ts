// The list of a site's people, from which colleagues are invited. `person.ts` has the screen of each.

import type { FastifyReply } from 'fastify'
import { listOf } from '../base/collections.js'
import { Invalid } from '../base/errors.js'
import { Html, html } from '../base/html.js'
import type { Operation } from '../web/operation.js'
import type { Post } from '../web/visit.js'
import type { Visit } from '../web/visit.js'
import { siteRoles, accountByEmail, accountsWithRoles } from './accounts.js'
import { noteEvent } from './events.js'
import { invite, readEmail, type Invitation, mayGive } from './invitation.js'
import { openLinks, type OpenLink, revokeLink } from './links.js'
import { isSuspended, roleNamesOf, teamPermissions } from './members.js'
import { makeOnce } from './once.js'
import { type Problem, done, renderForm, sendTeamScreen, postButton, emailInput, forMembers } from './screens.js'
import type { Team } from './team.js'
import type { Account } from './team.js'
import { screenUrl, memberOf } from './team.js'

export const personUrl = (visit: Visit, { id }: Account): string => screenUrl(visit, `people/${encodeURIComponent(id)}`)

/** A box for each role. One that the member cannot give is disabled. */
export async function renderRoleBoxes(team: Team, visit: Visit, ticked: readonly string[]): Promise<Html> {
  const boxFor = (value: string) => ({
    value,
    checked: ticked.includes(value),
    disabled: !mayGive(memberOf(visit), [value]),
  })
  return visit.render('auth/roles', { roles: (await siteRoles(team)).map(boxFor) })
}

async function peopleTable(team: Team, visit: Visit): Promise<Html> {
  const { t } = visit
  const rows = (await accountsWithRoles(team, await siteRoles(team))).map((account) => ({
    key: account.id,
    cells: [
      html`<a href="${personUrl(visit, account)}">${account.name || account.email}</a>`,
      account.email,
      roleNamesOf(account).join(', '),
      t(isSuspended(account) ? 'people.suspended' : 'people.active'),
    ],
  }))
  const headings = [t('auth.name'), t('auth.email'), t('roles.title'), t('people.status')]
  return visit.render('auth/table', { label: t('people.title'), headings, rows })
}

async function openInvitations(team: Team): Promise<OpenLink<Invitation>[]> {
  return (await openLinks<Invitation>(team, 'invitation')).filter(({ contents }) => contents.email !== undefined)
}

async function invitationsTable(team: Team, visit: Visit): Promise<Html[]> {
  const { t } = visit
  const rows = (await openInvitations(team)).map(({ id, contents: { email, roles } }) => {
    const revoke = { action: screenUrl(visit, 'people'), name: 'revoke', value: id, label: t('people.revoke') }
    return { key: id, cells: [email, roles.join(', '), mayGive(memberOf(visit), roles) && postButton(visit, revoke)] }
  })
  if (rows.length === 0) return []
  const headings = [t('auth.email'), t('roles.title'), t('people.revoke')]
  return [visit.render('auth/table', { heading: t('people.invited'), headings, rows })]
}

async function showPeople(team: Team, visit: Visit, problem?: Problem, link?: Html): Promise<FastifyReply> {
  const { t } = visit
  const title = t('people.title')
  // The form starts afresh once its invitation has been made.
  const typing = problem ? visit : { ...visit, body: undefined }
  const extra = await renderRoleBoxes(team, visit, typing.body?.all('roles') ?? [])
  const email = { ...emailInput(visit), autocomplete: 'off' }
  const form = renderForm(
    typing,
    { title, heading: t('people.inviteTitle'), inputs: [email], extra, submit: t('people.invite') },
    problem,
  )
  const parts = [...listOf(link), await peopleTable(team, visit), ...(await invitationsTable(team, visit)), form]
  return sendTeamScreen(visit, { title, parts }, problem)
}

async function readInvitation(team: Team, visit: Post): Promise<Invitation & { email: string }> {
  const { t, body } = visit
  const member = memberOf(visit)
  const email = readEmail(body.get('email'), visit)
  const known = await siteRoles(team)
  const roles = known.filter((role) => body.all('roles').includes(role))
  if (roles.length === 0) throw new Invalid(t('people.needsRole'))
  if (!mayGive(member, roles)) throw new Invalid(t('auth.beyondYours'))
  const account = await accountByEmail(team, email)
  if (account && roleNamesOf(account).some((role) => known.includes(role)))
    throw new Invalid({ email: t('people.already') })
  return { email, roles, by: member.id }
}

/** Whether the app's mail function took the invitation. */
async function wasMailed({ options, title }: Team, { t, request }: Visit, to: string, url: string): Promise<boolean> {
  if (!options.mail) return false
  const site = title ?? t('site.title')
  try {
    await options.mail({
      to,
      url,
      subject: t('people.mailSubject', { site }),
      text: `${t('people.mailText', { site })}\n\n${url}\n`,
    })
    return true
  } catch (error) {
    request.log.error({ err: error }, 'The "mail" option failed, so the invitation is shown to copy')
    return false
  }
}

async function makeInvitation(team: Team, visit: Post): Promise<{ email: string; url: string }> {
  const invitation = await readInvitation(team, visit)
  const { email } = invitation
  // The newest invitation of an address is the only one that works.
  for (const earlier of await openInvitations(team))
    if (earlier.contents.email === email && mayGive(memberOf(visit), earlier.contents.roles))
      await revokeLink(team, earlier)
  const url = await invite(team, visit.basePath, invitation)
  await noteEvent(team, visit, { kind: 'person', step: 'invited', subject: email, after: invitation.roles })
  return { email, url }
}

async function sendInvitation(team: Team, visit: Post): Promise<FastifyReply> {
  const { t } = visit
  const made = await makeOnce(visit, () => makeInvitation(team, visit))
  if (!made) return done(visit, t('auth.linkMadeAlready'), screenUrl(visit, 'people'))
  const { email, url } = made
  if (await wasMailed(team, visit, email, url))
    return done(visit, t('people.sent', { email }), screenUrl(visit, 'people'))
  return showPeople(
    team,
    visit,
    undefined,
    visit.render('auth/link', { label: t('people.copyLink', { email }), value: url }),
  )
}

async function revokeInvitation(team: Team, visit: Post): Promise<FastifyReply> {
  const found = (await openInvitations(team)).find(({ id }) => id === visit.body.get('revoke'))
  if (found && !mayGive(memberOf(visit), found.contents.roles)) throw new Invalid(visit.t('auth.beyondYours'))
  if (found) {
    await revokeLink(team, found)
    await noteEvent(team, visit, { kind: 'person', step: 'revoked', subject: found.contents.email })
  }
  return done(visit, visit.t('people.revoked'), screenUrl(visit, 'people'))
}

export const peopleOperation = (team: Team): Operation => ({
  ...forMembers(teamPermissions.people),
  name: 'auth.people',
  path: '/-/people',
  get: (visit) => showPeople(team, visit),
  post: (visit) => (visit.body.has('revoke') ? revokeInvitation(team, visit) : sendInvitation(team, visit)),
  reshow: (visit, problem) => showPeople(team, visit, problem),
})
