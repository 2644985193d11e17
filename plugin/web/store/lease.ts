/** A lock that ends by itself, so that a process which dies does not keep it. */
export interface Lease {
  /** When it was asked for, by `performance.now()`. */
  since: number
  /** Gives false where it has passed to someone else. */
  renew(): Promise<boolean>
  release(): Promise<void>
}

export const leaseLifetime = 10_000
