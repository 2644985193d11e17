import { knownIdentity } from '../../access/identity.js'
import { digest } from '../../base/digest.js'
import type { Door } from './door.js'

/** A JSON replacer that leaves out the ends of ranges. They often follow the clock, as in "the last 30 days". */
function withoutRangeEnds(name: string, value: unknown): unknown {
  if (/^[gl]te?$/.test(name)) return ''
  if (typeof value === 'bigint') return String(value)
  return value
}

/** Differs for another user, and for the same user in another scope or database. */
export async function viewerFingerprint(door: Door): Promise<string> {
  const { user } = door.context
  // A scope may count on a signed-in user, so it is not worked out for a visitor who is turned away.
  const isTurnedAway = (await door.rule('list')) === false && !user
  const scope = !isTurnedAway && (await door.decide(door.resource.scope))
  return digest(JSON.stringify([knownIdentity(user), door.tableId, scope], withoutRangeEnds)).slice(0, 16)
}
