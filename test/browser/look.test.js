import { join } from 'node:path'
import { bootstrap } from 'fastify-htmx-crud/bootstrap'
import t from 'tap'
import { serve, times } from '../support/app.js'
import { counted, inBrowser } from '../support/browser.js'

const pack = bootstrap({ stylesheet: { file: new URL(import.meta.resolve('bootstrap/dist/css/bootstrap.min.css')) } })

inBrowser(t, 'shop', 'with the Bootstrap pack, a row is found and edited in a dialog', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(30, (i) => ({ title: `Book ${i}`, pages: i * 10, price: i })) })
  const { app } = await serve(t, prisma, {
    model: 'Book',
    pack,
    list: { search: ['title'], columns: ['title', 'price'] },
  })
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

for (const [locale, word] of Object.entries({ ar: 'word', en: 'كلمة' })) {
  inBrowser(t, 'shop', `text that runs against the page loses its end (${locale})`, async (t, { prisma, open }) => {
    const title = `${word} `.repeat(30).trim()
    await prisma.book.create({ data: { title } })
    const columns = ['title', 'pages', 'price', 'format', 'author']
    const { app } = await serve(t, prisma, { model: 'Book', locale, list: { columns } })
    const page = await open(app, '/books', { viewport: { width: 700, height: 600 } })
    const cell = page.locator('td[data-field=title]')
    const startShows = await cell.evaluate((td) => {
      const range = document.createRange()
      range.setStart(td.querySelector('a').firstChild, 0)
      range.setEnd(td.querySelector('a').firstChild, 1)
      const [letter, box] = [range, td].map((each) => each.getBoundingClientRect())
      return letter.left >= box.left && letter.right <= box.right
    })
    t.ok(startShows)
    await cell.hover()
    t.equal(await page.getByRole('tooltip').textContent(), title)

    await page.goto('/books/1/edit')
    const { direction, textAlign } = await page
      .locator('input[name=title]')
      .evaluate((input) => ({ ...getComputedStyle(input) }))
    t.strictSame([direction, textAlign], locale === 'ar' ? ['ltr', 'right'] : ['rtl', 'left'], 'in an input too')
  })
}

inBrowser(t, 'shop', 'a save leaves the table scrolled where it was', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(120, (i) => ({ title: `Book ${i} ${'long '.repeat(20)}` })) })
  const { app } = await serve(t, prisma, { model: 'Book', list: { pageSize: 100 } })
  const page = await open(app, '/books', { viewport: { width: 700, height: 700 } })
  const table = page.locator('.crud-scroll')
  const position = () => table.evaluate(({ scrollLeft, scrollTop }) => [scrollLeft, scrollTop])
  await table.evaluate((element) => element.scrollTo(30, 1400))
  // Playwright's own click would scroll the table.
  const { x, y } = await page.getByLabel(/^Edit: Book 41 /).boundingBox()
  await page.mouse.click(x + 8, y + 8)
  await page.fill('dialog [name=title]', 'Revised')
  await page.keyboard.press('Enter')
  await page.locator('[aria-label="Edit: Revised"]:focus').waitFor()
  t.strictSame(await position(), [30, 1400])
  await page.click('a[rel=next]')
  await page.getByLabel(/^Edit: Book 101 /).waitFor()
  t.strictSame(await position(), [30, 0], 'another page starts at its top')
})
