import { PackedTexts } from '../base/packed-texts.js'
import {
  aDay,
  isFinished,
  queued,
  type JobQueue,
  type JobStatus,
  type QueueOptions,
  type Runner,
} from '../base/queue.js'

interface Entry extends JobStatus {
  items: PackedTexts
  held: Set<string>
  cancelled: boolean
  expires: number
}

/** Runs jobs one at a time in this process. They do not survive a restart. */
export function memoryQueue({ keepFor = aDay }: QueueOptions = {}): JobQueue {
  const entries = new Map<string, Entry>()
  let runner: Runner | undefined
  let logger: Parameters<JobQueue['start']>[1] | undefined
  let working = Promise.resolve()
  let closing = false

  function kept(): Entry[] {
    for (const [id, { expires }] of entries) if (expires <= Date.now()) entries.delete(id)
    return [...entries.values()]
  }
  const holders = (model: string) => kept().filter(({ job, held }) => job.model === model && held.size > 0)
  const status = ({ job, progress }: Entry): JobStatus => structuredClone({ job, progress })
  const finish = (entry: Entry, progress: Entry['progress']) =>
    Object.assign(entry, { progress, items: new PackedTexts(), held: new Set(), expires: Date.now() + keepFor })

  async function run(entry: Entry): Promise<void> {
    if (!runner || closing || isFinished(entry.progress)) return
    entry.progress.state = 'running'
    const progress = await runner({
      ...status(entry),
      items: async (from, count) => entry.items.slice(from, from + count),
      async report(reported) {
        entry.progress = structuredClone(reported)
        return entry.cancelled ? 'cancel' : closing ? 'close' : 'continue'
      },
    }).catch((error: unknown) => {
      logger?.warn({ err: error }, `The job ${entry.job.id} failed`)
      return { ...entry.progress, state: 'failed' as const }
    })
    if (isFinished(progress)) finish(entry, progress)
  }

  return {
    async add(job, batches) {
      const [items, keys] = [new PackedTexts(), [] as string[]]
      for await (const batch of batches)
        for (const item of batch) {
          items.push(item)
          if (job.holds) keys.push(item)
        }
      if (holders(job.model).some(({ held }) => keys.some((key) => held.has(key)))) return false
      const plain = JSON.parse(JSON.stringify(job)) as typeof job
      const entry = {
        job: plain,
        progress: queued(items.length),
        items,
        held: new Set(keys),
        cancelled: false,
        expires: Infinity,
      }
      entries.set(job.id, entry)
      working = working.then(() => run(entry))
      return true
    },
    get: async (id) =>
      kept()
        .filter(({ job }) => job.id === id)
        .map(status)[0],
    list: async (owner) =>
      kept()
        .filter(({ job }) => job.owner === owner)
        .map(status)
        .reverse(),
    async cancel(id) {
      const entry = entries.get(id)
      if (entry?.progress.state === 'queued') finish(entry, { ...entry.progress, state: 'cancelled' })
      else if (entry) entry.cancelled = true
    },
    async held(model, keys) {
      const active = holders(model)
      return new Set(active.length === 0 ? [] : keys.filter((key) => active.some(({ held }) => held.has(key))))
    },
    async start(given, log) {
      ;[runner, logger] = [given, log]
    },
    async close() {
      closing = true
      await working
      for (const entry of kept().filter(({ progress }) => !isFinished(progress))) {
        const { job, progress } = entry
        logger?.warn(
          { job: job.id, left: progress.total - progress.done },
          `Closed with ${progress.total - progress.done} of ${progress.total} rows of "${job.title}" left undone`,
        )
        finish(entry, { ...progress, state: 'cancelled' })
      }
    },
  }
}
