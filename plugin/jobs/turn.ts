import { setTimeout } from 'node:timers/promises'
import type { Redis } from 'ioredis'
import { redisPatience, withDeadline } from '../base/deadline.js'
import { TakenOver, type Progress } from '../base/queue.js'

/** The keys of one job: our three, and the lock that BullMQ gives to one worker at a time. */
export type JobKeys = [job: string, items: string, lockedRows: string, lock: string]

const extendsLock = "(redis.call('get', KEYS[4]) == ARGV[1] and redis.call('pexpire', KEYS[4], ARGV[2]) == 1)"

const scripts = {
  confirm: `return ${extendsLock} and redis.call('hget', KEYS[1], 'worker') == ARGV[1] and 'ours'`,
  // The keys of a job whose adding was interrupted would still expire.
  begin: `
    if not ${extendsLock} then return false end
    if redis.call('exists', KEYS[1]) == 0 then return 'gone' end
    redis.call('hset', KEYS[1], 'worker', ARGV[1])
    if redis.call('exists', KEYS[2]) == 1 then for i = 1, 3 do redis.call('persist', KEYS[i]) end end
    return 'ours'`,
  // Until a successor has begun, a late report still spares it a batch that has been committed.
  report: `
    if redis.call('hget', KEYS[1], 'worker') ~= ARGV[1] then return false end
    redis.call('hset', KEYS[1], 'progress', ARGV[3])
    if not ${extendsLock} then return false end
    return redis.call('hexists', KEYS[1], 'cancelled') == 1 and 'cancelled' or 'ours'`,
}

const retryPause = 250

/** One worker's turn at a job. Once it cannot confirm that the job is its own, every step throws `TakenOver`. */
export class Turn {
  #lost: TakenOver | undefined

  constructor(
    private readonly redis: Redis,
    private readonly keys: JobKeys,
    private readonly token: string,
    private readonly takeOverAfter: number,
  ) {}

  /** From here on, no earlier worker can report or finish. */
  async begin(): Promise<void> {
    await this.step(() => this.#run('begin'))
  }

  /** Renews the lock too, so the commit has all of `takeOverAfter`. It does not wait for Redis, as rows are locked. */
  async confirm(): Promise<void> {
    await this.step(() => withDeadline(redisPatience, this.#run('confirm')), 0)
  }

  /** Says whether the job has been cancelled. */
  async report(progress: Progress): Promise<boolean> {
    return (await this.step(() => this.#run('report', JSON.stringify(progress)))) === 'cancelled'
  }

  async items(from: number, count: number): Promise<string[]> {
    const items = await this.step(() => this.redis.lrange(this.keys[1], from, from + count - 1))
    // A handler may write through its own client, where no commit of ours would stop it.
    await this.step(() => this.#run('confirm'))
    return items
  }

  /** Waits out a short absence of Redis. A longer one is no fault of the job, which is left to the next worker. */
  async step<T>(command: () => Promise<T>, patience = this.takeOverAfter): Promise<T> {
    const until = performance.now() + patience
    while (!this.#lost) {
      try {
        return await command()
      } catch (cause) {
        if (cause instanceof TakenOver) this.#lost = cause
        else if (performance.now() < until) await setTimeout(retryPause)
        else this.#lost = new TakenOver('Redis cannot say whether the job is still ours', { cause })
      }
    }
    throw this.#lost
  }

  async #run(script: keyof typeof scripts, value = ''): Promise<unknown> {
    const { redis, keys, token, takeOverAfter } = this
    const answer = await redis.eval(scripts[script], keys.length, ...keys, token, takeOverAfter, value)
    if (!answer) throw new TakenOver('The job has passed to another worker')
    return answer
  }
}
