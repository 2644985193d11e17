import { readFileSync } from 'node:fs'
import { createDatabase } from '../test/support/databases.js'
import { compile } from '../test/support/schemas.js'

export const server = process.env.BENCH_POSTGRES_URL
export const provider = server ? 'postgresql' : 'sqlite'

const schema = readFileSync(new URL('schema.prisma', import.meta.url), 'utf8')
const counting = (count) => `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`

/** A new database of made-up tracks. */
export async function tracks(count, { provider: engine = provider, url = server } = {}) {
  const database = await createDatabase(await compile(schema.replace('"postgresql"', `"${engine}"`)), engine, url)
  const added =
    engine === 'sqlite'
      ? "strftime('%Y-%m-%dT%H:%M:%f+00:00', '2024-01-01', i || ' minutes')"
      : "timestamp '2024-01-01' + i * interval '1 minute'"
  const { prisma } = await database.connect({ log: [] })
  const scattered = '(CAST(i AS BIGINT) * 7919)'
  for (const sql of [
    `${counting(350)} INSERT INTO "Album" (title) SELECT 'The album number ' || i FROM n`,
    `${counting(25)} INSERT INTO "Genre" (name) SELECT 'Genre ' || i FROM n`,
    `${counting(count)} INSERT INTO "Track" (name, "albumId", "genreId", composer, milliseconds, bytes, "unitPrice", added)
      SELECT 'A track called ' || (${scattered} % 100003), 1 + ${scattered} % 350, 1 + i % 25, CASE WHEN i % 4 > 0 THEN 'Composer ' || (i % 800) END,
        100000 + ${scattered} % 300000, 2000000 + ${scattered} % 9000000, 0.99, ${added} FROM n`,
    'INSERT INTO "Play" ("trackId") VALUES (1)',
    engine !== 'sqlite' ? 'VACUUM ANALYZE' : 'ANALYZE',
  ]) {
    await prisma.$executeRawUnsafe(sql)
  }
  return { ...database, prisma }
}

/** A new database of made-up sales, spread evenly over some days. No two have the same time, units or amount. */
export async function sales({ rows, days }) {
  const database = await tracks(1)
  const seconds = `CAST(i - 1 AS BIGINT) * ${days * 86_400} / ${rows}`
  const placed =
    provider === 'sqlite'
      ? `strftime('%Y-%m-%dT%H:%M:%f+00:00', '2015-01-01', (${seconds}) || ' seconds')`
      : `timestamp '2015-01-01' + ${seconds} * interval '1 second'`
  await database.prisma.$executeRawUnsafe(`${counting(rows)} INSERT INTO "Sale" (channel, units, amount, placed)
    SELECT CASE WHEN i % 2 = 0 THEN 'web' ELSE 'shop' END, 5000000000 + i, i / 100.0, ${placed} FROM n`)
  await database.prisma.$executeRawUnsafe(provider === 'sqlite' ? 'ANALYZE' : 'VACUUM ANALYZE "Sale"')
  return database
}
