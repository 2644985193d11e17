import { execFile } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import cookie from '@fastify/cookie'
import csrf from '@fastify/csrf-protection'
import view from '@fastify/view'
import { build } from 'esbuild'
import { Eta } from 'eta'
import crud, { allow, html, raw } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, htmx, serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { root } from './support/schemas.js'

function folder(t) {
  mkdirSync(join(root, '.cache'), { recursive: true })
  const path = mkdtempSync(join(root, '.cache/host-'))
  t.teardown(() => rmSync(path, { recursive: true }))
  return path
}

onOne(t, 'shop', "a layout may be a template of the host's, with its locals and nonce", async (t, { prisma }) => {
  const views = folder(t)
  const source =
    '<!doctype html><html><title><%= it.title %></title><%~ it.assets %><b id="who"><%= it.who %></b><%~ it.body %></html>'
  writeFileSync(join(views, 'layout.eta'), source)
  for (const layout of [undefined, 'layout.eta']) {
    const app = bareApp(t, prisma).register(view, { engine: { eta: new Eta() }, root: views, layout })
    app.addHook('preHandler', async (_, reply) => {
      Object.assign(reply, { locals: { who: 'Ann' }, cspNonce: { script: 'one', style: 'two' } })
    })
    const page = await as(app.register(crud, { model: 'Book', layout: 'layout.eta' })).get('/books')
    t.strictSame(
      { heading: page.texts('title, #who, h1'), nonce: page.attributes('link, script', 'nonce') },
      { heading: ['Books', 'Ann', 'Books'], nonce: ['two', 'one'] },
    )
  }
  await t.rejects(serve(t, prisma, { model: 'Book', layout: 'layout.eta' }), /needs @fastify\/view/)
})

onOne(t, 'shop', "routes are marked, so that a host's CSRF hook can pass them", async (t, { prisma }) => {
  const app = bareApp(t, prisma)
  const routes = []
  app.addHook('onRoute', (route) => void routes.push(route))
  await app.register(cookie).register(csrf)
  app.addHook('onRequest', (request, reply, done) =>
    request.method === 'GET' || request.routeOptions.config.crud ? done() : app.csrfProtection(request, reply, done),
  )
  await app.register(crud, { model: 'Author', routeConfig: { public: false } })
  t.ok(routes.length > 10)
  t.strictSame(
    routes.filter(({ config, schema }) => !schema.hide || config.public !== false || config.crud.model !== 'Author'),
    [],
  )
  t.equal((await as(app).submit('/authors/new', { name: 'Ann' })).status, 303)
})

onOne(t, 'shop', 'the token may come in a header', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, 'Author')
  const [token] = (await user.get('/authors')).attributes('[data-crud]', 'data-crud-token')
  const send = (given) =>
    user.send('/authors/new', { _csrf: undefined, name: 'Ann' }, { ...htmx, 'x-csrf-token': given })
  t.strictSame(
    {
      firstStatus: (await send('wrong')).status,
      secondStatus: (await send(token)).status,
      authorCount: await prisma.author.count(),
    },
    { firstStatus: 403, secondStatus: 200, authorCount: 1 },
  )
})

onOne(t, 'shop', 'a public view has its stylesheet beside a guarded one', async (t, { prisma }) => {
  const app = bareApp(t, prisma).register(async (guarded) => {
    guarded.addHook('onRequest', async (_, reply) => reply.code(401).send())
    await guarded.register(crud, { model: 'Book', access: allow })
  })
  const user = as(app.register(crud, { model: 'Author', access: allow }))
  const page = await user.get('/authors')
  const urls = [...page.attributes('link[rel=stylesheet]', 'href'), ...page.attributes('script', 'src')]
  t.strictSame(await Promise.all(urls.map(async (url) => (await user.get(url)).status)), [200, 200])
})

onOne(t, 'shop', 'a view with htmx off gives a host nothing to act on', async (t, { prisma }) => {
  await prisma.author.create({ data: { name: 'Ann' } })
  const { user } = await serve(t, prisma, { model: 'Author', htmx: false })
  for (const url of ['/authors?q=a', '/authors/1', '/authors/1/edit'])
    t.strictSame((await user.get(url)).body.match(/hx-(get|post|target|trigger)/g), null)
})

t.test('a bundled server stops at start-up, and says what to do', async (t) => {
  const outfile = join(folder(t), 'a/b/server.js')
  const contents = `import Fastify from 'fastify'
    import crud from './dist/index.js'
    await Fastify().register(crud, { model: 'Book' })`
  await build({
    stdin: { contents, resolveDir: root },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
  })
  await t.rejects(promisify(execFile)(process.execPath, [outfile]), /Keep the package external/)
})

t.test('html is a tag, and raw takes trusted markup', async (t) => {
  t.throws(() => html('<p>'), /template tag/)
  t.equal(String(html`${raw('<p>')}${'<p>'}`), '<p>&lt;p&gt;')
})
