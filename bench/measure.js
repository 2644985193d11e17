import { fork } from 'node:child_process'
import { once } from 'node:events'
import autocannon from 'autocannon'
import { visitor } from 'fastify-htmx-crud/testing'

export const rounds = Number(process.env.BENCH_ROUNDS ?? 5)

export function overHttp(origin) {
  async function inject({ url: path, method, headers, payload }) {
    const answer = await fetch(origin + path, { method, headers, body: payload, redirect: 'manual' })
    return {
      statusCode: answer.status,
      body: await answer.text(),
      headers: { ...Object.fromEntries(answer.headers), 'set-cookie': answer.headers.getSetCookie() },
    }
  }
  return visitor({ inject }, { headers: { 'x-user': '1' } })
}

/** A server of its own on a database, and a visitor who reaches it over HTTP. */
export async function serve({ url, files }, { countsStatements = false, heapMegabytes } = {}) {
  const flags = [
    '--expose-gc',
    ...(heapMegabytes ? [`--max-old-space-size=${heapMegabytes}`] : []),
    ...(process.env.BENCH_PROFILE ? ['--cpu-prof', `--cpu-prof-dir=${process.env.BENCH_PROFILE}`] : []),
  ]
  const child = fork(new URL('server.js', import.meta.url), [url, files.client], {
    execArgv: flags,
    env: { ...process.env, NODE_ENV: 'production', ...(countsStatements && { BENCH_STATEMENTS: 'true' }) },
  })
  const [origin] = await once(child, 'message')
  return {
    origin,
    user: overHttp(origin),
    memory: async () => {
      child.send('memory')
      return (await once(child, 'message'))[0]
    },
    ask: async (question) => {
      child.send(question)
      return (await once(child, 'message'))[0]
    },
    stop: () => {
      child.disconnect()
      return once(child, 'exit')
    },
  }
}

/** Requests a second over four connections. */
export async function throughput(url, headers, options = { duration: 2 }) {
  const { requests, duration, non2xx, errors } = await autocannon({
    url,
    headers,
    connections: 4,
    sampleInt: 100,
    ...options,
  })
  if (non2xx + errors > 0) throw new Error(`${url} failed`)
  return requests.total / duration
}

export async function milliseconds(work, times = 1) {
  const began = performance.now()
  for (let i = 0; i < times; i++) await work()
  return (performance.now() - began) / times
}

const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]
const short = (value) => Number(value.toPrecision(3))
const spread = (values) => `${short(median(values))} (${short(Math.min(...values))}–${short(Math.max(...values))})`

const verdicts = { true: ': met', false: ': MISSED' }

export const report = (name, text, met) => console.log(`${name}: ${text}${verdicts[met] ?? ''}`)

/** Alternates two measurements after a round of warming up, and prints their medians, ranges and ratio. */
export async function compare(name, unit, ours, other, { least, most, count = rounds }) {
  const [mine, theirs] = [[], []]
  for (let round = 0; round <= count; round++) {
    const pair = [await ours(), await other()]
    if (round > 0) [mine, theirs].forEach((values, i) => values.push(pair[i]))
  }
  const ratio = median(mine) / median(theirs)
  const text = `${spread(mine)} against ${spread(theirs)} ${unit}, ratio ${short(ratio)}`
  if (least) report(name, `${text}, target at least ${least}`, ratio >= least)
  else if (most) report(name, `${text}, target at most ${most}`, ratio <= most)
  else report(name, text)
}
