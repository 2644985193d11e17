import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { root } from './schemas.js'

/** Runs `npm start` on a database file of its own and a free port. */
export async function startDemo(t, file, settings = {}) {
  const { NODE_OPTIONS, ...env } = process.env
  const child = spawn('npm', ['start'], {
    cwd: root,
    env: { ...env, ...settings, DEMO_DATABASE: file, PORT: '0' },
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
      const found = /open at (http\S+)\/books\n/.exec((output += data))
      if (found) resolve(found[1])
    })
    closed.then(() => reject(new Error(output)))
  })
  return { origin, stop }
}
