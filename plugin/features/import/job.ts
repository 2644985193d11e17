import { setImmediate } from 'node:timers/promises'
import { Invalid } from '../../base/errors.js'
import { aDay, type Running } from '../../base/queue.js'
import type { Door } from '../../data/core/door.js'
import { forManyRows, transaction, UnknownOutcome } from '../../data/core/transaction.js'
import { patiently, writeBatch, type JobCursor } from '../../jobs/cursor.js'
import { writeItems, type Item } from './write.js'

const batchSize = 100

const parsed = (items: readonly string[]): Item[] => items.map((item) => JSON.parse(item) as Item)

const nameOf = ({ language }: Door, { line }: { line: number }) => ({ name: `${language.t('import.line')} ${line}` })

async function writeLines(inside: Door, items: readonly Item[]) {
  return (await writeItems(inside, items)).map((each) => ({ ...nameOf(inside, each), reason: each.reason }))
}

/** Says that a commit is about to be sent. A worker that takes over then knows not to add those rows a second time. */
function announce(cursor: JobCursor, upTo: number): Promise<void> {
  cursor.progress.committing = upTo
  return cursor.report()
}

async function skippingBadLines(door: Door, running: Running, cursor: JobCursor): Promise<void> {
  const { progress } = cursor
  while (!cursor.stopped && progress.done < progress.total) {
    const unsure = (progress.committing ?? 0) > progress.done
    const items = parsed(await running.items(progress.done, batchSize))
    if (items.length === 0) return void (cursor.stopped = 'cancel')
    const upTo = progress.done + items.length
    const write = (some: readonly Item[]) =>
      transaction(
        door,
        (inside) => writeLines(inside, some).then(async (failed) => (await announce(cursor, upTo), failed)),
        forManyRows,
      )
    cursor.fail(
      unsure
        ? items.map((item) => ({ ...nameOf(door, item), reason: door.language.t('job.unknownOutcome') }))
        : await writeBatch(door, items, write, (item) => nameOf(door, item)),
    )
    progress.done = upTo
    await cursor.report()
    await setImmediate()
  }
}

class Stopped extends Error {}

/** One transaction holds every line, so a job that fails, is cancelled or starts again has written nothing. */
async function allOrNothing(door: Door, running: Running, cursor: JobCursor): Promise<void> {
  const { progress } = cursor
  if (progress.done >= progress.total) return
  if (progress.committing) throw new UnknownOutcome(door, new Error('A worker stopped while it was committing'))
  async function write(inside: Door): Promise<void> {
    // This is the first thing after the commit, since a job that starts again goes on from there.
    inside.transaction.commit.push(() => ((progress.done = progress.total), cursor.report()))
    for (let from = 0; from < progress.total; from += batchSize) {
      progress.done = from
      await cursor.report()
      const items = parsed(await running.items(from, batchSize))
      if (items.length === 0) cursor.stopped = 'cancel'
      if (cursor.stopped) throw new Stopped()
      cursor.fail(await writeLines(inside, items))
      if (progress.failed > 0) throw new Invalid(door.language.t('import.stopped', { count: progress.failed }))
      await setImmediate()
    }
    await announce(cursor, progress.total)
  }
  try {
    await patiently(() => transaction(door, write, { timeout: aDay }))
  } catch (error) {
    if (progress.done < progress.total) progress.done = 0
    if (!(error instanceof Stopped)) throw error
  }
}

export const runImportJob = (door: Door, cursor: JobCursor): Promise<void> =>
  (cursor.running.job.work.skip ? skippingBadLines : allOrNothing)(door, cursor.running, cursor)
