import { spawnSync } from 'node:child_process'
import { mkdirSync, readFileSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { executablePath } from './support/browser.js'
import { providers, servers } from './support/databases.js'
import { prepare, root, schemaNames } from './support/schemas.js'

const skipped = [
  !servers.postgresql && 'PostgreSQL: set TEST_POSTGRES_URL, such as postgresql://postgres@127.0.0.1/postgres',
  !servers.mysql && 'MariaDB: set TEST_MYSQL_URL, such as mysql://root@127.0.0.1/mysql',
  !process.env.TEST_REDIS_URL && 'Redis: set TEST_REDIS_URL, such as redis://127.0.0.1:6379',
  !executablePath && 'Browser tests: put chromium on PATH, or set CHROMIUM to its path',
].filter(Boolean)

// Test files run side by side, so the clients that they share are generated first.
for (const name of schemaNames) for (const provider of providers) await prepare(name, provider)

const report = join(root, '.cache/report.tap')
mkdirSync(dirname(report), { recursive: true })
rmSync(report, { force: true })
const tap = join(dirname(createRequire(import.meta.url).resolve('tap/package.json')), 'dist/esm/run.mjs')
const { status } = spawnSync(
  process.execPath,
  [tap, '--reporter=silent', `--output-file=${report}`, ...process.argv.slice(2)],
  { cwd: root, stdio: 'inherit' },
)

// Each file is a line without indent, and each of its tests a line with one.
const text = readFileSync(report, 'utf8')
for (const [failure] of text.matchAll(/^( *)not ok .*(\n\1 {2}---\n[\s\S]*?\n\1 {2}\.\.\.)?/gm)) console.log(failure)
for (const [file] of text.matchAll(/^(not )?ok .*/gm)) console.log(file)
const count = (pattern) => text.match(pattern)?.length ?? 0
const passed = count(/^ {4}ok /gm)
const failed = count(/^ {4}not ok /gm) || count(/^not ok /gm) || Number(status !== 0)

for (const line of skipped) console.log(`Skipped ${line}`)
console.log(`${passed} passed, ${failed} failed`)
if (failed > 0 || (skipped.length > 0 && process.env.TEST_REQUIRE_ALL)) process.exitCode = 1
