// Limits guessing. Attempts are rows of Better Auth's verification table, so that all processes count the same ones.

import { isIPv6 } from 'node:net'
import { digest } from '../base/digest.js'
import { Refusal } from '../base/errors.js'
import type { Visit } from '../web/visit.js'
import type { Team } from './team.js'

const window = 15 * 60_000
const mostByAccount = 5
const mostByAddress = 20

const model = 'verification'

/** One customer gets a whole /64 of IPv6 addresses. */
function networkOf(address: string): string {
  if (!isIPv6(address) || address.includes('.')) return address
  const [head = [], tail = []] = address.split('::').map((part) => part.split(':').filter(Boolean))
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail]
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':')
}

const identifierOf = (subject: string): string => `crud-attempt-${digest(subject)}`

/** An attempt is noted before it is counted, so that many at once cannot all pass. */
async function noteAttempt({ context: { adapter } }: Team, subject: string) {
  const now = new Date()
  const identifier = identifierOf(subject)
  const data = { identifier, value: '', expiresAt: new Date(+now + window), createdAt: now, updatedAt: now }
  const { id } = await adapter.create<typeof data, { id: string }>({ model, data })
  const where = [
    { field: 'identifier', value: identifier },
    { field: 'expiresAt', operator: 'gt' as const, value: now },
  ]
  return {
    count: await adapter.count({ model, where }),
    forget: () => adapter.deleteMany({ model, where: [{ field: 'id', value: id }] }),
  }
}

const forgetAttempts = ({ context: { adapter } }: Team, subject: string) =>
  adapter.deleteMany({ model, where: [{ field: 'identifier', value: identifierOf(subject) }] })

const subjectOf = (account: string): string => `account ${account.trim().toLowerCase()}`

/** Guesses at a password that has been replaced no longer count. */
export const forgiveAccount = (team: Team, account: string) => forgetAttempts(team, subjectOf(account))

async function forgetOldAttempts({ context: { adapter } }: Team): Promise<void> {
  const ours = { field: 'identifier', operator: 'starts_with' as const, value: 'crud-attempt-' }
  await adapter.deleteMany({ model, where: [ours, { field: 'expiresAt', operator: 'lt', value: new Date() }] })
}

/**
 * Runs a check of something secret, unless too many have failed for this account or from this address. `account` need
 * not exist, so a refusal does not tell whether it does. A check that gives something falsy has failed.
 */
export async function attempt<T>(
  team: Team,
  { request, reply, t }: Visit,
  account: string,
  check: () => Promise<T>,
): Promise<T> {
  const subject = subjectOf(account)
  const byAddress = await noteAttempt(team, `address ${networkOf(request.ip)}`)
  const byAccount = await noteAttempt(team, subject)
  if (byAddress.count > mostByAddress || byAccount.count > mostByAccount) {
    // A refused attempt checks nothing, and so must not make the wait longer.
    await byAddress.forget()
    await byAccount.forget()
    reply.header('retry-after', window / 1000)
    throw new Refusal(429, t('auth.tooMany', { count: window / 60_000 }))
  }
  const result = await check()
  if (result) {
    await byAddress.forget()
    await forgetAttempts(team, subject)
  } else await forgetOldAttempts(team)
  return result
}
