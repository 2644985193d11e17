import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import crud, { allow, crudAssets, crudSite, crudWidget, html } from 'fastify-htmx-crud'
import t from 'tap'
import { bareApp, times } from '../support/app.js'
import { counted, inBrowser } from '../support/browser.js'
import { png } from '../support/files.js'
import { proxy } from '../support/proxy.js'

// Four tests in Chromium outlast the default on a busy machine.
t.setTimeout(120_000)

const { resolve } = createRequire(import.meta.url)
const books = {
  fields: { cover: { widget: 'image' } },
  form: { fields: ['title', 'cover'] },
  list: { columns: ['title', 'pages'], pageSize: 5 },
}

async function shop(t, prisma) {
  await prisma.book.createMany({ data: times(20, (i) => ({ title: `Book ${i}` })) })
  return bareApp(t, prisma)
}

/** Searches, pages, and saves a dialog with a file at the second attempt. */
async function work(t, page, prisma) {
  await page.fill('.crud-query [name=q]', 'Book 1')
  await counted(page, 11)
  await page.click('a[rel=next]')
  await page.getByLabel('Edit: Book 15').click()
  await page.fill('dialog [name=title]', 'Book 150')
  await page.setInputFiles('[name=cover]', { name: 'a.png', mimeType: 'image/png', buffer: png })
  await page.route('**/edit', (route) => route.fulfill({ status: 502, body: 'Bad gateway' }), { times: 1 })
  await page.getByRole('button', { name: 'Save', exact: true }).click()
  await page.locator('[data-crud-toast=error] .crud-button').click()
  await page.getByLabel('Edit: Book 150').waitFor()
  t.strictSame(Buffer.from((await prisma.book.findUnique({ where: { id: 15 } })).cover), png)
}

for (const [major, name] of Object.entries({ 2: 'htmx2', 4: 'htmx.org' })) {
  inBrowser(t, 'shop', `a host keeps its own htmx ${major}`, async (t, { prisma, open }) => {
    const app = await shop(t, prisma)
    app.get('/own.js', (_, reply) => reply.type('text/javascript').send(readFileSync(resolve(`${name}/dist/htmx.js`))))
    const layout = ({ body, assets }) => `<!doctype html><script src="/own.js"></script>${assets}${body}`
    const page = await open(app.register(crud, { model: 'Book', ...books, layout }), '/books')
    await work(t, page, prisma)
    t.equal(await page.evaluate(() => window.htmx.version[0]), major)
    t.equal(await page.locator('script[src$="/htmx.js"]').count(), 0)
  })
}

inBrowser(t, 'shop', 'a site works behind a proxy that adds a path', async (t, { prisma, open }) => {
  const basePath = (request) => request.headers['x-forwarded-prefix']
  const app = (await shop(t, prisma)).register(crudSite, { access: allow, basePath, models: { Book: books } })
  const { origin, strays } = await proxy(t, app, '/shop')
  const page = await open(app, `${origin}/shop/authors`)
  await page.getByRole('searchbox', { name: 'Search the site' }).fill('boo')
  t.strictSame(await page.locator('[data-crud-site] nav a:visible').allTextContents(), ['Books'])
  await page.keyboard.press('Enter')
  await page.waitForURL('**/shop/books')
  await work(t, page, prisma)
  await page.getByRole('link', { name: 'Home' }).click()
  await page.locator('.crud-tiles').waitFor()
  t.strictSame(strays, [])

  const phone = await open(app, `${origin}/shop/`, { javaScriptEnabled: false, viewport: { width: 375, height: 700 } })
  await phone.getByRole('button', { name: 'Menu' }).click()
  await phone.locator('[data-crud-site]').getByRole('link', { name: 'Books' }).click()
  await counted(phone, 20)
})

inBrowser(t, 'shop', 'widgets keep their own state, and all follow a write', async (t, { prisma, open }) => {
  const app = (await shop(t, prisma)).register(crud, { model: 'Book', ...books })
  const urls = { a: '/books', b: '/books', detail: '/books/2', form: '/books/new', gone: '/books/99' }
  app.get('/', (request, reply) => {
    const widgets = Object.entries(urls).map(([id, url]) => crudWidget(request, url, { id }))
    return reply.type('text/html').send(String(html`<!doctype html>${crudAssets(request)}${widgets}`))
  })
  const page = await open(app, '/')
  const [a, b, detail, form, gone] = Object.keys(urls).map((id) => page.locator(`#${id}`))
  const where = () => page.evaluate(() => [location.href, history.length, history.state])
  await page.evaluate(() => history.replaceState({ host: true }, ''))
  const before = await where()
  await gone.locator('p[role=alert]').waitFor()
  await a.locator('[name=q]').fill('Book 1')
  await b.locator('[name=q]').fill('Book 2')
  await Promise.all([counted(a, 11), counted(b, 3)])
  await form.locator('[name=title]').fill('Book 1 of 2')
  await page.keyboard.press('Enter')
  await Promise.all([counted(a, 12), counted(b, 4), form.locator('[name=title]:focus:not([value*=Book])').waitFor()])

  await b.getByLabel('Edit: Book 2', { exact: true }).click()
  await page.fill('dialog [name=title]', 'Book 2 revised')
  await page.keyboard.press('Enter')
  await detail.getByRole('heading', { name: 'Book 2 revised' }).waitFor()
  await b.getByLabel('Edit: Book 2 revised').waitFor()

  await a.getByRole('button', { name: 'Columns' }).click()
  await a.locator('[name=column][value=pages]').uncheck()
  await a.locator('[data-crud-columns] .crud-primary').click()
  await a.locator('th[data-column=pages]').waitFor({ state: 'detached' })
  const ids = await page.evaluate(() => [...document.querySelectorAll('[id]')].map(({ id }) => id))
  t.equal(new Set(ids).size, ids.length)
  t.strictSame(await where(), before)
})
