import { chunks } from '../../base/collections.js'
import { mergeNeeds, type Needs } from '../../config/model/needs.js'
import { keysPerQuery, orderedKeys } from '../core/keys.js'
import { isKnownValue } from '../../fields/index.js'
import { loadByKeys } from '../read/load.js'
import { allAccounted, type Match } from './match.js'
import type { Segment } from './order.js'
import { readPage, stepNeeds, type Ordered } from './page.js'
import type { Row } from '../core/row.js'
import { seekSegments } from './seek.js'

/** Each window of an order that cannot be walked by its values is sorted afresh, so they are few and large. */
const keysPerWindow = 50_000
const rowsPerBatch = 500

/** All rows in order, a batch at a time. It throws at the end where it has missed some. */
export const streamRows = (ordered: Ordered, needs: Needs): AsyncGenerator<Row[]> =>
  allAccounted(ordered.match, inBatches(ordered, needs))

function inBatches(ordered: Ordered, needs: Needs): AsyncGenerator<Row[]> {
  const { match, segments, steps } = ordered
  const { resource } = match.door
  const size = Math.min(keysPerQuery(resource), rowsPerBatch)
  if (segments && !steps && resource.model.key.length > 0) return byWindows(match, segments, needs, size)
  return byPages(ordered, needs, size)
}

/** Reads the keys of a large window in order, and then their rows. */
async function* byWindows(
  { door, only }: Match,
  segments: readonly Segment[],
  needs: Needs,
  size: number,
): AsyncGenerator<Row[]> {
  for (const { where, orderBy } of segments) {
    for (let skip = 0; ; skip += keysPerWindow) {
      const keys = await orderedKeys(door, where, { orderBy, skip, take: keysPerWindow })
      const kept = keys.filter((key) => !only || only.keys.has(key))
      for (const batch of chunks(kept, size)) yield await loadByKeys(door, batch, { where }, needs)
      if (keys.length < keysPerWindow) break
    }
  }
}

/** Reads page after page. Where it can, it goes on from the last row's values and skips nothing. */
async function* byPages(ordered: Ordered, needs: Needs, size: number): AsyncGenerator<Row[]> {
  const { match, steps, keys } = ordered
  const all = mergeNeeds(match.door.resource, needs, stepNeeds(ordered))
  let rest = ordered
  let skip = 0
  while (true) {
    const rows = await readPage(rest, all, skip, size)
    if (rows.length > 0) yield rows
    skip += size
    const isLastPage = keys ? skip >= keys.length : rows.length < size
    if (isLastPage) return
    if (!steps) continue
    const position = steps.map(({ column }): unknown => rows.at(-1)?.[column.name])
    // An odd value cannot be compared, so the next batch is counted from the last position that could.
    if (!position.every(isKnownValue)) continue
    rest = { ...ordered, segments: seekSegments(match.where, steps, position, false) }
    skip = 0
  }
}
