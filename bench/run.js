// npm run bench [part ...]. Set BENCH_POSTGRES_URL to run on PostgreSQL. docs/performance.md explains each line.
import assert from 'node:assert/strict'
import { gzipSync } from 'node:zlib'
import { provider, tracks } from './data.js'
import { figures } from './figures.js'
import { largeTables } from './large-tables.js'
import { liveForm } from './live-form.js'
import { compare, milliseconds, report, serve, throughput } from './measure.js'

const htmx = { 'hx-request': 'true' }
const warmUp = 8
const megabytes = (bytes) => Math.round(bytes / 2 ** 20)

async function lists(name, { origin, user }, headers, least, path = '/tracks') {
  const [ours, theirs] = [await user.get(path, headers), await user.get('/by-hand', headers)]
  const cells = (page) => page.texts('tbody td:not(:first-child):not(:last-child)').map((text) => text.replace('—', ''))
  assert.deepEqual([ours.keys.length, ours.keys], [25, theirs.keys])
  // The busy list formats a column in its own way.
  if (path === '/tracks') assert.deepEqual(cells(ours), cells(theirs))
  const session = {
    ...headers,
    'x-user': '1',
    cookie: `crud_session=${encodeURIComponent(user.cookies.get('crud_session'))}`,
  }
  // V8 goes on optimising for several thousand requests.
  await throughput(origin + path, session, { duration: warmUp })
  await throughput(`${origin}/by-hand`, headers, { duration: warmUp })
  await compare(
    name,
    'requests/s',
    () => throughput(origin + path, session),
    () => throughput(`${origin}/by-hand`, headers),
    { least },
  )
}

const parts = {
  async list(on) {
    const { server } = await on(3503)
    await lists('List fragment, 3,503 rows', server, htmx, 0.7)
    await lists('Full page, 3,503 rows', server, {})
    await lists('Busy list fragment, 3,503 rows', server, htmx, 0.55, '/busy/tracks')
    const busy = Buffer.byteLength((await server.user.get('/busy/tracks', htmx)).body)
    report('Busy list fragment, 25 rows', `${(busy / 1000).toFixed(1)} kB, target at most 35`, busy <= 35_000)
    const [script] = (await server.user.get('/tracks')).attributes('script', 'src')
    let size = 0
    for (const file of ['crud.js', 'htmx.js'])
      size += gzipSync((await server.user.get(script.replace('crud.js', file))).body, { level: 9 }).length
    report('JavaScript on a list page', `${(size / 1000).toFixed(1)} kB gzipped, target at most 45`, size <= 45_000)
  },

  async million(on) {
    const { server } = await on(1_000_000)
    const time =
      ({ user }, url) =>
      () =>
        milliseconds(() => user.get(url, htmx), 30)
    await lists('List fragment, a million rows', server, htmx, 15)
    const first = time(server, '/tracks')
    await compare(
      'The request for the exact count',
      'ms',
      () => milliseconds(() => server.user.get('/tracks?count=exact', htmx), 3),
      first,
      {},
    )
    const middle = await server.user.get('/tracks?page=20000', htmx)
    for (const rel of ['next', 'prev', 'last'])
      await compare(
        `The ${rel} page from the middle`,
        'ms',
        time(server, middle.attributes(`a[rel=${rel}]`, 'href')[0]),
        first,
        { most: 2 },
      )
    await compare(
      'A form whose relation has a million rows',
      'ms',
      time(server, '/plays/1/edit'),
      time((await on(100)).server, '/plays/1/edit'),
      { most: 2 },
    )
  },

  ...largeTables,
  figures,

  async export(on) {
    const server = await serve((await on(1_000_000)).database, { heapMegabytes: 256 })
    await server.user.get('/tracks')
    const idle = await server.memory()
    let lines = 0
    const took = await milliseconds(async () => {
      for await (const chunk of (await fetch(`${server.origin}/tracks/-/export.csv`)).body)
        lines += chunk.filter((byte) => byte === 10).length
    })
    assert.equal(lines, 1_000_001)
    const above = megabytes((await server.memory()).peak - idle.rss)
    report(
      'CSV export of a million rows, in a heap of 256 MB',
      `${Math.round(took / 1000)} s, ${above} MB above ${megabytes(idle.rss)} MB idle`,
    )
    await server.stop()
  },

  async bulk(on) {
    const { server, database } = await on(100_000)
    let bytes = 0
    const vacuumed = async (work) => {
      await database.prisma.$executeRawUnsafe('VACUUM')
      return milliseconds(work)
    }
    async function ours() {
      await server.user.select('/tracks', 'all')
      const form = await server.user.get('/tracks/-/bulk-edit')
      const took = await vacuumed(async () =>
        server.user.waitForJob(await form.submit({ _change: ['bytes'], bytes: ++bytes })),
      )
      assert.equal(await database.prisma.track.count({ where: { bytes } }), 100_000)
      return took
    }
    await compare(
      'Bulk edit of 100,000 rows',
      'ms',
      ours,
      () => vacuumed(() => database.prisma.track.updateMany({ data: { bytes: ++bytes } })),
      { most: 3, count: 3 },
    )
  },

  async import(on) {
    const { server, database } = await on(101)
    const run = (count) => async () => {
      const rows = Array.from({ length: count }, (_, i) => `Imported ${i},Genre ${1 + (i % 25)},${i},0.99`)
      const file = new File([['Name,Genre,Milliseconds,Unit price', ...rows].join('\n')], 'tracks.csv')
      const took = await milliseconds(async () =>
        server.user.waitForJob(await (await server.user.submit('/tracks/-/import', { file })).submit()),
      )
      assert.equal(
        (await database.prisma.track.deleteMany({ where: { name: { startsWith: 'Imported' } } })).count,
        count,
      )
      return took
    }
    const data = Array.from({ length: 10_000 }, (_, i) => ({
      name: `Imported ${i}`,
      genreId: 1 + (i % 25),
      milliseconds: i,
      unitPrice: 0.99,
    }))
    async function bare() {
      const took = await milliseconds(() => database.prisma.track.createMany({ data }))
      await database.prisma.track.deleteMany({ where: { name: { startsWith: 'Imported' } } })
      return took
    }
    await compare('Import of 10,000 new rows, from upload to done', 'ms', run(10_000), bare, { most: 3, count: 3 })
  },

  form: liveForm,

  async visitors(on) {
    const { server } = await on(100)
    await server.user.select('/tracks', [1, 2, 3])
    const flood = (amount) => throughput(`${server.origin}/genres?page_size=5`, htmx, { amount }).then(server.memory)
    const [before, after] = [await flood(2000), await flood(100_000)]
    const [grown, { selected }] = [megabytes(after.heapUsed - before.heapUsed), await server.user.get('/tracks')]
    report(
      '100,000 visitors without a cookie',
      `the heap grew by ${grown} MB, and a signed-in user kept ${selected} of 3 selected rows`,
      grown < 20 && selected === 3,
    )
  },
}

const made = new Map()
async function on(count) {
  if (!made.has(count))
    made.set(count, await tracks(count).then(async (database) => ({ database, server: await serve(database) })))
  return made.get(count)
}

console.log(`On ${provider}. Ours comes first, as the median with its range.`)
try {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) await parts[name](on)
} finally {
  for (const { server, database } of made.values()) await server.stop().then(database.drop)
}
