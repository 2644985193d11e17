import { once } from 'node:events'
import { createServer, request } from 'node:http'

/** Serves an app under a path, and nothing outside it. What was asked for outside is kept in `strays`. */
export async function proxy(t, app, path) {
  await app.listen({ host: '127.0.0.1', port: 0 })
  const strays = []
  const server = createServer((from, to) => {
    if (!from.url.startsWith(`${path}/`)) {
      strays.push(from.url)
      return to.writeHead(404).end()
    }
    const options = { method: from.method, headers: { ...from.headers, 'x-forwarded-prefix': path } }
    const onward = request(app.listeningOrigin + from.url.slice(path.length), options, (answer) =>
      answer.pipe(to.writeHead(answer.statusCode, answer.headers)),
    )
    from.pipe(onward.on('error', () => to.destroy()))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close().closeAllConnections())
  return { origin: `http://127.0.0.1:${server.address().port}`, strays }
}
