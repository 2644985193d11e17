import { once } from 'node:events'
import { Queue, Worker } from 'bullmq'
import type { Redis, RedisOptions } from 'ioredis'
import { circuitBreaker, redisPatience, silenceLasts, withDeadline, type Ask } from '../base/deadline.js'
import {
  aDay,
  isFinished,
  MaybeAdded,
  nextStep,
  type Job,
  type JobQueue,
  type Progress,
  type QueueLog,
  type QueueOptions,
  type Runner,
  type Running,
} from '../base/queue.js'
import { RedisJobs } from './redis-jobs.js'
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

/** Two such waits must fit in the ten seconds that Fastify gives an `onReady` hook. */
const startPatience = 2000

/** A request must fail at once when Redis is away. */
const forRequests: RedisOptions = {
  lazyConnect: true,
  enableOfflineQueue: false,
  maxRetriesPerRequest: 0,
  autoResendUnfulfilledCommands: false,
  // A silent connection is replaced, as it may never speak again.
  socketTimeout: silenceLasts,
}

/** A worker waits for Redis, however long that takes. */
const forWorker: RedisOptions = {
  maxRetriesPerRequest: null,
  lazyConnect: false,
  enableOfflineQueue: true,
  commandTimeout: undefined,
}

type Warn = (error: Error) => void

/** Logs that Redis is away, at most once a minute. */
function throttledWarning(log: QueueLog): Warn {
  let lastWarned = 0
  return (error) => {
    if (Date.now() - lastWarned < 60_000) return
    lastWarned = Date.now()
    log.warn({ err: error }, 'The job queue cannot reach Redis')
  }
}

/** Says whether the job is sure not to run. It is sent even to a silent Redis, which may wake and find it. */
function withdraw(jobs: RedisJobs, ask: Ask, job: Job): Promise<boolean> {
  const withdrawn = jobs.finish(job, undefined).catch(() => false)
  return ask(() => withdrawn).catch(() => false)
}

async function addJob(jobs: RedisJobs, ask: Ask, job: Job, batches: Parameters<JobQueue['add']>[1]): Promise<boolean> {
  const total = await jobs.stage(job, batches, ask).catch(async (error: unknown) => {
    await withdraw(jobs, ask, job)
    throw error
  })
  if (total === undefined) {
    await withdraw(jobs, ask, job)
    return false
  }
  try {
    await ask(() => jobs.submit(job, total))
  } catch (cause) {
    if (await withdraw(jobs, ask, job)) throw cause
    throw new MaybeAdded('Redis did not say whether it took the job', { cause })
  }
  return true
}

interface WorkerSettings {
  name: string
  takeOverAfter: number
  run: Runner
  warn: Warn
}

/** Takes jobs from BullMQ and runs them, on a connection of its own. */
class JobWorker {
  /** Once set, a running job stops after its batch. */
  closing = false
  readonly #bull: Worker

  constructor(
    private readonly jobs: RedisJobs,
    private readonly connection: Redis,
    private readonly settings: WorkerSettings,
  ) {
    const { name, takeOverAfter, warn } = settings
    connection.on('error', warn)
    const options = { connection, lockDuration: takeOverAfter, stalledInterval: takeOverAfter, maxStalledCount: 10 }
    this.#bull = new Worker(name, ({ id = '' }, token = '') => this.#work(id, token), options).on('error', warn)
  }

  /** Resolves once it has connected, or has failed to and is trying again. */
  started(): Promise<unknown> {
    return Promise.race([this.#bull.waitUntilReady(), once(this.connection, 'reconnecting')])
  }

  async close(isRedisUp: boolean): Promise<void> {
    if (isRedisUp) await this.#bull.close(false)
    else await withDeadline(redisPatience, this.#bull.close(true)).catch(() => undefined)
    this.connection.disconnect()
  }

  async #work(id: string, token: string): Promise<void> {
    const { jobs } = this
    const { redis } = jobs
    const { run, takeOverAfter } = this.settings
    const turn = new Turn(redis, [...jobs.keysOf(id), `${this.#bull.toKey(id)}:lock`], token, takeOverAfter)
    await turn.begin()
    const found = await turn.step(() => jobs.read(id))
    if (!found || isFinished(found.progress)) return
    const { job } = found
    // Its owner must find it, even where the request that added it got no further.
    if (found.adding) await turn.step(() => redis.zadd(jobs.key('owner', job.owner), 'NX', Date.now(), id))

    const total = await turn.step(() => redis.llen(jobs.key('items', id)))
    const running: Running = {
      job,
      progress: { ...found.progress, total, state: 'running' },
      report: async (progress) => nextStep({ cancelled: await turn.report(progress), closing: this.closing }),
      items: (from, count) => turn.items(from, count),
      confirm: () => turn.confirm(),
    }
    await running.report(running.progress)
    const last: Progress = found.cancelled ? { ...running.progress, state: 'cancelled' } : await run(running)
    if (!isFinished(last)) throw new Error('The worker is closing, and leaves the rest to another')
    await turn.step(() => jobs.finish(job, last, token))
  }
}

/** Runs jobs across machines. They survive a restart, and a worker that dies is replaced by another. */
export function bullmqQueue(options: BullmqOptions): JobQueue {
  const { name = 'crud', keepFor = aDay, takeOverAfter = 30_000 } = options
  const connect = connector(options.url, options.connection)
  const redis = connect(forRequests)
  const ask = circuitBreaker(redisPatience)
  let queue: Queue | undefined
  let worker: JobWorker | undefined

  function startedQueue(): Queue {
    if (!queue) throw new Error('The job queue has not been started')
    return queue
  }
  const jobs = new RedisJobs(redis, { name, keepFor, queue: startedQueue })

  return {
    add: (job, batches) => addJob(jobs, ask, job, batches),
    get: (id) => ask(() => jobs.status(id)),
    list: (owner) => ask(() => jobs.list(owner)),
    cancel: (id) => ask(() => jobs.cancel(id)),
    held: (model, keys) => ask(() => jobs.lockedAmong(model, keys)),
    async start(run, log) {
      const warn = throttledWarning(log)
      // The app starts without Redis too, and connects once it is there.
      await withDeadline(startPatience, redis.on('error', warn).connect()).catch(warn)
      queue = new Queue(name, { connection: redis }).on('error', warn)
      if (!options.worker) return
      worker = new JobWorker(jobs, connect(forWorker), { name, takeOverAfter, run, warn })
      await withDeadline(startPatience, worker.started()).catch(warn)
    },
    async close() {
      if (worker) worker.closing = true
      const isRedisUp = await ask(() => redis.ping()).then(Boolean, () => false)
      await worker?.close(isRedisUp)
      if (isRedisUp) await queue?.close()
      redis.disconnect()
    },
  }
}
