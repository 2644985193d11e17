// Links that work once and expire. Only a digest of the token is stored, so a copy of the database opens none.

import { randomBytes } from 'node:crypto'
import { digest } from '../base/digest.js'
import type { Visit } from '../web/visit.js'
import type { Team } from './team.js'

/** The screen that a link leads to, such as `invitation`. */
type Purpose = string

export const identifierPrefix = (purpose: Purpose): string => `crud-${purpose}-`

const identifierOf = (purpose: Purpose, token: string): string => identifierPrefix(purpose) + digest(token)

/** Gives a whole URL. It never starts with the request's own host, which its sender chooses. */
export async function issueLink(
  team: Team,
  purpose: Purpose,
  contents: object,
  { basePath, lifetime }: { basePath: string; lifetime: number },
): Promise<string> {
  const token = randomBytes(32).toString('base64url')
  await team.context.internalAdapter.createVerificationValue({
    identifier: identifierOf(purpose, token),
    value: JSON.stringify(contents),
    expiresAt: new Date(Date.now() + lifetime),
  })
  return `${team.origin}${basePath}${team.prefix}/-/${purpose}?token=${token}`
}

/** What the link of this request holds. Opening a link does not use it up, since mail scanners open links too. */
export async function readLink<Contents>(
  team: Team,
  { query }: Visit,
  purpose: Purpose,
): Promise<Contents | undefined> {
  const found = await team.context.internalAdapter.findVerificationValue(
    identifierOf(purpose, query.get('token') ?? ''),
  )
  if (!found || new Date(found.expiresAt) < new Date()) return undefined
  return JSON.parse(found.value) as Contents
}

/** Uses up the link of this request. Of two requests at once, only one gets true. */
export async function useUpLink(team: Team, { query }: Visit, purpose: Purpose): Promise<boolean> {
  return Boolean(
    await team.context.internalAdapter.consumeVerificationValue(identifierOf(purpose, query.get('token') ?? '')),
  )
}

export interface OpenLink<Contents> {
  id: string
  expiresAt: Date
  contents: Contents
}

/** The links of one purpose that still work. */
export async function openLinks<Contents>(
  { context: { adapter } }: Team,
  purpose: Purpose,
): Promise<OpenLink<Contents>[]> {
  const where = [
    { field: 'identifier', operator: 'starts_with' as const, value: identifierPrefix(purpose) },
    { field: 'expiresAt', operator: 'gt' as const, value: new Date() },
  ]
  const found = await adapter.findMany<{ id: string; value: string; expiresAt: Date }>({
    model: 'verification',
    where,
    limit: 10_000,
  })
  return found.map(({ id, value, expiresAt }) => ({
    id: String(id),
    expiresAt,
    contents: JSON.parse(value) as Contents,
  }))
}

export async function revokeLink({ context: { adapter } }: Team, { id }: { id: string }): Promise<void> {
  await adapter.deleteMany({ model: 'verification', where: [{ field: 'id', value: id }] })
}
