import { once } from 'node:events'
import { connect } from 'node:net'
import { signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, times } from './support/app.js'
import { onOne } from './support/databases.js'
import { upload } from './support/legacy.js'

onOne(t, 'shop', 'a huge label is cut on every screen, and whole in an export', async (t, { prisma }) => {
  const name = 'x'.repeat(1_000_000)
  await prisma.author.create({ data: { name } })
  await prisma.book.createMany({ data: times(600, (i) => ({ title: `Book ${i}`, authorId: 1 })) })
  const { user } = await serve(
    t,
    prisma,
    { model: 'Book', import: true, list: { columns: ['title', 'author'] } },
    'Author',
  )
  for (const [url, most] of [
    ['/books?page_size=all', 1_500_000],
    ...['/books/1', '/books/1/edit', '/books?f.author=1', '/authors', '/authors/1/delete'].map((url) => [url, 100_000]),
  ]) {
    const { status, body } = await user.get(url)
    t.strictSame({ status, bodyCount: body.length < most }, { status: 200, bodyCount: true }, url)
  }
  for (const format of ['json', 'csv'])
    t.ok((await user.get(`/books/-/export.${format}?f.title=Book+600`)).body.includes(name), format)
  await (await upload(user, '/books', `title,author\nNew,${name}\n`)).submit()
  t.equal(await prisma.book.count({ where: { authorId: 1 } }), 601, 'an import finds the row by its whole label')
})

/** The start of the answer to a post of which only the headers are sent. */
async function answerToHeaders(app, path, length, user) {
  const socket = connect(app.server.address().port, '127.0.0.1')
  const headers = [
    `POST ${path} HTTP/1.1`,
    'Host: localhost',
    'Content-Type: multipart/form-data; boundary=b',
    length ? `Content-Length: ${length}` : 'Transfer-Encoding: chunked',
    ...(user ? [`X-User: ${JSON.stringify(user)}`] : []),
  ]
  socket.write(`${headers.join('\r\n')}\r\n\r\n`)
  const [data] = await once(socket, 'data')
  await once(socket.resume(), 'end')
  return Number(String(data).split(' ')[1])
}

onOne(t, 'shop', 'access and the declared length are judged before a body is read', async (t, { prisma }) => {
  const { app } = await serve(t, prisma, { model: 'Author', access: signedIn, import: true })
  await app.listen({ host: '127.0.0.1', port: 0 })
  t.equal(await answerToHeaders(app, '/authors/-/import', 40e6), 403)
  t.equal(await answerToHeaders(app, '/authors/-/import'), 403)
  t.equal(await answerToHeaders(app, '/authors/-/import', 177e6, { id: 1 }), 413)
  t.equal(await answerToHeaders(app, '/authors/new', 20e6, { id: 1 }), 413)
})

onOne(t, 'shop', 'the text of a form keeps its limit beside a file', async (t, { prisma }) => {
  const { app } = await serve(t, prisma, { model: 'Book', access: signedIn, import: true })
  const user = as(app, { id: 1 })
  const create = (entries) => user.submit('/books/new', { title: 'A', ...entries })
  t.equal((await create({ summary: 'x'.repeat(6e6), cover: new File(['a'], 'a.txt') })).status, 413)
  t.equal((await create({ cover: new File(['x'.repeat(6e6)], 'a.txt') })).status, 303)
})
