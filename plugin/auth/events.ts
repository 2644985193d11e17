import type { User } from '../access/context.js'
import { openDoor } from '../data/open.js'
import { type CredentialStep, recordEvent, type RecordedEvent } from '../data/records/events.js'
import { tenancyOf } from '../data/records/tenancy.js'
import type { Visit } from '../web/visit.js'
import { accountByEmail } from './accounts.js'
import { asMember, withAppsMembers } from './members.js'
import type { Account, Team } from './team.js'

interface TeamEvent extends Pick<RecordedEvent, 'kind' | 'step' | 'subject' | 'tokenName'> {
  /** Whose event it is, where nobody is signed in yet. */
  account?: Account | null
  /** A person's roles, or a role's permissions. */
  before?: readonly string[]
  after?: readonly string[]
}

async function userFor(team: Team, { request }: Visit, account: Account): Promise<User> {
  const member = (await asMember(team, account)) ?? { ...account, roles: [], permissions: [] }
  return withAppsMembers(team, member, request)
}

/** The door of whoever an event belongs to. It has no request, whose user would be another. */
async function doorFor(team: Team, visit: Visit, account: Account | null | undefined) {
  const { door, resource, params } = visit
  if (account === undefined) return door
  const user = account ? await userFor(team, visit, account) : undefined
  return openDoor(resource, { user, params, log: door.log, language: door.language })
}

/** Puts an event in the site's audit log, if it has one. What it tells of has happened, so a failure is only logged. */
export async function noteEvent(team: Team, visit: Visit, event: TeamEvent): Promise<void> {
  const { app, resource, request } = visit
  const audit = app.sites.get(resource)?.audit
  const { account, before = [], after = [], ...facts } = event
  const added = after.filter((each) => !before.includes(each))
  const removed = before.filter((each) => !after.includes(each))
  const changedNothing = event.step === 'update' && added.length + removed.length === 0
  if (!audit || changedNothing) return
  try {
    const door = await doorFor(team, visit, account)
    const tenant = door.context.user && (await tenancyOf(door, audit)).stamp
    // Whoever failed to sign in need not be the account's owner.
    const nobody = event.kind === 'signInFailed' && { user: null }
    await recordEvent(door, { ...facts, ...nobody, tenant, added, removed, address: request.ip })
  } catch (error) {
    request.log.error({ err: error, event: facts }, 'Cannot write to the audit log')
  }
}

/** The account is named, since whoever resets a password or sets up a required second factor is no `user` yet. */
export function noteCredentials(
  team: Team,
  visit: Visit,
  account: Account,
  step: CredentialStep,
  tokenName?: string,
): Promise<void> {
  return noteEvent(team, visit, { kind: 'person', step, account, subject: account.email, tokenName })
}

export function noteSignIn(team: Team, visit: Visit, account: Account | null, isAdmitted: boolean): Promise<void> {
  return noteEvent(team, visit, { kind: isAdmitted ? 'signIn' : 'signInFailed', account, subject: account?.email })
}

/** What was typed is kept only where it looks like an address, since people type their password there by mistake. */
export async function noteWrongPassword(team: Team, visit: Visit, typed: string): Promise<void> {
  if (!visit.app.sites.get(visit.resource)?.audit) return
  const email = typed.trim().toLowerCase()
  const subject = /^[\w.'+-]{1,64}@[a-z\d.-]{1,100}\.[a-z]{2,24}$/.exec(email)?.[0]
  const account = subject && (await accountByEmail(team, subject))
  await noteEvent(team, visit, { kind: 'signInFailed', account: account || null, subject })
}
