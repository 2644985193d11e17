// Reads and changes the accounts in Better Auth's user table.
import { unique } from '../base/collections.js'
import { readRoles } from '../data/records/roles.js'
import { adminRole, isSuspended, roleNamesOf } from './members.js'
import type { Account, Team } from './team.js'

/** The accounts that have any of these roles, suspended ones too. */
export async function accountsWithRoles({ context: { adapter } }: Team, roles: readonly string[]): Promise<Account[]> {
  const where = roles.map((value) => ({
    field: 'role',
    operator: 'contains' as const,
    value,
    connector: 'OR' as const,
  }))
  const sortBy = { field: 'name', direction: 'asc' as const }
  const found = await adapter.findMany<Account>({ model: 'user', where, sortBy, limit: 100_000 })
  return found.filter((account) => roleNamesOf(account).some((role) => roles.includes(role)))
}

/** The names of the roles that let someone into the site. */
export async function siteRoles({ prisma }: Team): Promise<string[]> {
  return [adminRole, ...(await readRoles(prisma)).map(({ name }) => name)]
}

export async function activeAdmins(team: Team): Promise<Account[]> {
  return (await accountsWithRoles(team, [adminRole])).filter((account) => !isSuspended(account))
}

export async function accountByEmail({ context }: Team, email: string): Promise<Account | undefined> {
  return (await context.internalAdapter.findUserByEmail(email.trim().toLowerCase()))?.user
}

export async function setRoles({ context }: Team, { id }: Account, roles: readonly string[]): Promise<void> {
  await context.internalAdapter.updateUser(id, { role: unique(roles).join(',') })
}

/** Makes an account with a password and no role. */
export async function createAccount(
  { auth }: Team,
  body: { name: string; email: string; password: string },
): Promise<Account> {
  // Without headers, Better Auth takes the call for the server's own, and asks for no session.
  const { user } = await auth.api.createUser({ body: { ...body, data: { emailVerified: true } } })
  return user
}

/** Undefined for an account that signs in only through a provider. */
export async function passwordHashOf({ context }: Team, { id }: Account): Promise<string | undefined> {
  return (await context.internalAdapter.findCredentialAccount(id))?.password ?? undefined
}
