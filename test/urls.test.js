import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import crud, { crudSite, crudUrl, deny, rows, signedIn } from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { as, bareApp, htmx, serve } from './support/app.js'
import { onOne } from './support/databases.js'

const passOn = ({ next }) => next()

onOne(t, 'shop', 'every link follows an operation to its new path', async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'Emma', slug: 'emma', reviews: { create: { stars: 1 } } } })
  const moved = { list: '/all', create: '/add', detail: '/by/:slug', update: '/:key/change', delete: '/:key/remove' }
  const { user } = await serve(
    t,
    prisma,
    {
      model: 'Book',
      operations: Object.entries(moved).map(([name, path]) => ({ name, path, handler: passOn })),
      list: { inline: ['pages'], columns: ['title', 'pages'] },
      form: { redirect: 'edit' },
      rowActions: [{ name: 'where', handler: ({ url, row }) => url('inline', row) }],
    },
    'Review',
  )
  const seen = new Set(['/books/all', '/reviews/1'])
  for (const url of seen) {
    const page = await user.get(url)
    t.equal(page.status, 200, url)
    for (const href of page.attributes('a[href^="/books"]', 'href')) seen.add(href.split('?')[0])
  }
  for (const url of ['/books/add', '/books/by/emma', '/books/1/change', '/books/1/remove']) t.ok(seen.has(url), url)
  t.equal((await user.submit('/books/1/change', { pages: 3 })).headers.location, '/books/1/change')
  t.equal((await (await user.act('/books/1', 'where')).follow()).toast, '/books/1/-/inline')
})

onOne(t, 'shop', 'a path in another script is encoded in every link and header', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, { model: 'Genre', path: '/проекты' })
  const path = encodeURI('/проекты')
  const saved = await user.submit(`${path}/new`, { name: 'A', shop: 1 })
  t.strictSame({ status: saved.status, location: saved.headers.location }, { status: 303, location: path })
  t.ok((await saved.follow()).attributes('a', 'href').includes(`${path}/1/edit`))
  const deleted = await (await user.get(`${path}/1/delete`)).submit({}, { headers: htmx })
  t.equal(deleted.status, 200)
})

onOne(t, 'shop', 'crudUrl gives a page of the host the URL of an operation', async (t, { prisma }) => {
  const app = bareApp(t, prisma)
  app.register(crud, { prefix: '/admin', basePath: '/shop', model: 'Book', lookup: 'slug' })
  app.register(crud, { model: 'Series', path: '/authors/:author/series', parent: 'author' })
  app.post('/url', (request) => crudUrl(request, ...request.body))
  async function ask(...payload) {
    const answer = await app.inject({ method: 'POST', url: '/url', payload })
    return answer.statusCode === 200 ? answer.body : answer.json().message
  }
  t.equal(await ask('/admin/books', 'list'), '/shop/admin/books')
  t.equal(await ask('/admin/books', 'update', { slug: 'emma' }), '/shop/admin/books/emma/edit')
  t.equal(await ask('/authors/:author/series', 'detail', { id: 3, authorId: 2 }), '/authors/2/series/3')
  t.match(await ask('/admin/books', 'update', { id: 1 }), /needs a row with its "slug"/)
  t.match(await ask('/admin/books', 'updat'), /Did you mean "update"/)
  t.match(await ask('/books', 'list'), /no view at "\/books"/)
})

function templates(t, sources) {
  const folder = t.testdir()
  return Object.fromEntries(
    Object.entries(sources).map(([name, source], i) => {
      writeFileSync(join(folder, `${i}.eta`), source)
      return [name, join(folder, `${i}.eta`)]
    }),
  )
}

onOne(t, 'shop', 'every template knows what the user may do, and where', async (t, { prisma }) => {
  await prisma.book.createMany({ data: [{ title: 'Open' }, { title: 'Closed', live: true }] })
  const report = '<output><%= [it.urls.create, it.may.update, it.urls.update, it.may.delete].join() %></output>'
  const { app } = await serve(t, prisma, {
    model: 'Book',
    access: { default: signedIn, update: rows(() => ({ live: false })), delete: deny },
    templates: templates(t, { 'list/row': report, 'detail/page': report, 'form/page': report }),
  })
  const user = as(app, { id: 1 })
  const [open, closed] = ['/books/new,true,/books/1/edit,false', '/books/new,false,,false']
  t.strictSame((await user.get('/books')).texts('output'), [open, closed])
  for (const [url, text] of [
    ['/books/1', open],
    ['/books/2', closed],
    ['/books/1/edit', open],
  ])
    t.strictSame((await user.get(url)).texts('output'), [text], url)
})

onOne(
  t,
  'shop',
  "the pager, the filters, the empty state and a site's shell can be overridden",
  async (t, { prisma }) => {
    const app = bareApp(t, prisma)
    app.register(crudSite, {
      templates: templates(t, {
        'list/pager': '<output>pager</output>',
        'list/filters': '<output><%= it.filters[0].label %></output>',
        'list/empty': '<output><%= it.name.many %></output>',
        'site/shell': '<output><%= it.title %></output><%= it.body %>',
      }),
    })
    t.strictSame((await visitor(app).get('/genres')).texts('output'), ['Admin', 'Shop', 'genres', 'pager'])
  },
)
