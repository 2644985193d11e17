import { setImmediate } from 'node:timers/promises'
import { Invalid } from '../../base/errors.js'
import { aDay, type Running } from '../../base/queue.js'
import type { Door } from '../../data/door.js'
import { forManyRows, transaction, UnknownOutcome } from '../../data/transaction.js'
import { patiently, writeBatch, type Course } from '../jobs/course.js'
import { writeItems, type Item } from './write.js'

const batchSize = 100

const parsed = (items: readonly string[]): Item[] => items.map((item) => JSON.parse(item) as Item)

const nameOf = ({ language }: Door, { line }: { line: number }) => ({ name: `${language.t('import.line')} ${line}` })

async function writeLines(inside: Door, items: readonly Item[]) {
  return (await writeItems(inside, items)).map((each) => ({ ...nameOf(inside, each), reason: each.reason }))
}

/** Says that a commit is about to be sent. A worker that takes over then knows not to add those rows a second time. */
function announce(course: Course, upTo: number): Promise<void> {
  course.progress.committing = upTo
  return course.report()
}

async function skippingBadLines(door: Door, running: Running, course: Course): Promise<void> {
  const { progress } = course
  while (!course.stopped && progress.done < progress.total) {
    const unsure = (progress.committing ?? 0) > progress.done
    const items = parsed(await running.items(progress.done, batchSize))
    if (items.length === 0) return void (course.stopped = 'cancel')
    const upTo = progress.done + items.length
    const write = (some: readonly Item[]) =>
      transaction(
        door,
        (inside) => writeLines(inside, some).then(async (failed) => (await announce(course, upTo), failed)),
        forManyRows,
      )
    course.fail(
      unsure
        ? items.map((item) => ({ ...nameOf(door, item), reason: door.language.t('job.unknownOutcome') }))
        : await writeBatch(door, items, write, (item) => nameOf(door, item)),
    )
    progress.done = upTo
    await course.report()
    await setImmediate()
  }
}

class Stopped extends Error {}

/** One transaction holds every line, so a job that fails, is cancelled or starts again has written nothing. */
async function allOrNothing(door: Door, running: Running, course: Course): Promise<void> {
  const { progress } = course
  if (progress.done >= progress.total) return
  if (progress.committing) throw new UnknownOutcome(door, new Error('A worker stopped while it was committing'))
  async function write(inside: Door): Promise<void> {
    // This is the first thing after the commit, since a job that starts again goes on from there.
    inside.pending!.commit.push(() => ((progress.done = progress.total), course.report()))
    for (let from = 0; from < progress.total; from += batchSize) {
      progress.done = from
      await course.report()
      const items = parsed(await running.items(from, batchSize))
      if (items.length === 0) course.stopped = 'cancel'
      if (course.stopped) throw new Stopped()
      course.fail(await writeLines(inside, items))
      if (progress.failed > 0) throw new Invalid(door.language.t('import.stopped', { count: progress.failed }))
      await setImmediate()
    }
    await announce(course, progress.total)
  }
  try {
    await patiently(() => transaction(door, write, { timeout: aDay }))
  } catch (error) {
    if (progress.done < progress.total) progress.done = 0
    if (!(error instanceof Stopped)) throw error
  }
}

export const runImportJob = (door: Door, running: Running, course: Course): Promise<void> =>
  (running.job.work.skip ? skippingBadLines : allOrNothing)(door, running, course)
