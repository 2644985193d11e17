import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, rmSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { root } from './schemas.js'

const lock = join(root, '.cache/demo-start.lock')
const abandonedAfter = 120_000

/** Each start generates the demo's client afresh, which must not happen while another process loads it. */
async function inTurn(work) {
  mkdirSync(dirname(lock), { recursive: true })
  // `mkdirSync` answers with a path only where it made the folder.
  while (!mkdirSync(lock, { recursive: true })) {
    if (Date.now() - statSync(lock, { throwIfNoEntry: false })?.mtimeMs > abandonedAfter) release()
    await setTimeout(100)
  }
  return work().finally(release)
}

const release = () => rmSync(lock, { recursive: true, force: true })

/** Runs `npm start` on a database file of its own and a free port. */
export const startDemo = (t, file, settings = {}) => inTurn(() => start(t, file, settings))

async function start(t, file, settings) {
  const { NODE_OPTIONS, ...env } = process.env
  const child = spawn('npm', ['start'], {
    cwd: root,
    env: { ...env, ...settings, CHECKPOINT_DISABLE: '1', DEMO_DATABASE: file, PORT: '0' },
    detached: true,
  })
  const closed = once(child, 'close')
  async function stop() {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid)
    await closed
  }
  t.teardown(stop)
  let output = ''
  const origin = await new Promise((resolve, reject) => {
    child.stderr.on('data', (data) => (output += data))
    child.stdout.on('data', (data) => {
      const found = /open at (http\S+)\/\n/.exec((output += data))
      if (found) resolve(found[1])
    })
    closed.then(() => reject(new Error(output)))
  })
  return { origin, stop }
}
