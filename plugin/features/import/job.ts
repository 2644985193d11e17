import { setImmediate } from 'node:timers/promises'
import { Invalid } from '../../base/errors.js'
import { aDay, type Running } from '../../base/queue.js'
import type { Door } from '../../data/door.js'
import { bulkTimeout, transaction } from '../../data/transaction.js'
import { patiently, type Course } from '../jobs/course.js'
import { writeItems, type LineFailure, type Item } from './write.js'

const batchSize = 100
const parsed = (items: readonly string[]): Item[] => items.map((item) => JSON.parse(item) as Item)

const named = ({ language }: Door, failures: readonly LineFailure[]) =>
  failures.map(({ line, reason }) => ({ name: `${language.t('import.line')} ${line}`, reason }))

/** Saves the progress as the first thing after a commit, since a job that starts again goes on from there. */
function onCommit(inside: Door, course: Course, done: number, failures: () => ReturnType<typeof named>): void {
  inside.pending!.commit.push(() => {
    course.progress.done = done
    course.fail(failures())
    return course.report()
  })
}

async function skippingBadLines(door: Door, running: Running, course: Course): Promise<void> {
  const { progress } = course
  while (!course.stopped && progress.done < progress.total) {
    const items = parsed(await running.items(progress.done, batchSize))
    if (items.length === 0) return void (course.stopped = 'cancel')
    const write = async (inside: Door) => {
      let failures: LineFailure[] = []
      onCommit(inside, course, progress.done + items.length, () => named(door, failures))
      failures = await writeItems(inside, items)
    }
    await patiently(() => transaction(door, write, bulkTimeout))
    await setImmediate()
  }
}

class Stopped extends Error {}

/** One transaction holds every line, so a job that fails, is cancelled or starts again has written nothing. */
async function allOrNothing(door: Door, running: Running, course: Course): Promise<void> {
  const { progress } = course
  if (progress.done >= progress.total) return
  async function write(inside: Door): Promise<void> {
    onCommit(inside, course, progress.total, () => [])
    for (let from = 0; from < progress.total; from += batchSize) {
      progress.done = from
      await course.report()
      const items = parsed(await running.items(from, batchSize))
      if (items.length === 0) course.stopped = 'cancel'
      if (course.stopped) throw new Stopped()
      course.fail(named(door, await writeItems(inside, items)))
      if (progress.failed > 0) throw new Invalid(door.language.t('import.stopped', { count: progress.failed }))
      await setImmediate()
    }
  }
  try {
    await patiently(() => transaction(door, write, aDay))
  } catch (error) {
    if (progress.done < progress.total) progress.done = 0
    if (!(error instanceof Stopped)) throw error
  }
}

export const runImportJob = (door: Door, running: Running, course: Course): Promise<void> =>
  (running.job.work.skip ? skippingBadLines : allOrNothing)(door, running, course)
