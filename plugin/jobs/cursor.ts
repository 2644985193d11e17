import { setImmediate, setTimeout } from 'node:timers/promises'
import { Invalid } from '../base/errors.js'
import type { Progress, Running } from '../base/queue.js'
import type { Door } from '../data/core/door.js'
import { isTimeout, isUnavailable } from '../data/core/errors.js'
import { reasonOf } from '../data/core/failures.js'
import { UnknownOutcome } from '../data/core/transaction.js'

const keptFailures = 100
const attempts = 5

type Failures = Progress['failures']

/** A job's items in batches, with its progress saved after each. */
export class JobCursor {
  readonly progress: Progress
  /** Why it ended early, if it did. */
  stopped: 'cancel' | 'close' | undefined
  /** How many passes over the items this worker has begun. */
  passes = 0
  /** Where the batch that was last handed out ends. */
  handedOut = 0

  /** Runs before each batch, and may end the job by throwing. */
  beforeBatch?: () => Promise<void>

  constructor(readonly running: Running) {
    this.progress = structuredClone(running.progress)
  }

  fail(failures: Failures): void {
    this.progress.failed += failures.length
    this.progress.failures = [...this.progress.failures, ...failures].slice(0, keptFailures)
  }

  async report(): Promise<void> {
    const answer = await this.running.report(this.progress)
    if (answer !== 'continue') this.stopped = answer
  }

  /** Each call is a pass over all items. Only the pass that an earlier worker was in goes on from where that stopped. */
  async *batches(size: number): AsyncGenerator<string[]> {
    const { progress } = this
    const pass = this.passes++
    if (pass > (progress.pass ?? 0)) {
      progress.pass = pass
      progress.done = 0
      this.handedOut = 0
    }
    const isLatest = () => pass === (progress.pass ?? 0)
    let from = isLatest() ? progress.done : 0
    while (!this.stopped && from < progress.total) {
      await this.beforeBatch?.()
      const items = await this.running.items(from, size)
      // Its items are gone where it was cancelled just as it started.
      if (items.length === 0) this.stopped = 'cancel'
      from += items.length
      if (isLatest()) this.handedOut = from
      if (items.length > 0) yield items
      if (isLatest()) progress.done = from
      await this.report()
      // SQLite's driver blocks the process, so waiting requests get their turn here.
      await setImmediate()
    }
  }
}

/** Waits out a database that is busy or briefly away. The batch's transaction was rolled back. */
export async function retryWhileUnavailable<T>(
  work: () => Promise<T>,
  gaveUp: (error: unknown) => boolean = () => false,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work()
    } catch (error) {
      if (error instanceof UnknownOutcome || !isUnavailable(error) || gaveUp(error) || attempt === attempts) throw error
      await setTimeout(500 * 2 ** attempt)
    }
  }
}

/**
 * Writes a batch in one transaction, and gives the items that failed. Where the database refuses the whole, as it does
 * at a commit, each half is tried on its own, until the item at fault stands alone.
 */
export async function writeBatch<Item>(
  door: Door,
  items: readonly Item[],
  write: (items: readonly Item[]) => Promise<Failures>,
  name: (item: Item) => Omit<Failures[number], 'reason'>,
): Promise<Failures> {
  const { t } = door.language
  const all = (reason: string) => items.map((item) => ({ ...name(item), reason }))
  try {
    return await retryWhileUnavailable(() => write(items), isTimeout)
  } catch (error) {
    if (error instanceof UnknownOutcome) {
      door.log.error({ err: error.cause }, error.message)
      return all(t('job.unknownOutcome'))
    }
    if (!(error instanceof Invalid) && !isTimeout(error)) throw error
    if (items.length === 1) return all(error instanceof Invalid ? reasonOf(door, error) : t('job.timedOut'))
    const half = Math.ceil(items.length / 2)
    const first = await writeBatch(door, items.slice(0, half), write, name)
    return [...first, ...(await writeBatch(door, items.slice(half), write, name))]
  }
}
