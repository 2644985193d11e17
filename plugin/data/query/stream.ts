import { chunks } from '../../base/collections.js'
import { mergeNeeds, type Needs } from '../../config/model/needs.js'
import { keysPerQuery, orderedKeys } from '../core/keys.js'
import { isOdd } from '../core/stored/index.js'
import { loadByKeys } from '../read/load.js'
import { allAccounted } from './match.js'
import { readPage, stepNeeds, type Ordered } from './page.js'
import type { Row } from '../core/row.js'
import { seekSegments } from './seek.js'

/** Each window of an order that cannot be walked by its values is sorted afresh, so they are few and large. */
const keysPerWindow = 50_000
const rowsPerBatch = 500

/** All rows in order, a batch at a time. It throws at the end where it has missed some. */
export const streamRows = (ordered: Ordered, needs: Needs): AsyncGenerator<Row[]> =>
  allAccounted(ordered.match, inBatches(ordered, needs))

async function* inBatches(ordered: Ordered, needs: Needs): AsyncGenerator<Row[]> {
  const { match, segments, steps } = ordered
  const { door } = match
  const size = Math.min(keysPerQuery(door.resource), rowsPerBatch)
  if (segments && !steps && door.resource.model.key.length > 0) {
    for (const { where, orderBy } of segments) {
      for (let skip = 0, found = keysPerWindow; found === keysPerWindow; skip += keysPerWindow) {
        const keys = await orderedKeys(door, where, { orderBy, skip, take: keysPerWindow })
        found = keys.length
        for (const batch of chunks(match.only ? keys.filter((key) => match.only?.keys.has(key)) : keys, size))
          yield await loadByKeys(door, batch, { where }, needs)
      }
    }
    return
  }
  const all = mergeNeeds(door.resource, needs, stepNeeds(ordered))
  let rest = ordered
  for (let skip = 0; ;) {
    const rows = await readPage(rest, all, skip, size)
    if (rows.length > 0) yield rows
    skip += size
    if (ordered.keys ? skip >= ordered.keys.length : rows.length < size) return
    const position = steps?.map(({ column }): unknown => rows.at(-1)?.[column.name])
    // An odd value cannot be compared, so the next batch is counted from the last position that could.
    if (!steps || !position || position.some(isOdd)) continue
    rest = { ...ordered, segments: seekSegments(match.where, steps, position, false) }
    skip = 0
  }
}
