import { negate } from '../../access/negate.js'
import { allOf, anyOf, related, type Condition } from '../../access/where.js'
import { cached, chunks, unique } from '../../base/collections.js'
import { noNeeds } from '../../config/model/needs.js'
import { decodeKey } from '../../fields/key.js'
import { foreignKeyTo, type Model, type Relation } from '../../schema/model.js'
import { countWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { among, havingKeys, havingValues, keysPerQuery, orderedKeys } from '../core/keys.js'
import { keyOf } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { scanWhere } from '../read/scan.js'

/** A way to hold the rows that one delete reaches: by their keys, or as a condition. */
export interface RowSets<Rows> {
  /** The rows that were asked to be deleted. */
  roots: Rows
  /** Whether a cascade can be followed however deep it goes, and round a circle. */
  followsAnyDepth: boolean
  /** Conditions that together match these rows, each short enough for one query. */
  conditionsOf(door: Door, rows: Rows): Condition[]
  /** The same for the rows whose foreign key `back` names one of these. */
  referringTo(door: Door, rows: Rows, back: Relation): Condition[]
  matching(door: Door, conditions: readonly Condition[]): Promise<Rows>
  /** Notes that these rows are deleted too, and gives those that are new. Undefined where none is. */
  take(door: Door, rows: Rows): Promise<Rows | undefined>
  narrowed(door: Door, rows: Rows, condition: Condition): Promise<Rows>
  union(sets: readonly Rows[]): Rows
  without(door: Door, rows: Rows, others: Rows): Rows
  count(door: Door, rows: Rows): Promise<number>
  firstKeys(door: Door, rows: Rows, count: number): Promise<string[]>
}

/**
 * Reads every key, as a delete and its history need. In a transaction, the caller has locked the roots, and each
 * further row is locked before its rules are asked, so that no other writer can add a child to it or change it meanwhile.
 */
export function byKeys(root: Door, roots: readonly string[]): RowSets<readonly string[]> {
  const taken = new Map<Model, Set<string>>([[root.resource.model, new Set(roots)]])
  const conditionsOf = ({ resource }: Door, keys: readonly string[]) =>
    [...chunks(keys, keysPerQuery(resource))].map((batch) => havingKeys(resource, batch))

  return {
    roots,
    followsAnyDepth: true,
    conditionsOf,
    referringTo: (door, keys, back) => conditionsOf(door, keys).map((condition) => related(back, condition)),
    async matching(door, conditions) {
      const keys: string[] = []
      for (const where of conditions)
        for await (const rows of scanWhere(door, where, noNeeds(door.resource))) keys.push(...rows.map(keyOf))
      return keys
    },
    async take(door, keys) {
      const earlier = cached(taken, door.resource.model, () => new Set<string>())
      const fresh = keys.filter((key) => !earlier.has(key))
      if (fresh.length === 0) return undefined
      for (const key of fresh) earlier.add(key)
      if (door.pending)
        for (const batch of chunks(fresh, keysPerQuery(door.resource))) await lockRows(door, batch, true)
      return fresh
    },
    narrowed: async (door, keys, condition) => (condition === true ? keys : [...(await among(door, keys, condition))]),
    union: (sets) => unique(sets.flat()),
    without(_, keys, others) {
      const excluded = new Set(others)
      return keys.filter((key) => !excluded.has(key))
    },
    count: async (_, keys) => keys.length,
    firstKeys: async (_, keys, count) => keys.slice(0, count),
  }
}

/** Lets the database count, and reads no more than a few keys, however many rows depend on the one that goes. */
export function byCondition(root: Door, key: string): RowSets<Condition> {
  const { model } = root.resource
  const roots = havingKeys(root.resource, [key])
  const refersToKey = ({ to }: Relation) =>
    to.length === model.key.length && to.every((column, i) => column === model.key[i] && column.type !== 'DateTime')

  return {
    roots,
    followsAnyDepth: false,
    conditionsOf: (_, rows) => [rows],
    referringTo(_, rows, back) {
      if (rows !== roots || !refersToKey(back)) return [related(back, rows)]
      // Where the foreign key refers to the primary key, comparing its values spares a join.
      return [havingValues(back.from, [foreignKeyTo(back, decodeKey(back.to, key) ?? {})])]
    },
    matching: async (_, conditions) => anyOf(...conditions),
    take: async (_, rows) => rows,
    narrowed: async (_, rows, condition) => allOf(rows, condition),
    union: (sets) => anyOf(...sets),
    without: (door, rows, others) => allOf(rows, negate(door.resource.model, others)),
    count: (door, rows) => countWhere(door, rows),
    firstKeys: (door, rows, count) => orderedKeys(door, rows, { orderBy: [], take: count }),
  }
}
