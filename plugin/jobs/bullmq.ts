import { once } from 'node:events'
import { Queue, Worker } from 'bullmq'
import type { Redis } from 'ioredis'
import { circuitBreaker, redisPatience, silenceLasts, withDeadline } from '../base/deadline.js'
import {
  aDay,
  isFinished,
  MaybeAdded,
  queued,
  type Job,
  type JobQueue,
  type JobStatus,
  type Progress,
  type QueueOptions,
  type Runner,
} from '../base/queue.js'
import { connector } from './redis.js'
import { Turn } from './turn.js'

export interface BullmqOptions extends QueueOptions {
  /** Such as `redis://127.0.0.1:6379`. */
  url?: string
  /** In place of `url`: your app's ioredis client, or its options. The queue connects with the same settings. */
  connection?: object
  /** Whether this process runs jobs. Default: it only adds and watches them. */
  worker?: boolean
  /** Tells apart apps that share one Redis. Default: `crud`. */
  name?: string
  /** Milliseconds without a sign of life after which another worker takes a job over. Default: 30,000. */
  takeOverAfter?: number
}

/** A job whose process died while adding it frees its rows after this long. */
const addingLifetime = 120_000

/** Two such waits must fit in the ten seconds that Fastify gives an `onReady` hook. */
const startPatience = 2000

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

interface Stored extends JobStatus {
  adding: boolean
  cancelled: boolean
  /** The token of the last worker that began it. */
  worker: string | undefined
}

/** Runs jobs across machines. They survive a restart, and a worker that dies is replaced by another. */
export function bullmqQueue({
  url,
  connection: given,
  worker: works = false,
  name = 'crud',
  keepFor = aDay,
  takeOverAfter = 30_000,
}: BullmqOptions): JobQueue {
  const connect = connector(url, given)
  // A request must fail at once when Redis is away, while a worker waits for it.
  const redis = connect({
    lazyConnect: true,
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
    // A silent connection is replaced, as it may never speak again.
    socketTimeout: silenceLasts,
  })
  const ask = circuitBreaker(redisPatience)
  const at = (kind: 'job' | 'items' | 'held' | 'holders' | 'owner', id: string) => `${name}:crud:${kind}:${id}`
  const keysOf = (id: string) => [at('job', id), at('items', id), at('held', id)] as const
  let queue: Queue | undefined
  let worker: { bull: Worker; connection: Redis } | undefined
  let closing = false

  function started(): Queue {
    if (!queue) throw new Error('The job queue has not been started')
    return queue
  }

  async function read(id: string): Promise<Stored | undefined> {
    const { job, progress, cancelled, worker } = await redis.hgetall(at('job', id))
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
  async function finish({ id, model }: Job, progress: Progress | undefined, token = ''): Promise<boolean> {
    const last = progress ? JSON.stringify(progress) : ''
    return (await redis.eval(finishing, 4, ...keysOf(id), at('holders', model), token, id, last, keepFor)) === 1
  }

  /** BullMQ may have given a job up without our code running, as when its workers kept dying. */
  async function current(id: string): ReturnType<typeof read> {
    const found = await read(id)
    if (
      !found ||
      found.adding ||
      isFinished(found.progress) ||
      !['failed', 'unknown'].includes(await started().getJobState(id))
    )
      return found
    const latest = await read(id)
    if (latest && !isFinished(latest.progress))
      await finish(latest.job, { ...latest.progress, state: 'failed' }, latest.worker)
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

  async function work(id: string, lock: string, token: string, run: Runner): Promise<void> {
    const turn = new Turn(redis, [...keysOf(id), lock], token, takeOverAfter)
    await turn.begin()
    const found = await turn.step(() => read(id))
    if (!found || isFinished(found.progress)) return
    const { job, cancelled } = found
    // Its owner must find it, even where the request that added it got no further.
    if (found.adding) await turn.step(() => redis.zadd(at('owner', job.owner), 'NX', Date.now(), id))
    const progress: Progress = {
      ...found.progress,
      total: await turn.step(() => redis.llen(at('items', id))),
      state: 'running',
    }
    async function report(reported: Progress) {
      return (await turn.report(reported)) ? 'cancel' : closing ? 'close' : 'continue'
    }
    await report(progress)
    const last: Progress = cancelled
      ? { ...progress, state: 'cancelled' }
      : await run({
          job,
          progress,
          report,
          items: (from, count) => turn.items(from, count),
          confirm: () => turn.confirm(),
        })
    if (!isFinished(last)) throw new Error('The worker is closing, and leaves the rest to another')
    await turn.step(() => finish(job, last, token))
  }

  async function status(id: string): Promise<JobStatus | undefined> {
    const found = await current(id)
    return found && !found.adding ? { job: found.job, progress: found.progress } : undefined
  }

  /** Stores a job and its items. Gives how many they are, or undefined where another job holds one. */
  async function stage(job: Job, batches: Parameters<JobQueue['add']>[1]): Promise<number | undefined> {
    const own = keysOf(job.id)
    const [jobKey, itemsKey, heldKey] = own
    await ask(() => redis.multi().hset(jobKey, 'job', JSON.stringify(job)).pexpire(jobKey, addingLifetime).exec())
    if (job.holds) await ask(() => redis.sadd(at('holders', job.model), job.id))
    let total = 0
    for await (const batch of batches) {
      if (batch.length === 0) continue
      const step = redis.multi().rpush(itemsKey, ...batch)
      if (job.holds) step.sadd(heldKey, ...batch)
      await ask(() => own.reduce((all, key) => all.pexpire(key, addingLifetime), step).exec())
      // Taking the rows first and looking afterwards, two jobs can never both get one.
      if (job.holds && (await ask(() => held(job.model, batch, job.id))).size > 0) return undefined
      total += batch.length
    }
    return total
  }

  /** Hands a staged job to the workers. */
  async function submit(job: Job, total: number): Promise<void> {
    await started().add(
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
    // A quick worker may have finished it, and set its time to expire, already.
    const lasting =
      "if redis.call('exists', KEYS[2]) == 1 then for _, key in ipairs(KEYS) do redis.call('persist', key) end end"
    await redis
      .multi()
      .hsetnx(at('job', job.id), 'progress', JSON.stringify(queued(total)))
      .zadd(at('owner', job.owner), Date.now(), job.id)
      .eval(lasting, 3, ...keysOf(job.id))
      .pexpire(at('owner', job.owner), keepFor + 30 * aDay)
      .exec()
  }

  /** Says whether the job is sure not to run. It is sent even to a silent Redis, which may wake and find it. */
  function withdraw(job: Job): Promise<boolean> {
    const withdrawn = finish(job, undefined).catch(() => false)
    return ask(() => withdrawn).catch(() => false)
  }

  async function list(owner: string): Promise<JobStatus[]> {
    const ids = await redis.zrevrange(at('owner', owner), 0, 99)
    const found = await Promise.all(ids.map(status))
    const expired = ids.filter((_, i) => !found[i])
    if (expired.length > 0) await redis.zrem(at('owner', owner), ...expired)
    return found.filter((each) => each !== undefined)
  }

  async function cancel(id: string): Promise<void> {
    const found = await read(id)
    if (!found || isFinished(found.progress)) return
    await redis.hset(at('job', id), 'cancelled', 'true')
    if (found.progress.state === 'queued') await finish(found.job, { ...found.progress, state: 'cancelled' })
  }

  return {
    async add(job, batches) {
      const total = await stage(job, batches).catch(async (error: unknown) => {
        await withdraw(job)
        throw error
      })
      if (total === undefined) {
        await withdraw(job)
        return false
      }
      await ask(() => submit(job, total)).catch(async (cause: unknown) => {
        throw (await withdraw(job)) ? cause : new MaybeAdded('Redis did not say whether it took the job', { cause })
      })
      return true
    },
    get: (id) => ask(() => status(id)),
    list: (owner) => ask(() => list(owner)),
    cancel: (id) => ask(() => cancel(id)),
    held: (model, keys) => ask(() => held(model, keys)),
    async start(run, log) {
      let reported = 0
      function warn(error: Error): void {
        if (Date.now() - reported < 60_000) return
        reported = Date.now()
        log.warn({ err: error }, 'The job queue cannot reach Redis')
      }
      // The app starts without Redis too, and connects once it is there.
      await withDeadline(startPatience, redis.on('error', warn).connect()).catch(warn)
      queue = new Queue(name, { connection: redis }).on('error', warn)
      if (!works) return
      const connection = connect({
        maxRetriesPerRequest: null,
        lazyConnect: false,
        enableOfflineQueue: true,
        commandTimeout: undefined,
      }).on('error', warn)
      const lockOf = (id: string): string => `${bull.toKey(id)}:lock`
      const bull: Worker = new Worker(name, ({ id = '' }, token = '') => work(id, lockOf(id), token, run), {
        connection,
        lockDuration: takeOverAfter,
        stalledInterval: takeOverAfter,
        maxStalledCount: 10,
      })
      worker = { bull: bull.on('error', warn), connection }
      await withDeadline(startPatience, Promise.race([bull.waitUntilReady(), once(connection, 'reconnecting')])).catch(
        warn,
      )
    },
    async close() {
      closing = true
      const answers = await ask(() => redis.ping()).then(Boolean, () => false)
      const closed = worker?.bull.close(!answers) ?? Promise.resolve()
      await (answers ? closed : withDeadline(redisPatience, closed).catch(() => undefined))
      worker?.connection.disconnect()
      if (answers) await queue?.close()
      redis.disconnect()
    },
  }
}
