import { Redis, type RedisOptions } from 'ioredis'
import { SetupError } from '../base/errors.js'

/** The app's own client is never used itself: the queue needs other timeouts, and must not close it. */
export function connector(url: string | undefined, given: object | undefined): (options: RedisOptions) => Redis {
  const refuse = (problem: string) => new SetupError('CRUD_INVALID_OPTION', `bullmqQueue: ${problem}`)
  if (url !== undefined) return (options) => new Redis(url, options)
  if (!given) throw refuse('it needs a "url" or a "connection".')
  if ('isCluster' in given && given.isCluster) throw refuse('Redis Cluster is not supported.')
  // BullMQ refuses a `keyPrefix`. The queue's `name` does that job.
  const own = (options: RedisOptions) => ({ ...options, keyPrefix: '' })
  if ('duplicate' in given) return (options) => (given as Redis).duplicate(own(options))
  // BullMQ's own options may have a `url`, of which ioredis knows nothing.
  const { url: address, ...settings } = given as RedisOptions & { url?: string }
  if (address) return (options) => new Redis(address, { ...settings, ...own(options) })
  return (options) => new Redis({ ...settings, ...own(options) })
}
