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
