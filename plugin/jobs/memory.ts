import { PackedTexts } from '../base/packed-texts.js'
import {
  aDay,
  isFinished,
  nextStep,
  queued,
  type Job,
  type JobQueue,
  type JobStatus,
  type Progress,
  type QueueLog,
  type QueueOptions,
  type Runner,
} from '../base/queue.js'

interface Entry extends JobStatus {
  items: PackedTexts
  /** The keys of the rows that nobody else may change until it has finished. */
  locked: Set<string>
  cancelled: boolean
  expires: number
}

const statusOf = ({ job, progress }: Entry): JobStatus => structuredClone({ job, progress })

/** The jobs of one queue, each until it expires. */
class Entries {
  readonly #byId = new Map<string, Entry>()

  constructor(private readonly keepFor: number) {}

  all(): Entry[] {
    for (const [id, { expires }] of this.#byId) if (expires <= Date.now()) this.#byId.delete(id)
    return [...this.#byId.values()]
  }

  find(id: string): Entry | undefined {
    return this.all().find(({ job }) => job.id === id)
  }

  /** Undefined, with nothing added, where another job has locked one of its rows. */
  async add(job: Job, batches: Parameters<JobQueue['add']>[1]): Promise<Entry | undefined> {
    const items = new PackedTexts()
    const locked = new Set<string>()
    for await (const batch of batches) {
      for (const item of batch) {
        items.push(item)
        if (job.holds) locked.add(item)
      }
    }
    if (this.lockedAmong(job.model, [...locked]).size > 0) return undefined
    // It goes through JSON as it would for Redis, so that a job behaves alike in both queues.
    const plain = JSON.parse(JSON.stringify(job)) as Job
    const entry = { job: plain, progress: queued(items.length), items, locked, cancelled: false, expires: Infinity }
    this.#byId.set(job.id, entry)
    return entry
  }

  lockedAmong(model: string, keys: readonly string[]): Set<string> {
    const locking = this.all().filter(({ job, locked }) => job.model === model && locked.size > 0)
    if (locking.length === 0) return new Set()
    return new Set(keys.filter((key) => locking.some(({ locked }) => locked.has(key))))
  }

  finish(entry: Entry, progress: Progress): void {
    Object.assign(entry, { progress, items: new PackedTexts(), locked: new Set(), expires: Date.now() + this.keepFor })
  }

  cancel(id: string): void {
    const entry = this.#byId.get(id)
    if (!entry) return
    if (entry.progress.state === 'queued') this.finish(entry, { ...entry.progress, state: 'cancelled' })
    else entry.cancelled = true
  }
}

/** Runs the jobs that it is given, one after another. */
class MemoryWorker {
  #runner: Runner | undefined
  #log: QueueLog | undefined
  #working = Promise.resolve()
  #closing = false

  constructor(private readonly entries: Entries) {}

  start(runner: Runner, log: QueueLog): void {
    this.#runner = runner
    this.#log = log
  }

  schedule(entry: Entry): void {
    this.#working = this.#working.then(() => this.#run(entry))
  }

  async close(): Promise<void> {
    this.#closing = true
    await this.#working
    for (const entry of this.entries.all()) {
      const { job, progress } = entry
      if (isFinished(progress)) continue
      const left = progress.total - progress.done
      this.#log?.warn(
        { job: job.id, left },
        `Closed with ${left} of ${progress.total} rows of "${job.title}" left undone`,
      )
      this.entries.finish(entry, { ...progress, state: 'cancelled' })
    }
  }

  async #run(entry: Entry): Promise<void> {
    if (!this.#runner || this.#closing || isFinished(entry.progress)) return
    entry.progress.state = 'running'
    const progress = await this.#runner({
      ...statusOf(entry),
      items: async (from, count) => entry.items.slice(from, from + count),
      report: async (reported) => {
        entry.progress = structuredClone(reported)
        return nextStep({ cancelled: entry.cancelled, closing: this.#closing })
      },
    }).catch((error: unknown) => {
      this.#log?.warn({ err: error }, `The job ${entry.job.id} failed`)
      return { ...entry.progress, state: 'failed' as const }
    })
    if (isFinished(progress)) this.entries.finish(entry, progress)
  }
}

/** Runs jobs one at a time in this process. They do not survive a restart. */
export function memoryQueue({ keepFor = aDay }: QueueOptions = {}): JobQueue {
  const entries = new Entries(keepFor)
  const worker = new MemoryWorker(entries)
  return {
    async add(job, batches) {
      const entry = await entries.add(job, batches)
      if (entry) worker.schedule(entry)
      return entry !== undefined
    },
    async get(id) {
      const entry = entries.find(id)
      return entry && statusOf(entry)
    },
    async list(owner) {
      const own = entries.all().filter(({ job }) => job.owner === owner)
      return own.map(statusOf).reverse()
    },
    cancel: async (id) => entries.cancel(id),
    held: async (model, keys) => entries.lockedAmong(model, keys),
    start: async (runner, log) => worker.start(runner, log),
    close: () => worker.close(),
  }
}
