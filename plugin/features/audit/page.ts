import { limits } from '../../base/limits.js'
import { idAbove, readLog } from '../../data/records/log.js'
import { passes, type Filters } from './filters.js'
import { seenAmong, type Reader, type Seen } from './sight.js'

export interface LogPage {
  entries: Seen[]
  /** The id that the next page starts below. Undefined where there is none. */
  next: number | undefined
  /** Whether it stopped at the limit on reading, before it was full. */
  isCutShort: boolean
}

const batchSize = 500

/** Reads backwards until the page is full, the log or the period ends, or `limits.auditScan` entries have been read. */
export async function readPage(reader: Reader, filters: Filters, size: number): Promise<LogPage> {
  const { door } = reader.visit
  const { from, until } = filters
  const entries: Seen[] = []
  let before = filters.before ?? (until && (await idAbove(door, until)))
  // Most pages are filled by the very first entries, so the first batch is no larger than it must be.
  for (let read = 0, take = size + 1; read < limits.auditScan; read += take, take = batchSize) {
    const batch = await readLog(door, before, take)
    const wanted = batch.entries.filter((logged) => passes(logged, filters))
    entries.push(...(await seenAmong(reader, wanted)))
    if (entries.length > size)
      return { entries: entries.slice(0, size), next: entries[size - 1]?.logged.id, isCutShort: false }
    const isPastPeriod = from && take === batchSize && batch.entries[0] && batch.entries.every(({ at }) => at < from)
    if (batch.next === undefined || isPastPeriod) return { entries, next: undefined, isCutShort: false }
    before = batch.next
  }
  return { entries, next: before, isCutShort: true }
}
