import { setImmediate, setTimeout } from 'node:timers/promises'
import type { Progress, Running } from '../../base/queue.js'
import { isUnavailable } from '../../data/errors.js'

const keptFailures = 100
const attempts = 5

/** A job's items in batches, with its progress saved after each. */
export class Course {
  readonly progress: Progress
  /** Why it ended early, if it did. */
  stopped: 'cancel' | 'close' | undefined

  constructor(private readonly running: Running) {
    this.progress = structuredClone(running.progress)
  }

  fail(failures: Progress['failures']): void {
    this.progress.failed += failures.length
    this.progress.failures = [...this.progress.failures, ...failures].slice(0, keptFailures)
  }

  async report(): Promise<void> {
    const answer = await this.running.report(this.progress)
    if (answer !== 'continue') this.stopped = answer
  }

  async *batches(size: number): AsyncGenerator<string[]> {
    while (!this.stopped && this.progress.done < this.progress.total) {
      const items = await this.running.items(this.progress.done, size)
      // Its items are gone where it was cancelled just as it started.
      if (items.length === 0) this.stopped = 'cancel'
      else yield items
      this.progress.done += items.length
      await this.report()
      // SQLite's driver blocks the process, so waiting requests get their turn here.
      await setImmediate()
    }
  }
}

/** Waits out a database that is busy or briefly away. The batch's transaction was rolled back. */
export async function patiently<T>(work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work()
    } catch (error) {
      if (!isUnavailable(error) || attempt === attempts) throw error
      await setTimeout(500 * 2 ** attempt)
    }
  }
}
