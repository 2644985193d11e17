// An event has no row to check against a scope, so it is stamped with the tenant of the user that it belongs to.

import type { Condition } from '../../access/where.js'
import { groupBy, isNullish, jsonText } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import type { Audit } from '../../config/audit.js'
import { hasClientPerTenant } from '../core/connection.js'
import type { Door } from '../core/door.js'

export interface Tenancy {
  /** Equal for the users of one tenant. Undefined where the tenant cannot be told. */
  stamp: string | undefined
  /** Whether the user is above all tenants. */
  seesAll: boolean
}

/** Whether the database or the client may keep tenants apart, as row-level security does, with no scope to show it. */
export const hasUnseenBounds = (door: Door, { tenant }: Audit): boolean =>
  tenant !== false && (door.onTransaction !== undefined || hasClientPerTenant(door.resource))

/** A view's scope, and its rule for the list where that picks rows. A rule that says yes or no tells of no tenant. */
async function boundsOfView(door: Door): Promise<Condition[]> {
  const { scope, rules } = door.resource
  const rule = await door.decide(rules.get('list'))
  return [await door.decide(scope), rule === false || rule]
}

/** The bounds of each model of which no view shows this user every row. */
async function boundsOfSite(door: Door, audit: Audit): Promise<unknown[]> {
  const bounded: unknown[] = []
  for (const [model, views] of groupBy(audit.views, (view) => view.model.name)) {
    const bounds: Condition[][] = []
    for (const view of views) bounds.push(await boundsOfView(await door.to(view)))
    if (!bounds.some((conditions) => conditions.every((each) => each === true))) bounded.push([model, bounds])
  }
  return bounded
}

async function isBoundedUnseen(door: Door, audit: Audit): Promise<boolean> {
  for (const view of audit.views) if (hasUnseenBounds(await door.to(view), audit)) return true
  return false
}

export async function tenancyOf(door: Door, audit: Audit): Promise<Tenancy> {
  const unknown = { stamp: undefined, seesAll: false }
  if (audit.tenant === false) return { stamp: undefined, seesAll: true }
  try {
    const named = await audit.tenant?.(door.context)
    if (!isNullish(named)) return { stamp: digest(`tenant ${named}`), seesAll: false }
    if (await isBoundedUnseen(door, audit)) return unknown
    const bounds = await boundsOfSite(door, audit)
    return { stamp: digest(jsonText(bounds)), seesAll: bounds.length === 0 }
  } catch (error) {
    // A scope may count on a user whom its view admits. That must not keep anyone else from signing in.
    door.log.error({ err: error }, 'Cannot tell the tenant of a user for the audit log. Set "audit.tenant".')
    return unknown
  }
}
