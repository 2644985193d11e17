// The few rows of a view that answer a search best, for the site's search.

import { filterAsync } from '../../base/collections.js'
import { keyPaths, labelPaths } from '../../config/model/label.js'
import type { Needs } from '../../config/model/needs.js'
import type { Path } from '../../config/model/path.js'
import { isStorable } from '../../fields/text.js'
import type { Door } from '../core/door.js'
import { keyOf, wholeLabel, type Row } from '../core/row.js'
import { mayQuery } from '../read/visibility.js'
import { matching, type Test } from './match.js'
import { inOrder, readPage } from './page.js'
import { isText, searchTests, wholeValue } from './search.js'

/** How well a row answers a search. The lowest comes first. */
const ranks = { named: 0, identified: 1, prefix: 2, other: 3 }

export interface RankedRow {
  row: Row
  rank: number
}

type Read = (tests: Test[][]) => Promise<Row[]>

const normalised = (text: string): string =>
  text
    .toLowerCase()
    .replace(/["“”„]/g, '')
    .replace(/\s+/g, ' ')
    .trim()

const queryable = (door: Door, paths: Path[]): Promise<Path[]> => filterAsync(paths, (path) => mayQuery(door, path))

/** The rows that "922", "#922" or "Order 922" stands for: by their key, or by a number in their label. */
async function identifiedRows(door: Door, text: string, read: Read): Promise<Row[]> {
  const { resource } = door
  const words = text.split(/\s+/)
  const lastWord = words.pop() ?? ''
  const identifier = lastWord.replace(/^#/, '')
  if (identifier === '' || !isStorable(identifier)) return []
  const namesView = normalised(words.join(' ')) === normalised(resource.name.one)
  const keys = resource.model.key.length === 1 ? await queryable(door, keyPaths(resource)) : []
  const paths = [...keys, ...(await queryable(door, labelPaths(resource)))]
  const tests = paths.flatMap((path) => wholeValue(path, identifier))
  if (namesView || identifier !== lastWord) {
    for (const path of paths.filter(isText)) tests.push({ path, mode: 'exact', text: identifier })
    // A row without a label is shown with eight characters of a long key.
    if (identifier.length === 8)
      for (const path of keys.filter(isText)) tests.push({ path, mode: 'contains', text: identifier })
  }
  if (tests.length === 0) return []
  const rows = await read([tests])
  if (words.length === 0 || namesView) return rows
  return rows.filter((row) => normalised(wholeLabel(row)) === normalised(text))
}

/** The rows that the list's search finds. Where they are too many to read, those whose label starts with the text are asked for too. */
async function searchedRows(door: Door, text: string, read: Read, count: number): Promise<Row[]> {
  const { resource } = door
  if (!resource.list.search) return []
  const tests = await searchTests(door, resource.list.search, text)
  const rows = await read(tests)
  const paths = (await queryable(door, labelPaths(resource))).filter(isText)
  if (rows.length < count || paths.length === 0) return rows

  const wanted = normalised(text)
  const labelIs = (mode: 'exact' | 'startsWith', part: string): Test[] =>
    paths.map((path) => ({ path, mode, text: part }))
  const starting = await read([...tests, labelIs('startsWith', wanted)])
  // A label of several columns, such as a first and a last name, may have a word in each.
  const eachWord = wanted.split(' ').map((word) => [...labelIs('exact', wanted), ...labelIs('exact', word)])
  const mayMissExact = starting.length === count || paths.length > 1
  if (!mayMissExact) return [...starting, ...rows]
  return [...(await read([...tests, ...eachWord])), ...starting, ...rows]
}

/** Up to `count` rows, the best first. */
export async function bestMatches(door: Door, text: string, needs: Needs, count: number): Promise<RankedRow[]> {
  const read: Read = async (tests) =>
    readPage(await inOrder(await matching(door, 'list', { tests }), []), needs, 0, count)
  const identified = await identifiedRows(door, text, read)
  const searched = await searchedRows(door, text, read, count)
  const wanted = normalised(text)

  function rankOf(row: Row): number {
    const label = normalised(wholeLabel(row))
    if (label === wanted) return ranks.named
    if (identified.some((each) => keyOf(each) === keyOf(row))) return ranks.identified
    if (label.startsWith(wanted)) return ranks.prefix
    return ranks.other
  }

  const rows = new Map([...identified, ...searched].map((row) => [keyOf(row), row]))
  const ranked = [...rows.values()].map((row) => ({ row, rank: rankOf(row) }))
  return ranked.sort((a, b) => a.rank - b.rank).slice(0, count)
}
