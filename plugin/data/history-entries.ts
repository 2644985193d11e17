import type { Door } from './door.js'
import { historyFormat, historyTable, indexedKey, ownerOf, type Entry, type Recorded } from './history.js'

async function entriesWhere(door: Door, where: object, window: object = {}): Promise<Entry[]> {
  const found = await historyTable(door).findMany({
    where: { version: historyFormat, ...where },
    orderBy: { id: 'desc' },
    ...window,
  })
  return found.map(({ entry, ...columns }) => ({ ...columns, ...(entry as Recorded) }) as Entry)
}

/** A row's entries, newest first. They end where its key was last used by another row, perhaps another tenant's. */
export async function* entriesOf(door: Door, key: string): AsyncGenerator<Entry> {
  let later: Entry | undefined
  for (;;) {
    const entries = await entriesWhere(
      door,
      { model: door.resource.model.name, key: indexedKey(key), ...(later && { id: { lt: later.id } }) },
      { take: 100 },
    )
    for (const entry of entries) {
      if (entry.action === 'delete' && !(later?.action === 'create' && later.mode === 'undo')) return
      yield (later = entry)
      if (entry.action === 'create' && entry.mode !== 'undo') return
    }
    if (entries.length < 100) return
  }
}

export const entriesWithIds = (door: Door, ids: readonly string[]): Promise<Entry[]> =>
  entriesWhere(door, { id: { in: ids.map(Number) } })

/** The entries of a change set, newest first, a batch at a time. */
export async function* entriesIn(door: Door, changeSet: string): AsyncGenerator<Entry[]> {
  for (let entries = await entriesWhere(door, { changeSet }, { take: 500 }); entries.length > 0;) {
    yield entries
    entries = await entriesWhere(door, { changeSet, id: { lt: entries.at(-1)!.id } }, { take: 500 })
  }
}

export const changeSetSize = (door: Door, changeSet: string): Promise<number> =>
  historyTable(door).count({ where: { changeSet } })

/** The first entry of each of this user's last change sets here. */
export async function recentChanges(door: Door, take: number): Promise<Entry[]> {
  const sets = await historyTable(door).groupBy({
    by: ['changeSet'],
    where: { owner: ownerOf(door) },
    _min: { id: true },
    orderBy: { _min: { id: 'desc' } },
    take,
  })
  return entriesWithIds(
    door,
    sets.map((set) => String(set._min.id)),
  )
}
