import { setImmediate } from 'node:timers/promises'

const longestRun = 20

/** Gives a function for a long loop to await. Now and then it lets other requests be served. */
export function pacer(): () => Promise<void> | undefined {
  let since = performance.now()
  async function pause(): Promise<void> {
    await setImmediate()
    since = performance.now()
  }
  return () => (performance.now() - since < longestRun ? undefined : pause())
}
