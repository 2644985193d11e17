import { once } from 'node:events'
import { connect, createServer } from 'node:net'

/** Stands before a server, and can hold back all that is said either way while the connections stay open. */
export async function silentProxy(t, url) {
  const { hostname, port } = new URL(url)
  const sockets = new Set()
  let held
  let trigger

  function forward(from, to) {
    sockets.add(from)
    from.on('error', () => {}).on('close', () => to.destroy())
    from.on('data', (data) => {
      if (held) return held.push(() => to.write(data))
      to.write(data)
      if (trigger?.test(data.toString())) [held, trigger] = [[], undefined]
    })
  }
  const server = createServer((client) => {
    const upstream = connect(Number(port || 6379), hostname)
    forward(client, upstream)
    forward(upstream, client)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })

  return {
    url: Object.assign(new URL(url), { host: `127.0.0.1:${server.address().port}` }).href,
    silence: () => (held ??= []),
    /** Whether something has been said since the silence began. */
    holdsMessages: () => held?.length > 0,
    /** Lets the first message that matches through, and nothing after it. */
    silenceAfter: (pattern) => (trigger = pattern),
    resume() {
      for (const send of held ?? []) send()
      held = undefined
    },
  }
}
