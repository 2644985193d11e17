import { randomUUID } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import { NoAnswer } from '../../base/deadline.js'
import type { Entries } from './entries.js'
import { leaseLifetime, type Lease } from './lease.js'

/** Usually longer than another process takes between seeing no claim and making its own. */
const claimWait = 25
const mostLostClaims = 8

/**
 * Waits for a lock in a store that can only read and write, after Lynch and Shavit: claim, wait, and see whose claim
 * stayed. A slow write can replace the claim of a process that has already gone in, so a second entry marks the holder.
 */
export async function claimedLease(entries: Entries, id: string): Promise<Lease> {
  const claim = `${id}-lock`
  const holder = `${id}-held`
  const me = randomUUID()
  const pause = () => setTimeout(claimWait / 2 + Math.random() * claimWait)
  const isMine = async (key: string) => (await entries.read(key)) === me
  let lostClaims = 0

  async function makeClaim(): Promise<boolean> {
    let cause: unknown
    // On a store that inserts, the later of two claims fails. That is a lost race, and reading tells it from an outage.
    await entries.write(claim, me, leaseLifetime, 1).catch((error: unknown) => {
      if (error instanceof NoAnswer) throw error
      cause = error
    })
    await setTimeout(claimWait)
    const winner = await entries.read(claim)
    lostClaims = winner === undefined ? lostClaims + 1 : 0
    if (lostClaims >= mostLostClaims) throw new Error('The session store keeps nothing that it is given', { cause })
    return winner === me
  }

  async function enter(): Promise<boolean> {
    while (await entries.read(holder)) {
      await pause()
      if (!(await isMine(claim))) return false
    }
    await entries.write(holder, me, leaseLifetime)
    if (await isMine(claim)) return true
    if (await isMine(holder)) await entries.write(holder, undefined, 0)
    return false
  }

  async function mark(value: string | undefined): Promise<void> {
    for (const key of [holder, claim]) await entries.write(key, value, leaseLifetime)
  }

  for (;;) {
    while (await entries.read(claim)) await pause()
    const since = performance.now()
    if ((await makeClaim()) && (await enter()))
      return { since, renew: () => mark(me).then(() => true), release: () => mark(undefined) }
  }
}
