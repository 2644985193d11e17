// Who is asking, and what their roles let them do. It is read anew for each request, so a change counts at once.

import type { FastifyRequest } from 'fastify'
import type { User } from '../access/context.js'
import type { RoleGuard } from '../access/guard.js'
import { cached, listOf, unique } from '../base/collections.js'
import { permissionsOf } from '../config/operations/permissions.js'
import { readRoles, type Role } from '../data/records/roles.js'
import type { Guarded } from '../web/site-auth.js'
import type { Auth } from './instance.js'
import type { Account, Member, Team } from './team.js'

/** This role may do everything, and has no row. */
export const adminRole = 'admin'

/** Permissions that belong to no view. No model's name can start with a dash. */
export const teamPermissions = { people: '-.people', roles: '-.roles' }

export const roleNamesOf = ({ role }: Pick<Account, 'role'>): string[] =>
  unique((role ?? '').split(',').map((name) => name.trim())).filter(Boolean)

export function isSuspended({ banned, banExpires }: Account): boolean {
  const hasEnded = banExpires && new Date(banExpires) < new Date()
  return Boolean(banned) && !hasEnded
}

/** A page is only opened, which its `list` stands for. */
export function permissionsFor({ name, resource }: Guarded): string[] {
  return name.startsWith('/') ? ['list'] : permissionsOf(resource)
}

export const allPermissions = ({ guarded }: Team): string[] => [
  ...guarded.flatMap((each) => permissionsFor(each).map((permission) => `${each.name}.${permission}`)),
  ...Object.values(teamPermissions),
]

export const permissionsIn = ({ grants }: Role): string[] =>
  Object.entries(grants).flatMap(([view, granted]) => listOf(granted).map((permission) => `${view}.${permission}`))

/** An account alone admits nobody, since the app's customers may have one too. It takes a role that the site knows. */
export async function asMember(team: Team, account: Account): Promise<Member | undefined> {
  if (isSuspended(account)) return undefined
  const roles = roleNamesOf(account)
  if (roles.includes(adminRole)) return { ...account, roles, permissions: allPermissions(team) }
  const known = roles.length > 0 ? await readRoles(team.prisma, roles) : []
  if (known.length === 0) return undefined
  return { ...account, roles, permissions: unique(known.flatMap(permissionsIn)) }
}

/** A request's headers for Better Auth. The client's address is the one that Fastify trusts, whatever was sent. */
export function headersOf({ headers, ip }: FastifyRequest): Headers {
  const chosen = new Headers({ 'x-forwarded-for': ip })
  for (const name of ['cookie', 'user-agent'] as const) if (headers[name]) chosen.set(name, headers[name])
  return chosen
}

type Session = Awaited<ReturnType<Auth['api']['getSession']>>

const sessions = new WeakMap<FastifyRequest, Promise<Session>>()

/** Better Auth's session. A cached one could outlive a suspension. */
export function authSessionOf({ auth }: Team, request: FastifyRequest): Promise<Session> {
  const query = { disableCookieCache: true, disableRefresh: true }
  return cached(sessions, request, () => auth.api.getSession({ headers: headersOf(request), query }))
}

/** A member with what the `user` option adds. */
export async function withAppsMembers(team: Team, member: Member, request: FastifyRequest): Promise<Member> {
  const { id, roles, permissions } = member
  return { ...member, ...(await team.options.user?.({ user: member, request })), id, roles, permissions }
}

export const lacksSecondFactor = ({ options }: Team, account: Account): boolean =>
  options.secondFactor === 'required' && !account.twoFactorEnabled

export async function signedInMember(team: Team, request: FastifyRequest): Promise<Member | undefined> {
  const session = await authSessionOf(team, request)
  const member = session && (await asMember(team, session.user))
  if (!member || lacksSecondFactor(team, member)) return undefined
  return withAppsMembers(team, member, request)
}

export const holds = (user: User | undefined, permission: string): boolean =>
  listOf(user?.roles).includes(adminRole) || listOf(user?.permissions).includes(permission)

async function isCurrent(team: Team, user: User | undefined, since: Date): Promise<boolean> {
  const { internalAdapter } = team.context
  const account = user && (await internalAdapter.findUserById(user.id))
  const member = account && (await asMember(team, account))
  if (!user || !member) return false
  const hasRoles = listOf(user.roles).every((role) => member.roles.includes(role))
  const hasPermissions = listOf(user.permissions).every((permission) => holds(member, permission))
  const credential = await internalAdapter.findCredentialAccount(member.id)
  const hasNewPassword = credential && new Date(credential.updatedAt) > since
  return hasRoles && hasPermissions && !hasNewPassword
}

/** The guard of a view or a page. Without a name, it lets in every member. */
export function guardOf(team: Team, name: string | undefined): RoleGuard {
  return {
    permits: (user, permission) =>
      name === undefined ? listOf(user?.roles).length > 0 : holds(user, `${name}.${permission}`),
    isCurrent: (user, since) => isCurrent(team, user, since),
  }
}
