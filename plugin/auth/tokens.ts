// Personal tokens are keys of Better Auth's API key plugin, which makes, hashes and checks them.

import type { FastifyRequest } from 'fastify'
import { aDay } from '../base/queue.js'
import { asMember, headersOf, lacksSecondFactor, withAppsMembers } from './members.js'
import type { Member, Team } from './team.js'

type KeyEndpoints = ReturnType<typeof import('@better-auth/api-key').apiKey>['endpoints']

/** Only a team with `hasTokens` has these. */
const keysOf = ({ auth }: Team) => auth.api as unknown as KeyEndpoints

/** An app may issue keys of its own from the same table. Only those with a `crud` permission are personal tokens. */
const toRead = { crud: ['read'] }
const toWrite = { crud: ['read', 'write'] }

interface Key {
  permissions?: Record<string, string[]> | null
}

const allows = ({ permissions }: Key, what: 'read' | 'write'): boolean => permissions?.crud?.includes(what) ?? false

export interface Token {
  id: string
  name: string
  isReadOnly: boolean
  expiresAt: Date | null
}

/** Gives the token's text. Only its hash is stored. */
export async function issueToken(
  team: Team,
  owner: Member,
  { name, isReadOnly, days }: { name: string; isReadOnly: boolean; days: number },
): Promise<string> {
  const { key } = await keysOf(team).createApiKey({
    body: {
      userId: owner.id,
      name,
      expiresIn: (days * aDay) / 1000,
      permissions: isReadOnly ? toRead : toWrite,
      // By default, the plugin refuses a key after ten uses a day.
      rateLimitEnabled: false,
    },
  })
  return key
}

/** The tokens of the signed-in user that still work. */
export async function tokensOf(team: Team, request: FastifyRequest): Promise<Token[]> {
  const { apiKeys } = await keysOf(team).listApiKeys({ headers: headersOf(request) })
  return apiKeys
    .filter((key) => allows(key, 'read'))
    .filter(({ expiresAt }) => !expiresAt || new Date(expiresAt) > new Date())
    .map((key) => ({ id: key.id, name: key.name ?? '', isReadOnly: !allows(key, 'write'), expiresAt: key.expiresAt }))
}

/** Gives the token that it revoked. Does nothing unless that is the signed-in user's. */
export async function revokeToken(team: Team, request: FastifyRequest, id: string): Promise<Token | undefined> {
  const token = (await tokensOf(team, request)).find((each) => String(each.id) === id)
  if (token) await keysOf(team).deleteApiKey({ body: { keyId: id }, headers: headersOf(request) })
  return token
}

export interface Bearer {
  /** The token's owner, with the roles that they have now. */
  user: Member
  tokenName: string
  isReadOnly: boolean
}

/** Who a token stands for. Undefined where it is unknown, expired or revoked, or its owner is no longer a member. */
export async function bearerOf(team: Team, token: string, request: FastifyRequest): Promise<Bearer | undefined> {
  if (!team.hasTokens || !token) return undefined
  const { valid, key } = await keysOf(team).verifyApiKey({ body: { key: token, permissions: toRead } })
  if (!valid || !key) return undefined
  const account = await team.context.internalAdapter.findUserById(key.referenceId)
  const member = account && (await asMember(team, account))
  if (!member || lacksSecondFactor(team, member)) return undefined
  const user = await withAppsMembers(team, member, request)
  return { user, tokenName: key.name ?? '', isReadOnly: !allows(key, 'write') }
}
