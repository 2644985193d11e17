// What `bullmq.ts` keeps in Redis beside BullMQ's own queue: each job's progress, its items and the rows that it locks.

import type { Queue } from 'bullmq'
import type { Redis } from 'ioredis'
import type { Ask } from '../base/deadline.js'
import { aDay, isFinished, queued, type Job, type JobQueue, type JobStatus, type Progress } from '../base/queue.js'

/** A job whose process died while adding it frees its rows after this long. */
const addingLifetime = 120_000

/** Ends a job, or forgets it where no progress is given, unless its worker is another than the caller knows of. */
const finishing = `
  if (redis.call('hget', KEYS[1], 'worker') or '') ~= ARGV[1] then return 0 end
  redis.call('srem', KEYS[4], ARGV[2])
  redis.call('unlink', KEYS[2], KEYS[3])
  if ARGV[3] == '' then
    redis.call('del', KEYS[1])
  else
    redis.call('hset', KEYS[1], 'progress', ARGV[3], 'worker', 'none')
    redis.call('pexpire', KEYS[1], ARGV[4])
  end
  return 1`

/** Stops a job's keys from expiring, unless a quick worker has finished it and set their time already. */
const persisting =
  "if redis.call('exists', KEYS[2]) == 1 then for _, key in ipairs(KEYS) do redis.call('persist', key) end end"

interface Stored extends JobStatus {
  /** Whether its items are still being stored. */
  adding: boolean
  cancelled: boolean
  /** The token of the last worker that began it. */
  worker: string | undefined
}

interface Settings {
  name: string
  keepFor: number
  /** BullMQ's queue. Throws until that has been started. */
  queue(): Queue
}

export class RedisJobs {
  constructor(
    readonly redis: Redis,
    private readonly settings: Settings,
  ) {}

  /** `held` is the set of a job's locked rows, and `holders` that of the jobs which lock rows of a model. */
  key(kind: 'job' | 'items' | 'held' | 'holders' | 'owner', id: string): string {
    return `${this.settings.name}:crud:${kind}:${id}`
  }

  keysOf(id: string): [job: string, items: string, lockedRows: string] {
    return [this.key('job', id), this.key('items', id), this.key('held', id)]
  }

  async read(id: string): Promise<Stored | undefined> {
    const { job, progress, cancelled, worker } = await this.redis.hgetall(this.key('job', id))
    if (!job) return undefined
    return {
      job: JSON.parse(job) as Job,
      progress: progress ? (JSON.parse(progress) as Progress) : queued(0),
      adding: !progress,
      cancelled: Boolean(cancelled),
      worker,
    }
  }

  /** Without a worker's token, it ends only a job that no worker has begun. */
  async finish({ id, model }: Job, progress: Progress | undefined, token = ''): Promise<boolean> {
    const keys = [...this.keysOf(id), this.key('holders', model)]
    const last = progress ? JSON.stringify(progress) : ''
    return (await this.redis.eval(finishing, keys.length, ...keys, token, id, last, this.settings.keepFor)) === 1
  }

  /** Reads a job, and marks it as failed if BullMQ has given it up without our code running, as when workers kept dying. */
  async #current(id: string): Promise<Stored | undefined> {
    const found = await this.read(id)
    if (!found || found.adding || isFinished(found.progress)) return found
    const state = await this.settings.queue().getJobState(id)
    if (state !== 'failed' && state !== 'unknown') return found
    // BullMQ also forgets a job that has just finished well.
    const latest = await this.read(id)
    if (latest && !isFinished(latest.progress))
      await this.finish(latest.job, { ...latest.progress, state: 'failed', message: undefined }, latest.worker)
    return this.read(id)
  }

  async status(id: string): Promise<JobStatus | undefined> {
    const found = await this.#current(id)
    if (!found || found.adding) return undefined
    const { job, progress } = found
    if (progress.state === 'running' && (await this.#isAbandoned(id)))
      return { job, progress: { ...progress, state: 'queued' } }
    return { job, progress }
  }

  /** Whether a job's worker has died or closed, so that the job waits for another. */
  async #isAbandoned(id: string): Promise<boolean> {
    if (await this.redis.exists(`${this.settings.queue().toKey(id)}:lock`)) return false
    // A worker that has just finished has given up its lock too.
    return (await this.read(id))?.progress.state === 'running'
  }

  async list(owner: string): Promise<JobStatus[]> {
    const ids = await this.redis.zrevrange(this.key('owner', owner), 0, 99)
    const found = await Promise.all(ids.map((id) => this.status(id)))
    const expired = ids.filter((_, i) => !found[i])
    if (expired.length > 0) await this.redis.zrem(this.key('owner', owner), ...expired)
    return found.filter((each) => each !== undefined)
  }

  async cancel(id: string): Promise<void> {
    const found = await this.read(id)
    if (!found || isFinished(found.progress)) return
    await this.redis.hset(this.key('job', id), 'cancelled', 'true')
    if (found.progress.state === 'queued') await this.finish(found.job, { ...found.progress, state: 'cancelled' })
  }

  /** Those of these rows that an unfinished job has locked. The job `except` does not count. */
  async lockedAmong(model: string, keys: readonly string[], except?: string): Promise<Set<string>> {
    const locked = new Set<string>()
    if (keys.length === 0) return locked
    for (const id of await this.redis.smembers(this.key('holders', model))) {
      if (id === except) continue
      const isMember = await this.redis.smismember(this.key('held', id), ...keys)
      if (!isMember.includes(1)) continue
      const status = await this.#current(id)
      if (!status) await this.redis.srem(this.key('holders', model), id)
      if (!status || isFinished(status.progress)) continue
      for (const [i, key] of keys.entries()) if (isMember[i]) locked.add(key)
    }
    return locked
  }

  /** Stores a job and its items. Gives how many they are, or undefined where another job has locked one. */
  async stage(job: Job, batches: Parameters<JobQueue['add']>[1], ask: Ask): Promise<number | undefined> {
    const { redis } = this
    const keys = this.keysOf(job.id)
    const [jobKey, itemsKey, lockedKey] = keys
    await ask(() => redis.multi().hset(jobKey, 'job', JSON.stringify(job)).pexpire(jobKey, addingLifetime).exec())
    if (job.holds) await ask(() => redis.sadd(this.key('holders', job.model), job.id))
    let total = 0
    for await (const batch of batches) {
      if (batch.length === 0) continue
      const commands = redis.multi().rpush(itemsKey, ...batch)
      if (job.holds) commands.sadd(lockedKey, ...batch)
      for (const key of keys) commands.pexpire(key, addingLifetime)
      await ask(() => commands.exec())
      // Each job locks its rows first and looks for other locks afterwards, so two can never both get a row.
      if (job.holds && (await ask(() => this.lockedAmong(job.model, batch, job.id))).size > 0) return undefined
      total += batch.length
    }
    return total
  }

  /** Hands a staged job to the workers. */
  async submit(job: Job, total: number): Promise<void> {
    const options = {
      jobId: job.id,
      attempts: 20,
      backoff: { type: 'fixed', delay: 1000 },
      removeOnComplete: true,
      removeOnFail: true,
    }
    await this.settings.queue().add(job.work.type, {}, options)
    await this.redis
      .multi()
      .hsetnx(this.key('job', job.id), 'progress', JSON.stringify(queued(total)))
      .zadd(this.key('owner', job.owner), Date.now(), job.id)
      .eval(persisting, 3, ...this.keysOf(job.id))
      .pexpire(this.key('owner', job.owner), this.settings.keepFor + 30 * aDay)
      .exec()
  }
}
