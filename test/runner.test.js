import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import t from 'tap'
import { root } from './support/schemas.js'

t.test('the runner counts tests, shows why one failed, and fails a file that stops short', async (t) => {
  const folder = t.testdir({
    deep: { 'good.test.js': "import t from 'tap'; t.test('a', async (t) => t.pass()); t.test('b', async () => {})" },
    'wrong.test.js': "import t from 'tap'; t.test('sums', async (t) => t.equal(1 + 1, 3))",
    'broken.test.js': "import './nothing.js'",
    'empty.test.js': "import 'tap'",
    'silent.test.js': "console.log('TAP version 14')",
    'killed.test.js': "process.kill(process.pid, 'SIGKILL')",
  })
  const { status, stdout } = spawnSync(process.execPath, [join(root, 'test/run.js'), folder], { encoding: 'utf8' })
  t.equal(status, 1)
  t.match(stdout, /^ok +\d\/6 \S+\/deep\/good\.test\.js \(2 passed, /m)
  t.match(stdout, /^ok .*empty\.test\.js \(0 passed, /m)
  t.match(stdout, /wrong\.test\.js: sums\nnot ok 1 - should be equal\n[^]*^ +-3\n +\+2$/m)
  t.match(stdout, /broken\.test\.js: the process ended with 1$/m)
  t.match(stdout, /silent\.test\.js: the process ended before its tests did$/m)
  t.match(stdout, /killed\.test\.js: the process ended with SIGKILL$/m)
  t.match(stdout, /\n2 passed, 4 failed\n$/)
})
