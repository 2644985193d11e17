import { knownIdentity } from '../../access/identity.js'
import { digest } from '../../base/digest.js'
import type { Door } from './door.js'

/** The end of a range often follows the clock, as in "the last 30 days", and that is no other scope. */
const timeless = (name: string, value: unknown): unknown =>
  /^[gl]te?$/.test(name) ? '' : typeof value === 'bigint' ? String(value) : value

/** Differs for another user, and for the same user in another scope or database. */
export async function viewerFingerprint(door: Door): Promise<string> {
  const scope =
    (await door.rule('list')) === false && !door.context.user ? false : await door.decide(door.resource.scope)
  return digest(JSON.stringify([knownIdentity(door.context.user), door.tableId, scope], timeless)).slice(0, 16)
}
