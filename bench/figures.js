// Groups, totals and charts at two sizes. Their statements and memory must not grow with the rows or the periods.
import assert from 'node:assert/strict'
import { provider, sales } from './data.js'
import { compare, milliseconds, report, serve } from './measure.js'

const htmx = { 'hx-request': 'true' }
const usualRows = Number(process.env.BENCH_ROWS ?? 100_000)
const sizes = [
  { rows: usualRows, days: 400 },
  { rows: usualRows * 10, days: 4000 },
]
/** The peak is sampled, and moves by about this many megabytes between runs. */
const memoryNoise = 50

const day = provider === 'sqlite' ? 'substr(placed, 1, 10)' : "date_trunc('day', placed)"
const byDay = `SELECT ${day}, count(*), CAST(sum(units) AS TEXT) FROM "Sale"`
const questions = [
  { name: 'Sum of a BigInt', url: '/site/-/cards/3', bare: 'SELECT CAST(sum(units) AS TEXT) FROM "Sale"' },
  { name: 'Sum of a Decimal', url: '/site/-/cards/4', bare: 'SELECT CAST(sum(amount) AS TEXT) FROM "Sale"' },
  { name: 'Chart of a sum by day', url: '/site/-/cards/5', bare: `${byDay} GROUP BY 1` },
  { name: 'Page grouped by day', url: '/sales?group=placed&per=day', bare: `${byDay} GROUP BY 1` },
  {
    name: 'Groups by day, filtered',
    url: '/sales?group=placed&per=day&summary=true&in.channel==web',
    bare: `${byDay} WHERE channel = 'web' GROUP BY 1`,
  },
]

/** Gives the statements of one request, and the megabytes that it took above what the idle server has. */
async function measure(database, { name, url, bare }, { rows, days }) {
  const server = await serve(database, { countsStatements: true })
  async function ask() {
    const page = await server.user.get(url, htmx)
    assert.equal(page.status, 200, url)
  }
  try {
    await server.user.get('/sales')
    const [idle, before] = [await server.memory(), await server.ask('statements')]
    await ask()
    const statements = (await server.ask('statements')) - before
    const megabytes = Math.max(Math.round(((await server.memory()).peak - idle.rss) / 2 ** 20), 0)
    await compare(
      `${name}, ${rows} rows on ${days} days`,
      'ms',
      () => milliseconds(ask),
      () => milliseconds(() => database.prisma.$queryRawUnsafe(bare)),
      { count: 1 },
    )
    return { statements, megabytes }
  } finally {
    await server.stop()
  }
}

export async function figures() {
  const costs = new Map(questions.map((question) => [question, []]))
  for (const size of sizes) {
    const database = await sales(size)
    try {
      for (const question of questions) costs.get(question).push(await measure(database, question, size))
    } finally {
      await database.drop()
    }
  }
  for (const [{ name }, [usual, tenfold]] of costs)
    report(
      `${name}, at the usual size and at ten times that`,
      `${usual.statements} and ${tenfold.statements} statements, ${usual.megabytes} and ${tenfold.megabytes} MB above idle`,
      tenfold.statements <= usual.statements && tenfold.megabytes <= usual.megabytes + memoryNoise,
    )
}
