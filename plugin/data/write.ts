import type { AnyRow } from '../access/context.js'
import { chunks, isPlainObject } from '../base/collections.js'
import { kindOf } from '../fields/index.js'
import { table } from './client.js'
import type { Door } from './door.js'
import { isMissingValue } from './errors.js'
import { identify, selecting, uniqueWhere } from './keys.js'
import { keyOf, type Row } from './row.js'

/** Prisma links rows one statement at a time, and SQLite takes only so many parameters. */
const linksPerQuery = 200

/** The statements of a save. Returns the row's key, which they may have made or changed. */
export async function write(door: Door, data: AnyRow, previous: Row | undefined): Promise<AnyRow> {
  const { resource } = door
  const { members, key } = resource.model
  const select = selecting(key)
  const own: AnyRow = {}
  const links: AnyRow[] = []
  for (const [name, value] of Object.entries(data)) {
    const member = members.get(name)
    if (member?.is === 'relation' && member.list && isPlainObject(value)) {
      for (const [verb, rows] of Object.entries(value)) {
        const many = Array.isArray(rows) && (verb === 'connect' || verb === 'disconnect')
        links.push(...(many ? chunks(rows, linksPerQuery) : [rows]).map((part) => ({ [name]: { [verb]: part } })))
      }
    } else if (value !== undefined) {
      const kind = member?.is === 'column' ? kindOf(member) : undefined
      own[name] = kind?.toPrisma ? kind.toPrisma(value) : value
    }
  }
  let row: AnyRow | undefined = previous
  if (!previous) row = await insert(door, own)
  else if (Object.keys(own).length > 0)
    row = await table(door).update({ where: uniqueWhere(resource, keyOf(previous)), data: own, select })
  for (const each of links)
    await table(door).update({ where: uniqueWhere(resource, identify(resource, row!)), data: each, select })
  return row!
}

async function insert(door: Door, data: AnyRow): Promise<AnyRow> {
  const { key } = door.resource.model
  const select = selecting(key)
  try {
    return await table(door).create({ data, select })
  } catch (error) {
    // Prisma makes SQLite a BigInt key that does not count up by itself. There is one writer, so we can count for it.
    const { name, type, provider, generator } = key[0]!
    if (!isMissingValue(error) || provider !== 'sqlite' || type !== 'BigInt' || generator !== 'autoincrement')
      throw error
    const { _max: last } = await table(door).aggregate({ _max: { [name]: true } })
    return table(door).create({ data: { ...data, [name]: ((last[name] as bigint | null) ?? 0n) + 1n }, select })
  }
}
