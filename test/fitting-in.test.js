import { fileURLToPath } from 'node:url'
import view from '@fastify/view'
import ejs from 'ejs'
import crud, { allow, crudAssets, crudWidget, signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, htmx, serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { matches } from './support/matches.js'

onOne(t, 'shop', "pages render inside the host's layout, without our policy", async (t, { prisma }) => {
  const app = bareApp(t, prisma)
  app.register(view, { engine: { ejs }, root: fileURLToPath(new URL('templates', import.meta.url)) })
  app.register(crud, {
    model: 'Book',
    layout: ({ reply, body, title, assets }) => reply.viewAsync('host.ejs', { body, title, assets }),
  })
  const user = as(app)
  const page = await user.get('/books')
  t.strictSame(page.texts('title, #host, h1'), ['Books | Host', 'Host', 'Books'])
  t.notOk(page.headers['content-security-policy'])
  t.equal((await user.get(page.attributes('script', 'src')[0])).status, 200)
  matches(t, await user.get('/books/9'), { status: 404, body: /id="host"/ })
  t.notMatch((await user.get('/books/new', htmx)).body, /id="host"/)
})

onOne(t, 'shop', 'every URL has the base path, unless that is no path', async (t, { prisma }) => {
  const basePath = (request) => request.headers['x-forwarded-prefix']
  const shared = { basePath, access: signedIn, loginUrl: '/login' }
  const { app } = await serve(t, prisma, { model: 'Book', ...shared }, { model: 'Author', ...shared })
  await prisma.book.create({ data: { title: 'T', author: { create: { name: 'Ann' } } } })
  const [user, proxied] = [as(app, { id: 1 }), { 'x-forwarded-prefix': '/shop/' }]
  for (const url of ['/books', '/books/1', '/books/1/delete', '/books/1/edit?_return=/shopping']) {
    const { body } = await user.get(url, proxied)
    t.strictSame(body.match(/="\/(?!shop\/)[^"]*/g), null, url)
  }
  t.equal((await user.send('/books/1/delete', {}, proxied)).headers.location, '/shop/books')
  t.equal((await as(app).get('/books', proxied)).headers.location, '/shop/login?next=%2Fshop%2Fbooks')
  for (const bad of ['//other.invalid', '/\\other.invalid', '/a/..', 'shop'])
    t.match((await as(app).get('/books', { 'x-forwarded-prefix': bad })).headers.location, /^\/login/)
})

onOne(t, 'shop', 'a widget is a plain link until the script loads it', async (t, { prisma }) => {
  const app = bareApp(t, prisma).register(crud, { model: 'Book', prefix: '/admin', access: allow, basePath: '/shop' })
  app.get('/', (request) => `${crudAssets(request)}${crudWidget(request, '/admin/books?q=a', { label: '<Books>' })}`)
  const page = await as(app).get('/')
  t.strictSame(
    { link: page.texts('a'), href: page.attributes('a', 'href') },
    { link: ['<Books>'], href: ['/shop/admin/books?q=a'] },
  )
  matches(t, page.attributes('link', 'href'), [/^\/shop\/admin\/-\/assets\//])
})
