// Drives WebKitGTK through plain WebDriver. It has no headless mode, so it runs on a virtual display.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { webKitDriverPath } from './chromium.js'

const patience = Number(process.env.PATIENCE ?? 15_000)

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

async function send(url, body, method = 'POST') {
  const answer = await fetch(url, { method, body: body && JSON.stringify(body) })
  const { value } = await answer.json()
  if (!answer.ok) throw new Error(`${value.error}: ${JSON.stringify(body)}`)
  return value
}

/** Starts a driver that ends with the test, and gives its address. */
async function startDriver(t) {
  const port = await freePort()
  const driver = spawn('xvfb-run', ['-a', webKitDriverPath, `--port=${port}`], { detached: true, stdio: 'ignore' })
  // The display, the driver and the browser are one process group.
  t.teardown(() => process.kill(-driver.pid))
  const url = `http://127.0.0.1:${port}`
  const deadline = Date.now() + patience
  while (!(await fetch(`${url}/status`).catch(() => undefined))) {
    if (Date.now() > deadline) throw new Error('WebKitWebDriver did not start.')
    await sleep(100)
  }
  return url
}

/** Opens a window. Whatever takes a selector waits for its element. */
export async function openWebKit(t) {
  const driver = await startDriver(t)
  const capabilities = { alwaysMatch: { timeouts: { implicit: patience } } }
  const { sessionId } = await send(`${driver}/session`, { capabilities })
  const command = (path, body) => send(`${driver}/session/${sessionId}/${path}`, body)
  const find = async (value) => Object.values(await command('element', { using: 'css selector', value }))[0]
  return {
    find,
    goto: (url) => command('url', { url }),
    run: (script) => command('execute/sync', { script, args: [] }),
    click: async (selector) => command(`element/${await find(selector)}/click`, {}),
    type: async (selector, text) => command(`element/${await find(selector)}/value`, { text }),
  }
}
