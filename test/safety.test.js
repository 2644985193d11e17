import { once } from 'node:events'
import { connect as connectTo, createServer } from 'node:net'
import { allow, deny } from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { as, serve } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const tenant = {
  access: allow,
  scope: ({ user }) => ({ shopId: user?.shopId }),
  assign: { shopId: ({ user }) => user?.shopId },
}

onEach(t, 'shop', 'a scope bounds every read and write, and assign cannot be posted', async (t, { prisma }) => {
  await prisma.author.createMany({ data: [{ name: 'Mine' }, { name: 'Theirs', shopId: 2 }] })
  const { app } = await serve(
    t,
    prisma,
    { model: 'Author', ...tenant },
    { model: 'Book', ...tenant, form: { fields: ['title', 'author'] } },
  )
  const user = as(app, { id: 1, shopId: 1 })
  t.strictSame((await user.get('/authors')).keys, ['1'])
  t.equal((await user.get('/authors?q=theirs')).count, 0)
  const missing = await user.get('/authors/9')
  for (const url of ['/authors/2', '/authors/2/edit', '/authors/2/delete'])
    t.strictSame((await user.get(url)).body, missing.body)
  for (const url of ['/authors/2/edit', '/authors/2/delete'])
    t.equal((await user.send(url, { name: 'Taken' })).status, 404)
  await user.submit('/authors/new', { name: 'New', shop: 2, shopId: 2 })
  await user.submit('/authors/1/edit', { shop: 2, shopId: 2 })
  t.strictSame(
    (await prisma.author.findMany({ orderBy: { id: 'asc' } })).map(({ name, shopId }) => `${name} ${shopId}`),
    ['Mine 1', 'Theirs 2', 'New 1'],
  )
  t.strictSame(
    (await user.submit('/books/new', { title: 'x', author: 2 })).errors,
    (await user.submit('/books/new', { title: 'x', author: 9 })).errors,
  )
  t.equal(await prisma.book.count(), 0)
})

onOne(t, 'shop', 'a scope with undefined or an empty object matches nothing', async (t, { prisma, Prisma }) => {
  await prisma.author.create({ data: { name: 'A' } })
  const scopes = [
    { shopId: undefined },
    undefined,
    null,
    { shop: {} },
    { shopId: {} },
    { NOT: {} },
    { AND: [{ OR: [] }, {}] },
    { OR: [] },
    { shopId: { in: [undefined] } },
    { books: { none: {} } },
    { shop: { is: { id: { not: undefined } } } },
    { shopId: Prisma.skip },
  ]
  const { user } = await serve(
    t,
    prisma,
    ...scopes.map((scope, i) => ({ model: 'Author', path: `/a${i}`, scope: () => scope, form: { fields: ['name'] } })),
  )
  for (const [i, scope] of scopes.entries()) {
    const seen = [
      (await user.get(`/a${i}`)).count,
      (await user.get(`/a${i}/1`)).status,
      (await user.submit(`/a${i}/new`, { name: 'B' })).status,
    ]
    t.strictSame(seen, [0, 404, 403], JSON.stringify(scope))
  }
})

onOne(t, 'shop', 'an operation with no rule is denied', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, { model: 'Shop', access: { list: allow, detail: deny } })
  const list = await user.get('/shops')
  t.strictSame({ count: list.count, link: list.texts('[data-crud-link]') }, { count: 2, link: [] })
  for (const url of ['/shops/1', '/shops/new', '/shops/1/edit', '/shops/1/delete'])
    t.equal((await user.get(url)).status, 403)
  t.equal((await user.send('/shops/1/delete')).status, 403)
})

onOne(t, 'shop', 'without access, only direct requests from this machine are answered', async (t, { prisma }) => {
  const { app, user } = await serve(t, prisma, 'Shop', 'Author')
  t.equal(app.logs.filter((line) => /this machine/.test(line.msg)).length, 1)
  t.match((await user.get('/shops')).body, /answer this machine only/)
  for (const headers of [
    { host: 'shop.example' },
    { host: 'localhost.shop.example' },
    { origin: 'https://shop.example' },
    { origin: 'null' },
    { referer: 'https://shop.example/' },
    { 'x-forwarded-for': '127.0.0.1' },
    { forwarded: 'for=x' },
    { via: '1.1 proxy' },
  ]) {
    t.equal((await user.get('/shops', headers)).status, 403, JSON.stringify(headers))
  }
  t.equal((await app.inject({ url: '/shops', remoteAddress: '192.0.2.1' })).statusCode, 403)
  await app.listen({ host: '127.0.0.1', port: 0 })
  const socket = connectTo(app.server.address().port, '127.0.0.1')
  socket.write('GET /shops HTTP/1.0\r\nHost: localhost\r\n\r\n')
  t.match(String(await once(socket, 'data')), /^HTTP\/1.1 403/)
  socket.destroy()

  t.intercept(process, 'env', { value: { ...process.env, NODE_ENV: 'production' } })
  await t.rejects(serve(t, prisma, 'Shop'), { code: 'CRUD_ACCESS_REQUIRED' })
  await t.resolves(serve(t, prisma, { model: 'Shop', access: allow }))
})

onOne(t, 'shop', "a post needs its own session's token, and keeps its typing without one", async (t, { prisma }) => {
  const { app, user } = await serve(t, prisma, 'Shop')
  const form = await user.get('/shops/1/edit')
  matches(t, form.headers, {
    'content-security-policy': /^default-src 'self'; img-src 'self' data:; frame-ancestors 'self'/,
    'set-cookie': /^crud_session=.*HttpOnly.*SameSite=Lax/,
  })
  const [foreign] = (await visitor(app).get('/shops/new')).inputs._csrf
  for (const _csrf of [undefined, 'x', foreign]) t.equal((await form.submit({ _csrf, name: 'Typed' })).status, 403)
  t.notMatch(
    (await form.submit({ _csrf: 'x', name: 'Forged' }, { headers: { 'sec-fetch-site': 'cross-site' } })).body,
    /Forged/,
  )
  t.equal(await prisma.shop.count({ where: { name: 'North' } }), 1)
  user.cookies.clear()
  const expired = await form.submit({ name: 'Typed' })
  t.strictSame({ status: expired.status, name: expired.inputs.name }, { status: 403, name: ['Typed'] })
  t.equal((await expired.submit()).status, 303)
})

onOne(t, 'shop', 'a body that is too large, or no form, is refused', async (t, { prisma }) => {
  const { app, user } = await serve(t, prisma, 'Shop')
  t.equal((await user.submit('/shops/new', { name: 'x'.repeat(6_000_000) })).status, 413)
  t.equal((await user.submit('/shops/new', { name: Array(30_000).fill('x') })).status, 413)
  t.equal((await app.inject({ method: 'POST', url: '/shops/new', payload: { name: { set: 'x' } } })).statusCode, 415)
})

onEach(
  t,
  'shop',
  'a database that is away is a 503 that keeps the typing, and works again once it is back',
  async (t, { url, connect }) => {
    const { hostname, port } = new URL(url)
    const sockets = new Set()
    const proxy = createServer((near) => {
      const far = connectTo(Number(port), hostname)
      for (const socket of [near, far]) sockets.add(socket.on('error', () => socket.destroy()))
      near.pipe(far).pipe(near)
    })
    const stop = () => {
      proxy.close()
      return sockets.forEach((socket) => socket.destroy())
    }
    await once(proxy.listen(0, '127.0.0.1'), 'listening')
    const ownPort = proxy.address().port
    t.teardown(stop)
    const { prisma } = await connect({ url: Object.assign(new URL(url), { host: `127.0.0.1:${ownPort}` }).href })
    await prisma.author.create({ data: { name: 'A' } })
    const { user } = await serve(t, prisma, 'Author')
    const [create, edit] = [await user.get('/authors/new'), await user.get('/authors/1/edit')]

    stop()
    const [list, ...forms] = await Promise.all([
      user.get('/authors'),
      create.submit({ name: 'Typed', shop: 2 }),
      edit.submit({ name: 'Typed', shop: 2 }),
    ])
    t.equal(list.status, 503)
    for (const form of forms)
      t.strictSame(
        { status: form.status, name: form.inputs.name, shop: form.inputs.shop },
        { status: 503, name: ['Typed'], shop: ['2'] },
      )
    await once(proxy.listen(ownPort, '127.0.0.1'), 'listening')
    for (const form of forms) t.equal((await form.submit()).status, 303)
    t.equal(await prisma.author.count({ where: { name: 'Typed', shopId: 2 } }), 2)
  },
  ['postgresql', 'mysql'],
)
