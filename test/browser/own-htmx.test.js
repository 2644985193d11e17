// The recipes of docs/htmx.md, and a host's hooks.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import crud, { html } from 'fastify-htmx-crud'
import t from 'tap'
import { bareApp, serve, times } from '../support/app.js'
import { column, counted, inBrowser, settled } from '../support/browser.js'
import { host } from '../support/host-htmx.js'

const seed = (prisma) => prisma.book.createMany({ data: times(3, (i) => ({ title: `Book ${i}`, pages: 1 })) })
const list = { columns: ['title', 'pages'] }

/** Notes the events that reach the body. */
async function listen(page, ...types) {
  await page.evaluate((types) => {
    window.heard = []
    for (const type of types) document.body.addEventListener(type, () => window.heard.push(type))
  }, types)
  return () => page.evaluate(() => window.heard.toSorted())
}

// In htmx 4, the app's own elements get what the host hands down, unless they say otherwise.
const own = host.htmx === 4 ? html`hx-select="" hx-confirm="" hx-push-url="false"` : ''

inBrowser(t, 'shop', 'a button in a cell posts to an operation, and gets a fragment', async (t, { prisma, open }) => {
  await seed(prisma)
  const counter = ({ id, pages }) =>
    html`<button hx-post="/books/${id}/more" hx-target="this" hx-swap="outerHTML" ${own}>${pages} +</button>`
  const { app } = await serve(t, prisma, {
    model: 'Book',
    list,
    fields: { pages: { format: ({ row }) => counter(row) } },
    operations: [
      '...',
      {
        name: 'more',
        path: '/:key/more',
        methods: ['POST'],
        handler: async ({ row, store }) => counter(await store.update(row, { pages: { increment: 1 } })),
      },
    ],
  })
  const page = await open(app, '/books')
  for (const pages of [1, 2]) await page.locator('[data-key="2"]').getByText(`${pages} +`).click()
  await page.getByText('3 +').waitFor()
  t.strictSame(await column(page, 'pages'), ['1 +', '3 +', '1 +'])
})

inBrowser(t, 'shop', "a widget's own htmx works in a dialog and in an inline row", async (t, { prisma, open }) => {
  await seed(prisma)
  const input = ({ original }) =>
    html`${original()}<span hx-get="/hint" hx-trigger="load" hx-target="this" hx-swap="innerHTML" ${own}></span>`
  const app = bareApp(t, prisma)
  app.get('/hint', ({ headers }, reply) => reply.type('text/html').send(`Hint ${headers['crud-part']}`))
  const widgets = { hinted: { input } }
  app.register(crud, {
    model: 'Book',
    list: { ...list, inline: ['pages'] },
    widgets,
    fields: { pages: { widget: 'hinted' } },
  })
  const page = await open(app, '/books')
  await page.locator('[data-key="1"] [data-field=pages]').click()
  await page.locator('tr').getByText('Hint undefined').waitFor({ state: 'attached' })
  await page.getByLabel('Edit: Book 2').click()
  await page.locator('dialog').getByText('Hint undefined').waitFor()
  t.equal(await page.locator('dialog [name=pages]').count(), 1)
})

inBrowser(t, 'shop', "a handler's headers and out-of-band swaps are obeyed", async (t, { prisma, open }) => {
  await seed(prisma)
  let runs = 0
  const heading =
    (name, value, answer) =>
    ({ reply }) => {
      runs++
      reply.header(name, value)
      return answer
    }
  const { app } = await serve(t, prisma, {
    model: 'Book',
    list,
    instructions: html`<p id="note"></p><p id="side"></p>`,
    buttons: [
      { name: 'tell', handler: heading('HX-Trigger', 'stockChanged', 'Told') },
      { name: 'aim', handler: heading('HX-Retarget', '#side', html`Aimed`) },
      { name: 'aside', handler: () => html`<p id="note" hx-swap-oob="true">Noted</p>` },
      { name: 'reload', handler: heading('HX-Refresh', 'true', 'Reloaded') },
      { name: 'leave', handler: ({ reply }) => reply.redirect('/books?q=2') },
      {
        name: 'move',
        handler: heading('HX-Location', '{"path":"/books/1","target":"#side","swap":"innerHTML","select":"h1"}'),
      },
    ],
  })
  const page = await open(app, '/books')
  const press = (name) => page.getByRole('button', { name, exact: true }).click()
  page.on('dialog', (question) => question.accept())
  const heard = await listen(page, 'stockChanged', 'crud:saved')
  await press('Tell')
  await page.getByText('Told').waitFor()
  await press('Aim')
  await page.locator('#side', { hasText: 'Aimed' }).waitFor()
  await press('Aside')
  await page.locator('#note', { hasText: 'Noted' }).waitFor()
  await settled(page)
  t.strictSame(
    { heard: await heard(), dialogCount: await page.locator('dialog').count(), runs },
    { heard: ['crud:saved', 'stockChanged'], dialogCount: 0, runs: 2 },
  )
  await press('Reload')
  await page.getByText('Reloaded').waitFor()
  t.equal(await page.locator('#note').textContent(), '')
  await press('Leave')
  await counted(page, 1)
  await press('Move')
  await page.locator('#side h1', { hasText: 'Book 1' }).waitFor()
})

inBrowser(t, 'shop', "the app's own route refreshes the list, and exports are files", async (t, { prisma, open }) => {
  const app = bareApp(t, prisma)
  app.post('/seed', async (_, reply) => {
    await seed(prisma)
    return reply.code(204).header('HX-Trigger', 'crud:refresh').send()
  })
  app.addContentTypeParser('application/x-www-form-urlencoded', (_, __, done) => done(null, {}))
  app.register(crud, { model: 'Book', list, instructions: html`<button hx-post="/seed" ${own}>Seed</button>` })
  const page = await open(app, '/books')
  await page.getByText('Seed').click()
  await counted(page, 3)
  await page.getByRole('button', { name: 'Export' }).click()
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('CSV, as shown').click()])
  t.equal(download.suggestedFilename(), 'books.csv')
})

inBrowser(t, 'shop', "a guard's answers are told apart", async (t, { prisma, open }) => {
  await seed(prisma)
  const app = bareApp(t, prisma)
  const answers = [[429], [418], [204, { 'HX-Redirect': '/books?q=3' }]]
  app.addHook('onRequest', async ({ method }, reply) => {
    if (method !== 'POST') return
    const [status, headers = {}] = answers.shift()
    return reply.code(status).headers(headers).send()
  })
  const page = await open(app.register(crud, { model: 'Book', list }), '/books')
  await page.getByLabel('Delete: Book 1').click()
  await page.getByRole('button', { name: 'Delete' }).click()
  await page.getByText('Too many requests').waitFor()
  await page.getByRole('button', { name: 'Try again' }).click()
  await page.getByText('status 418').waitFor()
  await page.getByRole('button', { name: 'Try again' }).click()
  await counted(page, 1)
  t.equal(await prisma.book.count(), 3)
})

inBrowser(t, 'shop', 'templates without hx- attributes still search, open and save', async (t, { prisma, open }) => {
  await seed(prisma)
  const folder = mkdtempSync(join(tmpdir(), 'crud-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  const sources = {
    'list/page': `<section id="<%= it.id %>" data-crud-screen="list" data-crud-modal="">
      <form action="/books" data-crud-query><input name="q"></form><%= it.results %></section>`,
    'list/table': `<a href="/books?sort=-title" data-crud-go>Z to A</a><% for (const row of it.rows) { %>
      <a href="<%= row.urls.update %>" data-crud-link="update"><%= row.label %></a><% } %>`,
    'form/page': `<section data-crud-screen="form"><form method="post" action="<%= it.envelope.action %>" data-crud-form>
      <%= part('form/envelope', it) %><%= it.fields %><button>Store</button></form></section>`,
  }
  const templates = {}
  for (const [name, source] of Object.entries(sources))
    writeFileSync((templates[name] = join(folder, name.replace('/', '-'))), source)
  const page = await open((await serve(t, prisma, { model: 'Book', list, templates })).app, '/books')
  const heard = await listen(page, 'crud:saved')
  await page.getByText('Z to A').click()
  await page.waitForURL(/sort=-title/)
  await page.fill('[name=q]', '2')
  await counted(page, 1)
  await page.getByText('Book 2').click()
  await page.fill('dialog [name=title]', 'Book 22')
  await page.getByText('Store').click()
  await page.getByRole('link', { name: 'Book 22' }).waitFor()
  t.strictSame(await heard(), ['crud:saved'])
})
