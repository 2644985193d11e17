import { setImmediate } from 'node:timers/promises'
import { cached } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { aDay, type Progress, type Running } from '../../base/queue.js'
import type { Door } from '../../data/core/door.js'
import { forManyRows, transaction, UnknownOutcome } from '../../data/core/transaction.js'
import { retryWhileUnavailable, writeBatch, type JobCursor } from '../../jobs/cursor.js'
import { unpackItem, type Item } from './items.js'
import { writeItems } from './write.js'

function reader(running: Running) {
  const { names = [], batch: size = 100 } = running.job.work as { names?: string[]; batch?: number }
  return {
    size,
    read: async (from: number, count = size) =>
      (await running.items(from, count)).map((item) => unpackItem(item, names)),
  }
}

const nameOf = ({ language }: Door, { line }: { line: number }) => ({
  line,
  name: `${language.t('import.line')} ${line}`,
})

async function writeLines(inside: Door, items: readonly Item[]) {
  return (await writeItems(inside, items)).map((each) => ({ ...nameOf(inside, each), reason: each.reason }))
}

/** Past this many reasons, lines share a general one, since progress is saved after every batch. */
const mostReasons = 1000

/** The job's page lists the first failures, and the file of refused rows has them all. */
function fail({ language }: Door, cursor: JobCursor, failures: Progress['failures']): void {
  cursor.fail(failures)
  const refused = new Map(cursor.progress.refused)
  for (const { line = 0, reason } of failures) {
    const hasRoom = refused.has(reason) || refused.size < mostReasons
    cached(refused, hasRoom ? reason : language.t('invalid.declined'), () => []).push(line)
  }
  if (refused.size > 0) cursor.progress.refused = [...refused]
}

/** Says that a commit is about to be sent. A worker that takes over then knows not to add those rows a second time. */
function announceCommit(cursor: JobCursor, upTo: number): Promise<void> {
  cursor.progress.committing = upTo
  return cursor.report()
}

/** Commits one batch of lines, which ends at the position `upTo`, and gives those that failed. */
function commitBatch(door: Door, cursor: JobCursor, items: Item[], upTo: number) {
  async function write(inside: Door, some: readonly Item[]) {
    const failures = await writeLines(inside, some)
    await announceCommit(cursor, upTo)
    return failures
  }
  const commit = (some: readonly Item[]) => transaction(door, (inside) => write(inside, some), forManyRows)
  return writeBatch(door, items, commit, (item) => nameOf(door, item))
}

/** Each batch is committed by itself, without the lines that fail. */
async function skippingBadLines(door: Door, cursor: JobCursor): Promise<void> {
  const { progress } = cursor
  const { read, size } = reader(cursor.running)
  while (!cursor.stopped && progress.done < progress.total) {
    // Where a worker stopped during a commit, nobody knows whether these lines were written.
    const inDoubt = Math.max((progress.committing ?? 0) - progress.done, 0)
    const items = await read(progress.done, inDoubt || size)
    if (items.length === 0) {
      cursor.stopped = 'cancel'
      return
    }
    const upTo = progress.done + items.length
    const asUnknown = (item: Item) => ({ ...nameOf(door, item), reason: door.language.t('job.unknownOutcome') })
    const failures = inDoubt > 0 ? items.map(asUnknown) : await commitBatch(door, cursor, items, upTo)
    fail(door, cursor, failures)
    progress.done = upTo
    await cursor.report()
    await setImmediate()
  }
}

class Stopped extends Error {}

/** One transaction holds every line, so a job that fails, is cancelled or starts again has written nothing. */
async function allOrNothing(door: Door, cursor: JobCursor): Promise<void> {
  const { progress } = cursor
  const { read, size } = reader(cursor.running)
  if (progress.done >= progress.total) return
  if (progress.committing) throw new UnknownOutcome(door, new Error('A worker stopped while it was committing'))
  async function write(inside: Door): Promise<void> {
    // This is the first thing after the commit, since a job that starts again goes on from there.
    inside.transaction.commit.push(() => {
      progress.done = progress.total
      return cursor.report()
    })
    for (let from = 0; from < progress.total; from += size) {
      progress.done = from
      await cursor.report()
      const items = await read(from)
      if (items.length === 0) cursor.stopped = 'cancel'
      if (cursor.stopped) throw new Stopped()
      fail(door, cursor, await writeLines(inside, items))
      if (progress.failed > 0) throw new Invalid(door.language.t('import.stopped', { count: progress.failed }))
      await setImmediate()
    }
    await announceCommit(cursor, progress.total)
  }
  try {
    await retryWhileUnavailable(() => transaction(door, write, { timeout: aDay }))
  } catch (error) {
    if (progress.done < progress.total) progress.done = 0
    if (!(error instanceof Stopped)) throw error
  }
}

export function runImportJob(door: Door, cursor: JobCursor): Promise<void> {
  if (cursor.running.job.work.skip) return skippingBadLines(door, cursor)
  return allOrNothing(door, cursor)
}
