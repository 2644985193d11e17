import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { allow, crudSite, hasRole, html, rows, signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp } from './support/app.js'
import { onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const site = (t, prisma, options) => bareApp(t, prisma).register(crudSite, { prefix: '/admin', ...options })
const menu = (page) => page.texts('[data-crud-site] nav a')
const report = { path: '/report', title: 'Report', handler: ({ user }) => `<b>${user?.id}</b>` }

onOne(t, 'shop', 'a site lists what its user may open, on every page', async (t, { prisma }) => {
  const app = site(t, prisma, {
    access: signedIn,
    loginUrl: '/login',
    account: ({ user }) => user && html`<b>User ${user.id}</b>`,
    models: {
      Book: { group: 'Catalogue', access: undefined },
      Shop: { singleton: true, scope: { id: 1 } },
      Account: { access: hasRole('boss') },
      Login: false,
    },
    pages: [report, { ...report, path: '/rows', title: 'Rows', access: rows(() => ({ id: 1 })) }],
  })
  const clerk = as(app, { id: 1 })
  const home = await clerk.get('/admin')
  t.strictSame(menu(home).slice(0, 3), ['Home', 'Report', 'Shop'])
  t.notOk(menu(home).some((title) => /Accounts|Logins|Rows/.test(title)))
  t.ok(menu(await as(app, { id: 2, roles: ['boss'] }).get('/admin')).includes('Accounts'))
  for (const url of home.attributes('[data-crud-site] nav a', 'href')) {
    const page = await clerk.get(url)
    t.strictSame(
      { status: page.status, href: page.attributes('[data-crud-site] [aria-current]', 'href') },
      { status: 200, href: [url] },
      url,
    )
  }
  t.strictSame(home.texts('.crud-account'), ['User 1'])
  t.strictSame((await clerk.get('/admin?q=catal')).texts('.crud-tiles a'), ['Books'])
  const page = await clerk.get('/admin/report')
  t.match(page.body, /&lt;b&gt;1\b/)
  matches(t, page.headers, { 'cache-control': 'no-store', 'content-security-policy': /default-src/ })
  t.equal((await clerk.get('/admin/rows')).status, 403)
  t.equal((await clerk.get('/admin/logins')).status, 404)
  for (const url of ['/admin', '/admin/report', '/admin/books'])
    t.equal((await as(app).get(url)).headers.location, `/login?next=${encodeURIComponent(url)}`)
})

onOne(t, 'shop', 'without access, a site answers this machine alone', async (t, { prisma }) => {
  const user = as(site(t, prisma, { pages: [report] }))
  for (const url of ['/admin', '/admin/report']) {
    t.equal((await user.get(url)).status, 200)
    const refused = await user.get(url, { via: 'proxy' })
    t.strictSame({ status: refused.status, menu: menu(refused) }, { status: 403, menu: ['Home'] })
  }
})

onOne(t, 'shop', 'a mistake in a site stops start-up', async (t, { prisma }) => {
  for (const [options, code, message] of [
    [{ models: { Bok: {} } }, 'CRUD_UNKNOWN_MODEL', /Did you mean "Book"/],
    [{ modles: {} }, 'CRUD_UNKNOWN_OPTION', /Did you mean "models"/],
    [{ models: { Book: { titel: '' } } }, 'CRUD_UNKNOWN_OPTION', /of Book/],
    [{ pages: [report, report] }, 'CRUD_INVALID_OPTION', /pages\[1\].path/],
    [{ pages: [{ path: '/a', title: 'A' }] }, 'CRUD_INVALID_OPTION', /handler/],
    [{ basePath: 'shop' }, 'CRUD_INVALID_OPTION', /basePath/],
  ])
    await t.rejects(site(t, prisma, options).ready(), { code, message })
})

t.test('colliding models get a path each, and bookkeeping models get none', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'crud-site-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  const models = ['Person', 'People', 'CrudHistory', 'CrudSavedView'].map((name) => `model ${name} {\n id Int @id\n}`)
  writeFileSync(join(folder, 'a.prisma'), ['datasource db {\n provider = "sqlite"\n}', ...models].join('\n'))
  const user = as(site(t, { $transaction() {} }, { schema: folder, access: allow, savedViews: false }))
  const urls = (await user.get('/admin')).attributes('.crud-tiles a', 'href')
  t.strictSame(urls, ['/admin/people', '/admin/people-2'])
  for (const url of urls) t.equal((await user.get(`${url}/new`)).status, 200)
})

onOne(t, 'desk', 'a site takes a brand, plain links, unlisted models and second views', async (t, { prisma }) => {
  const app = site(t, prisma, {
    brand: { logo: '/logo.svg', favicon: '/icon.svg', accent: '#0f766e' },
    assets: ['/admin.css'],
    navigation: [{ label: 'Shop front', url: '/' }],
    models: { Tag: { listed: false }, Urgent: { model: 'Ticket', icon: 'inbox', scope: { priority: 'URGENT' } } },
    pages: [{ path: '/', title: 'Today', handler: () => 'Hello' }],
  })
  const user = as(app)
  const home = await user.get('/admin')
  t.strictSame(menu(home), ['Today', 'Urgent', 'Agents', 'Categories', 'Tickets', 'Steps', 'Devices', 'Shop front'])
  t.strictSame(
    { src: home.attributes('.crud-brand img', 'src'), href: home.attributes('[rel=icon]', 'href') },
    { src: ['/logo.svg'], href: ['/icon.svg'] },
  )
  const sheets = home.attributes('[rel=stylesheet]', 'href')
  t.equal(sheets.at(-1), '/admin.css')
  t.match((await user.get(sheets.at(-2))).body, /#0f766e/)
  t.equal((await user.get('/admin/tags')).status, 200)
  await t.rejects(site(t, prisma, { logo: '/logo.svg' }).ready(), { message: /It can be one of: .*brand/ })
})
