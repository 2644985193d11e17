import { text } from 'node:stream/consumers'
import crud, { html } from 'fastify-htmx-crud'
import t from 'tap'
import { bareApp, serve, times } from '../support/app.js'
import { column, delay, inBrowser } from '../support/browser.js'

inBrowser(t, 'shop', 'actions post, ask, open, swap and download from a row', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(25, (i) => ({ title: `Book ${i}`, pages: 1 })) })
  const app = bareApp(t, prisma)
  app.get('/peek', (request, reply) => reply.type('text/html').send(`<p>Peek at ${Number(request.query.id)}</p>`))
  const url = ({ row }) => `/peek?id=${row.id}`
  const rowActions = [
    {
      name: 'bump',
      icon: 'up',
      handler: ({ row, store }) => store.update(row, { pages: row.pages + 1 }).then(() => 'Bumped'),
    },
    {
      name: 'set',
      menu: true,
      inputs: { pages: { type: 'integer' } },
      handler: ({ row, store, values }) => store.update(row, values).then(() => html`<p>Now ${values.pages}</p>`),
    },
    { name: 'peek', menu: true, url, modal: true },
    { name: 'side', menu: true, url, target: '#side' },
    { name: 'tell', menu: true, target: '#side', handler: () => html`<p>Told</p>` },
    { name: 'file', menu: true, handler: () => ({ download: { name: 'a.txt', content: 'é' } }) },
  ]
  app.register(crud, {
    model: 'Book',
    instructions: html`<div id="side"></div>`,
    list: { columns: ['title', 'pages'] },
    rowActions,
  })
  const page = await open(app, '/books')
  const row = page.locator('tr[data-key="25"]')
  const fromMenu = async (name) => {
    await row.getByLabel('More').click()
    return row.getByText(name, { exact: true }).click()
  }

  await row.getByLabel('Bump').click()
  await row.locator('[data-field=pages]', { hasText: '2' }).waitFor()
  await row.getByLabel('More').click()
  await page.waitForFunction(() => document.querySelector('.crud-menu:popover-open').style.top)
  const [menu, button] = [await row.locator('.crud-menu').boundingBox(), await row.getByLabel('More').boundingBox()]
  t.ok(menu.y + menu.height <= button.y, 'the last menu opens upward')
  await row.getByText('Set', { exact: true }).click()
  await page.fill('dialog [name=pages]', '77')
  await page.keyboard.press('Enter')
  await page.locator('dialog').getByText('Now 77').waitFor()
  await row.locator('[data-field=pages]', { hasText: '77' }).waitFor()
  await page.keyboard.press('Escape')
  await fromMenu('Peek')
  await page.locator('dialog').getByText('Peek at 25').waitFor()
  await page.keyboard.press('Escape')
  await fromMenu('Side')
  await page.locator('#side').getByText('Peek at 25').waitFor()
  const [download] = await Promise.all([page.waitForEvent('download'), fromMenu('File')])
  t.equal(await text(await download.createReadStream()), 'é')
  await page.reload()
  await fromMenu('Tell')
  await page.locator('#side').getByText('Told').waitFor()
  await page.locator('dialog').waitFor({ state: 'detached' })
  t.equal((await column(page, 'pages')).at(-1), '77')
})

inBrowser(t, 'shop', 'an action whose form is a page of its own saves its download', async (t, { prisma, open }) => {
  const content = 'A long report. '.repeat(2000)
  const handler = ({ values }) => ({ download: { name: `${values.name}.txt`, content } })
  const { app } = await serve(t, prisma, {
    model: 'Book',
    buttons: [{ name: 'report', inputs: { name: {} }, handler }],
  })
  const page = await open(app, '/books/-/actions/report')
  for (const name of ['first', 'second']) {
    await page.fill('[name=name]', name)
    const [download] = await Promise.all([page.waitForEvent('download'), page.keyboard.press('Enter')])
    t.strictSame(
      { suggestedFilename: download.suggestedFilename(), text: await text(await download.createReadStream()) },
      { suggestedFilename: `${name}.txt`, text: content },
    )
  }
})

inBrowser(t, 'shop', 'a button posts or deletes, into a target or a dialog', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(3, (i) => ({ title: `Book ${i}`, pages: 1 })) })
  const app = bareApp(t, prisma)
  app.addContentTypeParser('application/x-www-form-urlencoded', { parseAs: 'string' }, (_, text, done) =>
    done(null, text),
  )
  app.post('/quote', (_, reply) => reply.type('text/html').send('<p>Quoted</p>'))
  app.delete('/drop/:id', async ({ params, query }, reply) => {
    t.strictSame({ ...query }, {}, 'the token stays out of the URL')
    await prisma.book.delete({ where: { id: Number(params.id) } })
    return reply.code(204).send()
  })
  const rowActions = [
    { name: 'aside', url: '/quote', method: 'POST', target: '#side' },
    { name: 'above', url: '/quote', method: 'POST', modal: true },
    { name: 'drop', url: ({ row }) => `/drop/${row.id}`, method: 'DELETE' },
  ]
  app.register(crud, {
    model: 'Book',
    instructions: html`<div id="side"></div>`,
    list: { columns: ['title'] },
    rowActions,
  })
  const page = await open(app, '/books')
  await page.getByLabel('Aside: Book 1').click()
  await page.locator('#side').getByText('Quoted').waitFor()
  await page.getByLabel('Drop: Book 2').click()
  await page.locator('[data-key="2"]').waitFor({ state: 'detached' })
  await page.getByLabel('Above: Book 1').click()
  await page.locator('dialog').getByText('Quoted').waitFor()
})

inBrowser(t, 'shop', 'the buttons of two rows both post, and also without JavaScript', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(3, (i) => ({ title: `Book ${i}`, pages: 1 })) })
  const bump = ({ row, store }) => store.update(row, { pages: { increment: 1 } }).then(() => 'Bumped')
  const rowActions = [{ name: 'bump', icon: 'up', handler: bump }]
  const { app } = await serve(t, prisma, { model: 'Book', list: { columns: ['title', 'pages'] }, rowActions })
  const bumped = (page, key) => page.locator(`[data-key="${key}"] [data-field=pages]`, { hasText: '2' }).waitFor()

  const page = await open(app, '/books')
  const release = await delay(page, /bump/)
  await page.getByLabel('Bump: Book 1').dblclick()
  await page.getByLabel('Bump: Book 2').click()
  release()
  await bumped(page, 2)

  const plain = await open(app, '/books', { javaScriptEnabled: false })
  await plain.getByLabel('Bump: Book 3').click()
  await bumped(plain, 3)
  t.strictSame(await column(plain, 'pages'), ['2', '2', '2'])
})
