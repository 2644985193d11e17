import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Provider } from '../schema/model.js'
import { folderOf, load, prismaMajor } from './packages.js'
import { Obstacle } from './problem.js'

export interface Database {
  provider: Provider
  url: string
}

const providersByScheme = new Map<string | undefined, Provider>([
  ['postgres', 'postgresql'],
  ['postgresql', 'postgresql'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
])

/** The path of a SQLite file is relative to the folder `base`. Unless `mayBeNew`, the file must exist. */
export function databaseAt(given: string, base: string, { mayBeNew = false } = {}): Database {
  const scheme = /^([a-z+]{2,}):/i.exec(given)?.[1]?.toLowerCase()
  if (scheme === undefined || scheme === 'file') {
    const file = resolve(base, given.replace(/^file:(\/\/(?=\/))?/, '').replace(/\?.*/, ''))
    const isYetToBeMade = mayBeNew && scheme === 'file'
    if (isYetToBeMade || existsSync(file)) return { provider: 'sqlite', url: `file:${file}` }
    // The driver would make an empty database there.
    if (!given.includes('@')) throw new Obstacle(`There is no SQLite file at ${file}.`)
  }
  const provider = providersByScheme.get(scheme)
  if (!provider || !URL.canParse(given))
    throw new Obstacle(
      'That is no database URL. Give postgresql://user:password@host/name, mysql://user:password@host/name or the path of a SQLite file.',
    )
  // Otherwise the start of the password would be taken for a port, and the rest printed as the database's name.
  if (/^[^?]*:\/\/[^@/?#]*:[^@/?#]*[/?#][^=]*@/.test(given))
    throw new Obstacle('Write a / ? or # in the password as %2F, %3F or %23.')
  return { provider, url: given.replace(/^mariadb:/, 'mysql:') }
}

export function adapterPackage(provider: Provider): string {
  if (provider === 'mysql') return '@prisma/adapter-mariadb'
  if (provider !== 'sqlite') return '@prisma/adapter-pg'
  if (folderOf('@prisma/adapter-better-sqlite3') && !folderOf('@prisma/adapter-libsql'))
    return '@prisma/adapter-better-sqlite3'
  return '@prisma/adapter-libsql'
}

/** Prisma 6 and 7 spell the names of their adapters differently. */
export function adapterClass(provider: Provider): { name: string; make: new (...settings: object[]) => object } {
  const exported = load<Record<string, new () => object>>(adapterPackage(provider))
  const [name, make] = Object.entries(exported).find(([each]) => each.startsWith('Prisma')) ?? []
  if (!name || !make) throw new Obstacle(`${adapterPackage(provider)} exports no adapter.`)
  return { name, make }
}

/** Prisma 6's own engine stores SQLite's dates as numbers, and an adapter must go on doing so. */
export function sqliteSettings(schema = ''): object | undefined {
  const usesOwnEngine = prismaMajor() === '6' && !/engineType\s*=\s*"client"/.test(schema)
  return usesOwnEngine ? { timestampFormat: 'unixepoch-ms' } : undefined
}

export function adapterFor({ provider, url }: Database, schema: string | undefined): object {
  const { make: Adapter } = adapterClass(provider)
  if (provider === 'sqlite') return new Adapter({ url }, sqliteSettings(schema) ?? {})
  const { hostname, port, username, password, pathname, searchParams } = new URL(url)
  if (provider === 'postgresql')
    return new Adapter(
      { connectionString: url, connectionTimeoutMillis: 5000 },
      { schema: searchParams.get('schema') ?? undefined },
    )
  const secure = [...searchParams].some(
    ([name, value]) => name.startsWith('ssl') && !/^(false|disabled?)$/i.test(value),
  )
  return new Adapter({
    host: hostname,
    port: Number(port || 3306),
    socketPath: searchParams.get('socket') ?? undefined,
    user: decodeURIComponent(username),
    password: decodeURIComponent(password),
    database: decodeURIComponent(pathname.slice(1)),
    ssl: secure && { rejectUnauthorized: searchParams.get('sslaccept') !== 'accept_invalid_certs' },
    acquireTimeout: 5000,
  })
}
