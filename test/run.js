// Runs each test file in a process of its own, and reports it as it ends. tap's own runner is not used, as its
// loaders and process tracking cost more than most files' tests.
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { dirname, join, relative, resolve, sep } from 'node:path'
import { createInterface } from 'node:readline'
import { parseArgs } from 'node:util'
import { executablePath } from './support/chromium.js'
import { root } from './support/schemas.js'
import { services, unreachable } from './support/services.js'
import { tally } from './support/tally.js'

const options = { all: { type: 'boolean' }, coverage: { type: 'boolean' } }
const { values, positionals } = parseArgs({ options, allowPositionals: true })
// One more than the cores, as browser and server tests spend much of their time waiting.
const jobs = Number(process.env.TEST_JOBS) || availableParallelism() + 1
const secondsPerFile = 900
// Optimising Prisma's WebAssembly costs each process more than it wins back.
const nodeFlags = ['--no-wasm-tier-up', '--no-wasm-dynamic-tiering']

const env = { ...process.env, TAP_TIMEOUT: String(secondsPerFile) }
if (values.all) for (const { variable, usual } of services) env[variable] ||= usual

const coverageFolder = join(root, '.cache', 'coverage')
if (values.coverage) {
  rmSync(coverageFolder, { recursive: true, force: true })
  env.NODE_V8_COVERAGE = coverageFolder
  // The programs that a test starts, such as npm and tsc, would only be slowed.
  nodeFlags.push('--import', 'data:text/javascript,delete process.env.NODE_V8_COVERAGE')
}

const missing = [
  ...(await unreachable(env)),
  ...(values.all && !executablePath ? ['Chromium is not on PATH. Install it, or set CHROMIUM to its path.'] : []),
  ...positionals.filter((path) => !existsSync(path)).map((path) => `There is no ${path}.`),
]
if (missing.length > 0) {
  console.error(missing.join('\n'))
  process.exit(1)
}

const testsIn = (path) =>
  statSync(path).isDirectory()
    ? readdirSync(path, { recursive: true })
        .filter((name) => name.endsWith('.test.js'))
        .map((name) => join(path, name))
    : [path]
const named = positionals.length > 0
const found = (named ? positionals : [join(root, 'test')])
  .flatMap(testsIn)
  .map((file) => relative(root, resolve(file)).replaceAll(sep, '/'))
const files = [...new Set(found)].filter((file) => named || values.all || !file.startsWith('test/slow/'))

// The longest files start first, so that no core is left with one of them at the end.
const timesFile = join(root, '.cache', values.all ? 'times-all.json' : 'times.json')
const times = existsSync(timesFile) ? JSON.parse(readFileSync(timesFile, 'utf8')) : {}
const expected = (file) => times[file] ?? (file.startsWith('test/slow/') ? 100 : statSync(join(root, file)).size / 1000)
const waiting = files.toSorted((a, b) => expected(b) - expected(a))

const total = { files: 0, passed: 0, failed: 0 }

async function run(file) {
  const started = Date.now()
  const child = spawn(process.execPath, [...nodeFlags, file], {
    cwd: root,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
    // tap reports its own timeout. This one is for a process that is too stuck to do so.
    timeout: (secondsPerFile + 30) * 1000,
    killSignal: 'SIGKILL',
  })
  const results = tally((failure) => console.log(`\n${file}: ${failure}\n`))
  createInterface({ input: child.stdout }).on('line', results.read)
  const [code, signal] = await once(child, 'close')
  const { passed, failed } = results.end(signal ?? code)
  times[file] = (Date.now() - started) / 1000
  total.passed += passed
  total.failed += failed
  const counts = `${passed} passed${failed > 0 ? `, ${failed} failed` : ''}`
  const place = `${++total.files}/${files.length}`
  console.log(`${failed > 0 ? 'FAIL' : 'ok  '} ${place} ${file} (${counts}, ${times[file].toFixed(1)} s)`)
  return failed > 0
}

const failing = []
await Promise.all(
  Array.from({ length: jobs }, async () => {
    for (let file; (file = waiting.shift());) if (await run(file)) failing.push(file)
  }),
)
if (!named) {
  mkdirSync(dirname(timesFile), { recursive: true })
  writeFileSync(timesFile, JSON.stringify(times))
}
if (values.coverage) {
  const report = ['report', '--merge-async', '--all', '--src=dist', '--include=dist', '--exclude=dist/browser']
  const output = ['--reporter=text-summary', '--reporter=lcov', `--reports-dir=${join(coverageFolder, 'report')}`]
  spawnSync('npx', ['c8', ...report, ...output, `--temp-directory=${coverageFolder}`], { cwd: root, stdio: 'inherit' })
}

const left = [
  ...(files.length < new Set(found).size ? ['the slow checks'] : []),
  ...services.filter(({ variable }) => !env[variable]).map(({ name }) => name),
]
if (left.length > 0) console.log(`Left to npm run test:all: ${left.join(', ')}`)
if (values.all && !env.TEST_MYSQLD) console.log('Skipped MySQL 8.4: set TEST_MYSQLD to the path of its mysqld')
if (!executablePath) console.log('Skipped the browser tests: put chromium on PATH, or set CHROMIUM to its path')
if (failing.length > 0) console.log(`Failures in ${failing.join(' ')}`)
console.log(`${total.passed} passed, ${total.failed} failed`)
if (total.failed > 0 || files.length === 0) process.exitCode = 1
