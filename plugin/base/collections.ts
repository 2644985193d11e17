import pLimit, { type LimitFunction } from 'p-limit'

/** Computes a value on first use and keeps it. */
export function once<T>(compute: () => T): () => T {
  let kept: { value: T } | undefined
  return () => {
    kept ??= { value: compute() }
    return kept.value
  }
}

/** The entry under `key`, made on first use. */
export function cached<K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: NoInfer<V>): unknown },
  key: K,
  make: () => V,
): V {
  const kept = map.get(key)
  if (kept !== undefined) return kept
  const value = make()
  map.set(key, value)
  return value
}

export function chunks<T>(items: readonly T[], size: number): T[][] {
  const result: T[][] = []
  for (let from = 0; from < items.length; from += size) result.push(items.slice(from, from + size))
  return result
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, [T, ...T[]]> {
  const groups = new Map<K, [T, ...T[]]>()
  for (const item of items) {
    const key = keyOf(item)
    const group = groups.get(key)
    if (group) group.push(item)
    else groups.set(key, [item])
  }
  return groups
}

export const unique = <T>(items: Iterable<T>): T[] => [...new Set(items)]

export function listOf<T>(value: T | readonly T[] | undefined): T[] {
  if (value === undefined) return []
  return Array.isArray(value) ? [...(value as T[])] : [value as T]
}

export const isNullish = (value: unknown): value is null | undefined => value === null || value === undefined

/** Whether a row has a value in each of these columns. */
export const hasValuesIn = (row: Readonly<Record<string, unknown>>, columns: readonly { name: string }[]): boolean =>
  columns.every(({ name }) => !isNullish(row[name]))

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

/** A property of the object itself. Fields may be called `constructor` or `toString`. */
export const own = <T>(record: Readonly<Record<string, T>> | undefined, name: string): T | undefined =>
  record && Object.hasOwn(record, name) ? record[name] : undefined

export async function filterAsync<T>(items: readonly T[], test: (item: T) => boolean | Promise<boolean>): Promise<T[]> {
  const kept: T[] = []
  for (const item of items) {
    const passes = test(item)
    if (passes === true || (await passes)) kept.push(item)
  }
  return kept
}

/** Runs the tasks that share a key one after another. */
export function turns<K>(): <T>(key: K, task: () => Promise<T>) => Promise<T> {
  const queues = new Map<K, LimitFunction>()
  return (key, task) => {
    const queue = cached(queues, key, () => pLimit(1))
    return queue(async () => {
      try {
        return await task()
      } finally {
        // A key may be a session's id, so an idle queue is not kept.
        if (queue.pendingCount === 0) queues.delete(key)
      }
    })
  }
}

/** `JSON.stringify`, with a BigInt as a string where that would throw. */
export const jsonText = (value: unknown): string =>
  JSON.stringify(value, (_, inner: unknown) => (typeof inner === 'bigint' ? String(inner) : inner))

/** Runs a task for each item, no more than `size` at a time. After a failure it starts no more. */
export async function inPool<T>(items: readonly T[], size: number, task: (item: T) => Promise<unknown>): Promise<void> {
  const pool = pLimit(size)
  await pool.map(items, async (item) => {
    try {
      await task(item)
    } catch (error) {
      pool.clearQueue()
      throw error
    }
  })
}
