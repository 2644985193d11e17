import { gate, until } from './waiting.js'

/**
 * Another program's transaction, which has done `first` and stays open. `finish` does one thing more in it, if given,
 * and commits.
 */
export async function rival(db, first) {
  const { prisma } = await db.connect()
  const [started, last] = [gate(), gate()]
  const ended = prisma.$transaction(
    async (inside) => {
      // PostgreSQL ends whichever side of a deadlock looks for it first.
      if (db.provider === 'postgresql') await inside.$executeRaw`SET LOCAL deadlock_timeout = '20s'`
      await first(inside)
      started.open()
      await (
        await last
      )?.(inside)
    },
    { timeout: 60_000 },
  )
  await Promise.race([started, ended])
  return {
    finish: (work) => {
      last.open(work)
      return ended
    },
  }
}

const waiters = {
  postgresql: `SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`,
  // InnoDB's own tables of locks are not refreshed while they are polled, so a statement that lasts stands for a wait.
  mysql: `SELECT 1 FROM information_schema.processlist
    WHERE db = DATABASE() AND id <> CONNECTION_ID() AND info IS NOT NULL AND time_ms > 200`,
}

/** Waits until a request is held up by a lock, or has been answered. */
export function untilBlocked({ prisma, provider }, request) {
  let answered = false
  const note = () => (answered = true)
  request.then(note, note)
  return until(async () => answered || (await prisma.$queryRawUnsafe(waiters[provider])).length > 0)
}
