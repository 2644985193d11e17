import { fork } from 'node:child_process'
import { once } from 'node:events'
import { visitor } from 'fastify-htmx-crud/testing'

/** Starts `machine.js` in a process of its own. `user` visits it over HTTP, and `reached` lists where it has waited. */
export async function machine(t, { url, files }, settings) {
  const options = JSON.stringify({ url, client: files.client, ...settings })
  const child = fork(new URL('machine.js', import.meta.url), [options], { execArgv: [] })
  t.teardown(() => child.kill('SIGKILL'))
  const [origin] = await once(child, 'message')
  const reached = []
  child.on('message', (place) => reached.push(place))
  async function inject({ url, method, headers, payload }) {
    const response = await fetch(origin + url, { method, headers, body: payload, redirect: 'manual' })
    return {
      statusCode: response.status,
      headers: { ...Object.fromEntries(response.headers), 'set-cookie': response.headers.getSetCookie() },
      body: await response.text(),
    }
  }
  /** Closing waits for the job that its worker has in hand. */
  function close() {
    child.send('close')
    return once(child, 'exit')
  }
  return { child, reached, close, user: visitor({ inject }), proceed: () => child.send('proceed') }
}

/** Two machines that one browser visits. */
export async function twoMachines(t, db, settings) {
  const [one, two] = await Promise.all([machine(t, db, settings), machine(t, db, settings)])
  await one.user.get('/books/new')
  two.user.cookies.set('crud_session', one.user.cookies.get('crud_session'))
  await two.user.get('/books/new')
  return [one, two]
}
