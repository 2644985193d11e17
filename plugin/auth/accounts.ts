// Reads and changes the accounts in Better Auth's user table.
import { unique } from '../base/collections.js'
import { adminRole, isSuspended, roleNamesOf } from './members.js'
import type { Account, Team } from './team.js'

/** The accounts that have a role, suspended ones too. */
export async function accountsWithRole({ context: { adapter } }: Team, role: string): Promise<Account[]> {
  const where = [{ field: 'role', operator: 'contains' as const, value: role }]
  const found = await adapter.findMany<Account>({ model: 'user', where, limit: 10_000 })
  return found.filter((account) => roleNamesOf(account).includes(role))
}

export async function activeAdmins(team: Team): Promise<Account[]> {
  return (await accountsWithRole(team, adminRole)).filter((account) => !isSuspended(account))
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
