import { once } from 'node:events'
import { Queue, Worker } from 'bullmq'
import { Redis } from 'ioredis'
import {
  aDay,
  isFinished,
  queued,
  type Job,
  type JobQueue,
  type JobStatus,
  type Progress,
  type QueueOptions,
  type Runner,
} from '../base/queue.js'

export interface BullmqOptions extends QueueOptions {
  /** Such as `redis://127.0.0.1:6379`. */
  url: string
  /** Whether this process runs jobs. Default: it only adds and watches them. */
  worker?: boolean
  /** Tells apart apps that share one Redis. Default: `crud`. */
  name?: string
  /** Milliseconds without a sign of life after which another worker takes a job over. Default: 30,000. */
  takeOverAfter?: number
}

/** A job whose process died while adding it frees its rows after this long. */
const addingLifetime = 120_000

/** Runs jobs across machines. They survive a restart, and a worker that dies is replaced by another. */
export function bullmqQueue({
  url,
  worker: works = false,
  name = 'crud',
  keepFor = aDay,
  takeOverAfter = 30_000,
}: BullmqOptions): JobQueue {
  // A request must fail at once when Redis is away, while a worker waits for it.
  const redis = new Redis(url, {
    lazyConnect: true,
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    commandTimeout: 10_000,
  })
  const at = (kind: 'job' | 'items' | 'held' | 'holders' | 'owner', id: string) => `${name}:crud:${kind}:${id}`
  let queue: Queue | undefined
  let worker: { bull: Worker; connection: Redis } | undefined
  let closing = false

  async function read(id: string): Promise<(JobStatus & { adding: boolean; cancelled: boolean }) | undefined> {
    const { job, progress, cancelled } = await redis.hgetall(at('job', id))
    if (!job) return undefined
    return {
      job: JSON.parse(job) as Job,
      progress: progress ? (JSON.parse(progress) as Progress) : queued(0),
      adding: !progress,
      cancelled: Boolean(cancelled),
    }
  }

  async function finish(job: Job, progress: Progress | undefined): Promise<void> {
    const all = redis.multi().srem(at('holders', job.model), job.id).unlink(at('items', job.id), at('held', job.id))
    await (
      progress
        ? all.hset(at('job', job.id), 'progress', JSON.stringify(progress)).pexpire(at('job', job.id), keepFor)
        : all.del(at('job', job.id))
    ).exec()
  }

  /** BullMQ may have given a job up without our code running, as when its workers kept dying. */
  async function current(id: string): ReturnType<typeof read> {
    const found = await read(id)
    if (
      !found ||
      found.adding ||
      isFinished(found.progress) ||
      !['failed', 'unknown'].includes(await queue!.getJobState(id))
    )
      return found
    const latest = await read(id)
    if (latest && !isFinished(latest.progress)) await finish(latest.job, { ...latest.progress, state: 'failed' })
    return read(id)
  }

  async function held(model: string, keys: readonly string[], except?: string): Promise<Set<string>> {
    const found = new Set<string>()
    for (const id of keys.length > 0 ? await redis.smembers(at('holders', model)) : []) {
      if (id === except) continue
      const marks = await redis.smismember(at('held', id), ...keys)
      if (!marks.includes(1)) continue
      const status = await current(id)
      if (!status) await redis.srem(at('holders', model), id)
      else if (!isFinished(status.progress)) for (const [i, key] of keys.entries()) if (marks[i]) found.add(key)
    }
    return found
  }

  async function work(id: string, run: Runner): Promise<void> {
    const found = await read(id)
    if (!found || isFinished(found.progress)) return
    const { job, cancelled } = found
    const progress: Progress = {
      ...found.progress,
      total: await redis.llen(at('items', id)),
      state: cancelled ? 'cancelled' : 'running',
    }
    async function report(reported: Progress) {
      await redis.hset(at('job', id), 'progress', JSON.stringify(reported))
      return (await redis.hexists(at('job', id), 'cancelled')) ? 'cancel' : closing ? 'close' : 'continue'
    }
    await report(progress)
    const last = cancelled
      ? progress
      : await run({
          job,
          progress,
          report,
          items: (from, count) => redis.lrange(at('items', id), from, from + count - 1),
        })
    if (isFinished(last)) return finish(job, last)
    throw new Error('The worker is closing, and leaves the rest to another')
  }

  async function status(id: string): Promise<JobStatus | undefined> {
    const found = await current(id)
    return found && !found.adding ? { job: found.job, progress: found.progress } : undefined
  }

  return {
    async add(job, batches) {
      const own = (['job', 'items', 'held'] as const).map((kind) => at(kind, job.id))
      let added = false
      try {
        await redis.multi().hset(own[0]!, 'job', JSON.stringify(job)).pexpire(own[0]!, addingLifetime).exec()
        if (job.holds) await redis.sadd(at('holders', job.model), job.id)
        let total = 0
        for await (const batch of batches) {
          if (batch.length === 0) continue
          const step = redis.multi().rpush(own[1]!, ...batch)
          if (job.holds) step.sadd(own[2]!, ...batch)
          await own.reduce((all, key) => all.pexpire(key, addingLifetime), step).exec()
          // Taking the rows first and looking afterwards, two jobs can never both get one.
          if (job.holds && (await held(job.model, batch, job.id)).size > 0) return false
          total += batch.length
        }
        await queue!.add(
          job.work.type,
          {},
          {
            jobId: job.id,
            attempts: 20,
            backoff: { type: 'fixed', delay: 1000 },
            removeOnComplete: true,
            removeOnFail: true,
          },
        )
        const last = redis
          .multi()
          .hsetnx(own[0]!, 'progress', JSON.stringify(queued(total)))
          .zadd(at('owner', job.owner), Date.now(), job.id)
        // A quick worker may have finished it, and set its time to expire, already.
        const lasting =
          "if redis.call('exists', KEYS[2]) == 1 then for _, key in ipairs(KEYS) do redis.call('persist', key) end end"
        await last
          .eval(lasting, 3, ...own)
          .pexpire(at('owner', job.owner), keepFor + 30 * aDay)
          .exec()
        return (added = true)
      } finally {
        if (!added) await finish(job, undefined).catch(() => undefined)
      }
    },
    get: status,
    async list(owner) {
      const ids = await redis.zrevrange(at('owner', owner), 0, 99)
      const found = await Promise.all(ids.map(status))
      const expired = ids.filter((_, i) => !found[i])
      if (expired.length > 0) await redis.zrem(at('owner', owner), ...expired)
      return found.filter((each) => each !== undefined)
    },
    async cancel(id) {
      const found = await read(id)
      if (!found || isFinished(found.progress)) return
      await redis.hset(at('job', id), 'cancelled', 'true')
      if (found.progress.state === 'queued') await finish(found.job, { ...found.progress, state: 'cancelled' })
    },
    held: (model, keys) => held(model, keys),
    async start(run, log) {
      let reported = 0
      function warn(error: Error): void {
        if (Date.now() - reported < 60_000) return
        reported = Date.now()
        log.warn({ err: error }, 'The job queue cannot reach Redis')
      }
      // The app starts without Redis too, and connects once it is there.
      await redis.on('error', warn).connect().catch(warn)
      queue = new Queue(name, { connection: redis }).on('error', warn)
      if (!works) return
      const connection = new Redis(url, { maxRetriesPerRequest: null }).on('error', warn)
      const bull = new Worker(name, (job) => work(job.id!, run), {
        connection,
        lockDuration: takeOverAfter,
        stalledInterval: takeOverAfter,
        maxStalledCount: 10,
      })
      worker = { bull: bull.on('error', warn), connection }
      await Promise.race([bull.waitUntilReady(), once(connection, 'reconnecting')]).catch(warn)
    },
    async close() {
      closing = true
      await worker?.bull.close(redis.status !== 'ready')
      worker?.connection.disconnect()
      if (redis.status === 'ready') await queue?.close()
      redis.disconnect()
    },
  }
}
