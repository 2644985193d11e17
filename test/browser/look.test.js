import { join } from 'node:path'
import { bootstrap } from 'fastify-htmx-crud/bootstrap'
import t from 'tap'
import { serve, times } from '../support/app.js'
import { counted, inBrowser } from '../support/browser.js'

const pack = bootstrap({ stylesheet: { file: new URL(import.meta.resolve('bootstrap/dist/css/bootstrap.min.css')) } })

inBrowser(t, 'shop', 'with the Bootstrap pack, a row is found and edited in a dialog', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(30, (i) => ({ title: `Book ${i}`, pages: i * 10, price: i })) })
  const { app } = await serve(t, prisma, { model: 'Book', pack, list: { search: ['title'] } })
  const page = await open(app, '/books')
  await page.locator('a.btn-primary[data-crud-link=create]').waitFor()
  await page.getByRole('searchbox').first().fill('Book 17')
  await counted(page, 1)
  await page.locator('table.table [data-crud-link=update]').click()
  const save = page.locator('dialog .btn-primary')
  t.equal(await save.evaluate((button) => getComputedStyle(button).backgroundColor), 'rgb(13, 110, 253)')
  await page.locator('dialog .form-control[name=price]').fill('many')
  await save.click()
  await page.locator('dialog .is-invalid[name=price]').waitFor()
  await page.locator('dialog [name=price]').fill('5')
  await save.click()
  await page.locator('td[data-field=price]').getByText('5.00', { exact: true }).waitFor()
})

inBrowser(t, 'shop', 'a card opens its form in a dialog, and shows the change', async (t, { prisma, open }) => {
  await prisma.book.create({ data: { title: 'Emma' } })
  const cards =
    '<% for (const row of it.rows) { %><a href="<%= row.urls.update %>" data-crud-link="update"><%= row.values.title %></a><% } %>'
  const templates = { 'list/table': join(t.testdir({ 'cards.eta': cards }), 'cards.eta') }
  const page = await open((await serve(t, prisma, { model: 'Book', templates })).app, '/books')
  await page.getByRole('link', { name: 'Emma' }).click()
  await page.locator('dialog [name=title]').fill('Persuasion')
  await page.keyboard.press('Enter')
  await page.getByRole('link', { name: 'Persuasion' }).waitFor()
})
