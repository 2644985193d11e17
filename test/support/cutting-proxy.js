import { once } from 'node:events'
import { connect, createServer } from 'node:net'

/** Stands before a database, and can drop a connection in place of passing on the answer to its COMMIT. */
export async function cuttingProxy(t, url) {
  const { hostname, port, protocol } = new URL(url)
  const sockets = new Set()
  let commitsLeft = Infinity
  let cuts = 0

  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({
      host: hostname,
      port: Number(port || (protocol === 'mysql:' ? 3306 : 5432)),
      noDelay: true,
    })
    let doomed = false
    for (const [one, other] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(one)
      one.on('error', () => {}).on('close', () => other.destroy())
    }
    client.on('data', (data) => {
      if (/COMMIT(?!TED)/.test(data.toString('latin1')) && --commitsLeft === 0) doomed = true
      upstream.write(data)
    })
    upstream.on('data', (data) => {
      if (!doomed) return client.write(data)
      cuts++
      client.destroy()
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })

  return {
    url: Object.assign(new URL(url), { host: `127.0.0.1:${server.address().port}` }).href,
    /** Loses the answer to one COMMIT: the next, or the nth from now. */
    cutAtCommit: (nth = 1) => (commitsLeft = nth),
    cuts: () => cuts,
  }
}
