import { hasRole } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, times } from '../support/app.js'
import { inBrowser, settled } from '../support/browser.js'

async function books(t, prisma, fields) {
  await prisma.book.createMany({ data: times(60, (i) => ({ title: `Book ${i}`, pages: 1 })) })
  const columns = ['title', 'pages']
  const options = { model: 'Book', fields, form: { fields: columns }, list: { columns, inline: columns } }
  return (await serve(t, prisma, options)).app
}

async function editPages(page, value) {
  await page.locator('td[data-field=pages]').first().click()
  await page.fill('[data-crud-editing] [name=pages]', value)
}

async function step(page, delta, answer) {
  const question = page.waitForEvent('dialog')
  await page.evaluate((delta) => history.go(delta), delta)
  await (await question)[answer]()
}

const addressIs = (page, search) => page.waitForFunction((search) => location.search === search, search)

for (const hasNavigation of [true, false]) {
  const name = `a refused Back keeps the address and the steps, ${hasNavigation ? 'with' : 'without'} the Navigation API`
  inBrowser(t, 'shop', name, async (t, { prisma, open }) => {
    const page = await open(await books(t, prisma), '/books')
    if (!hasNavigation) {
      await page.addInitScript(() => Object.defineProperty(window, 'navigation', { value: undefined }))
      await page.reload()
    }
    await page.getByRole('link', { name: 'Next' }).click()
    await addressIs(page, '?page=2')
    await editPages(page, '7')
    await step(page, -1, 'dismiss')
    await addressIs(page, '?page=2')
    t.equal(await page.inputValue('[data-crud-editing] [name=pages]'), '7')

    await step(page, -1, 'accept')
    await page.locator('tr[data-key="1"]').waitFor()
    t.equal(new URL(page.url()).search, '')
    if (!hasNavigation) return

    await editPages(page, '8')
    await step(page, 1, 'dismiss')
    await addressIs(page, '')
    await step(page, 1, 'accept')
    await page.locator('tr[data-key="1"]').waitFor({ state: 'detached' })
    t.equal(new URL(page.url()).search, '?page=2')
  })
}

inBrowser(t, 'shop', 'a read-only cell keeps its look while its row is edited', async (t, { prisma, open }) => {
  const page = await open(await books(t, prisma, { title: { writable: hasRole('manager') } }), '/books')
  await editPages(page, '7')
  t.equal(await page.locator('[data-crud-editing] > [data-field=title]').innerText(), 'Book 1')
  await page.keyboard.press('Enter')
  await page.locator('[data-crud-toast=success]').waitFor()
})

inBrowser(t, 'shop', 'a conflict is explained at its cell, with room to read it', async (t, { prisma, open }) => {
  const page = await open(await books(t, prisma), '/books')
  await page
    .locator('th')
    .first()
    .evaluate((header) => (header.style.width = '100%'))
  await editPages(page, '7')
  await prisma.book.update({ where: { id: 1 }, data: { pages: 9 } })
  await page.keyboard.press('Enter')
  const cell = page.locator('[data-crud-editing] > [data-field=pages]')
  await cell.getByText('Someone else changed').waitFor()
  t.ok((await cell.locator('.crud-conflict').boundingBox()).width > 200)
})

const undoLink = '[data-crud-toast] [data-crud-link=undo]'

async function undoLast(page) {
  await page.locator(undoLink).last().click()
  await page.getByRole('button', { name: 'Undo' }).click()
  await page.getByText('Undid 1 change.').waitFor()
  await settled(page)
}

inBrowser(t, 'desk', 'a toast goes once its change is undone, and others stay', async (t, { prisma, open }) => {
  const { app } = await serve(t, prisma, { model: 'Tag', history: true, form: { fields: ['name'] } })
  const page = await open(app, '/tags')
  // A toast must not go merely because its time is up.
  await page.evaluate(() => {
    const later = setTimeout
    window.setTimeout = (run, delay) => delay < 5000 && later(run, delay)
  })
  for (const name of ['Kept', 'Brief']) {
    await page.locator('[data-crud-link=create]').first().click()
    await page.fill('dialog [name=name]', name)
    await page.keyboard.press('Enter')
    await page.locator('[data-crud-toast]', { hasText: name }).waitFor()
  }
  await undoLast(page)
  t.equal(await page.locator('[data-crud-toast]', { hasText: 'Brief' }).count(), 0)
  t.equal(await page.locator('[data-crud-toast]', { hasText: 'Kept' }).count(), 1)
})

inBrowser(t, 'desk', 'a settings form keeps the focus through a save and its undo', async (t, { prisma, open }) => {
  await prisma.agent.create({ data: { firstName: 'Before', lastName: 'Settings' } })
  const form = { fields: ['firstName', 'lastName'] }
  const { app } = await serve(t, prisma, { model: 'Agent', path: '/agent', singleton: true, history: true, form })
  const page = await open(app, '/agent')
  await page.fill('[name=firstName]', 'After')
  await page.keyboard.press('Enter')
  await page.locator('.crud-primary:focus').waitFor()
  await undoLast(page)
  await page.locator('[name=firstName][value=Before]').waitFor()
  t.equal(await page.locator('[data-crud-toast]', { hasText: 'Saved' }).count(), 0)
  t.equal(await page.locator(':focus').count(), 1)
})
