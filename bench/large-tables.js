// The parts of the benchmark that ask questions of large tables.
import assert from 'node:assert/strict'
import { provider, tracks } from './data.js'
import { compare, milliseconds, report, serve } from './measure.js'

const htmx = { 'hx-request': 'true' }
const timed = (work) => () => milliseconds(work)
const asking = ({ user }, url, check = () => true) =>
  timed(async () => assert.ok(((page) => page.status === 200 && check(page))(await user.get(url, htmx)), url))

export const largeTables = {
  async questions(on) {
    const { server, database } = await on(1_000_000)
    const { prisma } = database
    const sql = (...statements) =>
      timed(async () => {
        for (const each of statements) await prisma.$queryRawUnsafe(each)
      })
    const byGenre = 'SELECT "genreId", count(*) FROM "Track" GROUP BY 1'
    const month = provider === 'sqlite' ? 'substr(added, 1, 7)' : "date_trunc('month', added)"
    for (const [name, url, bare] of [
      [
        'A grouped page',
        '/tracks?group=genre',
        sql(byGenre, 'SELECT * FROM "Track" WHERE "genreId" = 1 ORDER BY name, id LIMIT 25'),
      ],
      ['A stat', '/site/-/cards/0', sql('SELECT sum(milliseconds) FROM "Track"')],
      ['A bar chart', '/site/-/cards/1', sql(byGenre)],
      ['A chart by month', '/site/-/cards/2', sql(`SELECT ${month}, count(*) FROM "Track" GROUP BY 1`)],
    ])
      await compare(`${name}, a million rows`, 'ms', asking(server, url), bare, { most: 2, count: 3 })

    const holds = { contains: 'nowhere', ...(provider !== 'sqlite' && { mode: 'insensitive' }) }
    const bare = () =>
      prisma.track.findMany({
        where: { OR: [{ name: holds }, { composer: holds }] },
        orderBy: [{ name: 'asc' }, { id: 'asc' }],
        take: 25,
      })
    const search = asking(server, '/tracks?q=nowhere', ({ count }) => count === 0)
    await compare('A search that finds nothing in a million rows', 'ms', search, timed(bare), { most: 1.2, count: 3 })

    await prisma.$executeRawUnsafe('INSERT INTO "Play" ("trackId") SELECT 2 FROM "Track" LIMIT 300000')
    await prisma.$executeRawUnsafe(provider === 'sqlite' ? 'ANALYZE' : 'VACUUM ANALYZE "Play"')
    const preview = asking(server, '/tracks/2/delete', ({ body }) => body.includes('300,000 plays'))
    await compare(
      'Delete preview of a row with 300,000 dependants',
      'ms',
      preview,
      timed(() => prisma.play.count({ where: { trackId: 2 } })),
      { most: 2, count: 9 },
    )
  },

  async board(on) {
    const { server } = await on(1_000_000)
    const hasAllLanes = ({ body }) => body.split('data-count="40000"').length - 1 === 25
    await compare(
      'A board of 25 lanes against a grouped page, a million rows',
      'ms',
      asking(server, '/board/tracks?layout=board', hasAllLanes),
      asking(server, '/board/tracks?group=genre'),
      { most: 2, count: 15 },
    )
  },

  async sqlite() {
    const database = await tracks(200_000, { provider: 'sqlite' })
    await database.prisma.$executeRawUnsafe(
      `UPDATE "Track" SET name = CASE id % 6 WHEN 0 THEN 'Москва ' WHEN 1 THEN 'из москвы в москва ' WHEN 2 THEN 'snake_case ' WHEN 3 THEN '100% ' ELSE 'A track ' END || id`,
    )
    const server = await serve(database)
    const search = (word) => asking(server, `/tracks?q=${encodeURIComponent(word)}`, ({ keys }) => keys.length > 0)
    for (const word of ['_', '%', 'МОСКВА']) {
      await search(word)()
      await server.ask('watch')
      await compare(
        `Search for "${word}" in 200,000 rows on SQLite, against a Latin word`,
        'ms',
        search(word),
        search('snake'),
        { most: 5, count: 3 },
      )
      const blocked = Math.round(await server.ask('blocked'))
      report('Its longest block', `${blocked} ms, target at most 200`, blocked <= 200)
    }
    await database.prisma.$executeRawUnsafe(`UPDATE "Track" SET name = 'Город Москва ' || id`)
    await compare(
      'Search for a Cyrillic word that all 200,000 rows have, against a Latin word that none has',
      'ms',
      search('москва'),
      asking(server, '/tracks?q=nowhere', ({ count }) => count === 0),
      { most: 5, count: 3 },
    )
    await server.stop().then(database.drop)
  },

  async links(on) {
    const { server, database } = await on(2001)
    const { prisma } = database
    await prisma.tag.createMany({ data: Array.from({ length: 2001 }, () => ({ name: 'Tag' })) })
    const replace = (count) => async () => {
      await prisma.$executeRawUnsafe('DELETE FROM "_TagToTrack"')
      await prisma.$executeRawUnsafe(`INSERT INTO "_TagToTrack" SELECT id, id FROM "Track" WHERE id <= ${count}`)
      await server.user.select(
        '/tracks',
        Array.from({ length: count }, (_, i) => i + 1),
      )
      const form = await server.user.get('/tracks/-/bulk-edit')
      const took = await milliseconds(() => form.submit({ _change: ['tags'], tags: [2001], '_mode.tags': 'replace' }))
      assert.equal(await prisma.track.count({ where: { tags: { some: {}, every: { id: 2001 } } } }), count)
      return took
    }
    await compare('Bulk replace of 1,000 distinct links, against 100', 'ms', replace(1000), replace(100), {
      most: 12,
      count: 3,
    })
  },
}
