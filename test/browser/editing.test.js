import { signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, times } from '../support/app.js'
import { choose, column, counted, inBrowser } from '../support/browser.js'
import { png } from '../support/files.js'
import { matches } from '../support/matches.js'

const series = { options: { dependsOn: ['author'], where: ({ values }) => ({ authorId: values.author }) } }
const columns = ['title', 'author', 'series', 'genres', 'pages']

async function shop(t, prisma, options, ...others) {
  for (const name of ['Ann', 'Bo'])
    await prisma.author.create({ data: { name, series: { create: { name: `Saga of ${name}` } } } })
  await prisma.genre.createMany({ data: times(12, (i) => ({ name: `Genre ${i}` })) })
  await prisma.book.createMany({ data: times(20, (i) => ({ title: `Book ${i}`, pages: 1 })) })
  const list = { columns, inline: columns.slice(1), totals: { pages: 'sum' } }
  return (
    await serve(
      t,
      prisma,
      {
        model: 'Book',
        fields: { series, cover: { widget: 'image' } },
        form: { fields: [...columns, 'cover'] },
        list,
        ...options,
      },
      'Author',
      ...others,
    )
  ).app
}

const focused = (page) => page.evaluate(() => document.activeElement.name || document.activeElement.ariaLabel)
const cell = (page, key, field) => page.locator(`tr[data-key="${key}"] > [data-field=${field}]`)
const press = (page, name) => page.getByRole('button', { name, exact: true }).last().click()

/** Answers the next question that the page asks, and fails where it asks none. */
async function answering(page, accept, act) {
  await Promise.all([
    page.waitForEvent('dialog').then((question) => (accept ? question.accept() : question.dismiss())),
    act(),
  ])
}

inBrowser(
  t,
  'shop',
  'a dialog keeps its errors, then closes, refreshes the list and returns the focus',
  async (t, { prisma, open }) => {
    const page = await open(await shop(t, prisma), '/books?q=book+1')
    await page.getByLabel('Edit: Book 10').click()
    await page.fill('dialog [name=title]', '')
    await page.fill('dialog [name=pages]', '50')
    await page.setInputFiles('[name=cover]', { name: 'a.png', mimeType: 'image/png', buffer: png })
    await press(page, 'Save')
    await page.locator('dialog[open] [data-error-for=title]').waitFor()
    await page.locator('[name=title]:focus').fill('Book 100')
    await page.keyboard.press('Enter')
    await page.getByText('Saved “Book 100”.').waitFor()
    await page.locator('[aria-label="Edit: Book 100"]:focus').waitFor()
    t.strictSame(
      {
        total: await page.locator('[data-crud-total]').textContent(),
        dialogCount: await page.locator('dialog').count(),
        search: new URL(page.url()).search,
      },
      { total: '60', dialogCount: 0, search: '?q=book+1' },
    )

    await page.getByRole('link', { name: 'Book 100', exact: true }).click()
    await page.locator('dialog img').evaluate((image) => image.decode())
    await page.locator('dialog').getByRole('link', { name: 'Delete' }).click()
    await press(page, 'Delete')
    await counted(page, 10)
  },
)

inBrowser(
  t,
  'shop',
  'a changed form asks before closing, a double click saves once, and another can be added',
  async (t, { prisma, open }) => {
    const page = await open(await shop(t, prisma), '/books')
    await page.getByRole('link', { name: 'New book' }).click()
    await page.locator('[name=title]:focus').fill('Typed')
    for (let i = 0; i < 3; i++) await answering(page, false, () => page.keyboard.press('Escape'))
    await page.getByRole('button', { name: 'Save and add another' }).dblclick()
    await counted(page, 21)
    await page.locator('dialog[open] [name=title][value=""]').fill('Dropped')
    await answering(page, true, () => page.getByText('Cancel').click())
    await page.locator('dialog').waitFor({ state: 'detached' })
    t.equal(await prisma.book.count(), 21)
  },
)

inBrowser(
  t,
  'shop',
  'a picker depends on another, and creates a row without leaving the form',
  async (t, { prisma, open }) => {
    const app = await shop(t, prisma)
    for (const inDialog of [true, false]) {
      const page = await open(app, inDialog ? '/books' : '/books/new')
      if (inDialog) await page.getByRole('link', { name: 'New book' }).click()
      await page.fill('[name=title]', `Made ${inDialog}`)
      await choose(page, 'author', 'Ann')
      await choose(page, 'series', 'Saga of Ann')
      await page.getByRole('link', { name: 'New author' }).click()
      await page.fill('dialog [name=name]', 'Cy')
      await press(page, 'Save')
      await page.locator('.ts-control .item', { hasText: 'Cy' }).waitFor()
      await press(page, 'Save')
      await page.getByText(`Created “Made ${inDialog}”.`).waitFor()
      matches(t, await prisma.book.findFirst({ where: { title: `Made ${inDialog}` }, include: { author: true } }), {
        seriesId: null,
        author: { name: 'Cy' },
      })
    }
  },
)

inBrowser(
  t,
  'shop',
  "the host's own dialog is used where it is named, and none with modal off",
  async (t, { prisma, open }) => {
    const page = await open(await shop(t, prisma, { modal: '#own' }, { model: 'Genre', modal: false }), '/books')
    await page.evaluate(() => document.body.append(Object.assign(document.createElement('dialog'), { id: 'own' })))
    await page.getByLabel('Edit: Book 2', { exact: true }).click()
    await page.fill('#own[open] [name=title]', 'Hosted')
    await press(page, 'Save')
    await page.getByRole('link', { name: 'Hosted', exact: true }).waitFor()
    await page.goto('/genres')
    await page.getByRole('link', { name: 'New genre' }).click()
    await page.waitForURL(/genres\/new/)
    t.equal(await page.locator('dialog').count(), 0)
  },
)

inBrowser(t, 'shop', 'a row is edited in place, without anything jumping', async (t, { prisma, open }) => {
  const page = await open(await shop(t, prisma), '/books')
  const boxes = () =>
    page
      .locator('tr[data-key="2"] > td')
      .evaluateAll((cells) => cells.map((each) => JSON.stringify(each.getBoundingClientRect())))
  const before = await boxes()
  await cell(page, 2, 'pages').click()
  await page.locator('[name=pages]:focus').waitFor()
  await page.locator('tr .ts-wrapper').nth(1).waitFor()
  t.strictSame(await boxes(), before)
  await page.keyboard.press('Tab')
  t.equal(await focused(page), 'Save')
  await page.keyboard.press('Escape')
  await page.locator('[name=pages]').waitFor({ state: 'detached' })

  await cell(page, 2, 'pages').press('Enter')
  await page.locator('[name=pages]:focus').fill('99999999999')
  await page.keyboard.press('Enter')
  await page.locator('tr[data-key="2"] [data-error-for=pages]').waitFor()
  await page.locator('[name=pages]:focus').fill('7')
  await answering(page, false, () => cell(page, 3, 'pages').click())
  await answering(page, false, () => page.click('th[data-column=title] .crud-sort'))
  await choose(page, 'author', 'Bo')
  await choose(page, 'series', 'Saga of Bo')
  await page.locator('[name=pages]').press('Enter')
  await page.locator('[data-crud-total]', { hasText: '26' }).waitFor()
  t.equal((await column(page, 'series'))[1], 'Saga of Bo')
})

inBrowser(
  t,
  'shop',
  'many-to-many in a row is one line, whose list opens upward at the bottom',
  async (t, { prisma, open }) => {
    const page = await open(await shop(t, prisma), '/books')
    await cell(page, 20, 'genres').click()
    await page.locator('.crud-summary').click()
    const menu = page.locator('tr .crud-menu')
    await menu.getByLabel('Genre 3').check()
    const [list, summary] = [await menu.boundingBox(), await page.locator('.crud-summary').boundingBox()]
    t.ok(list.y + list.height <= summary.y && summary.height < 36)
    t.equal(await cell(page, 20, 'genres').locator('.ts-wrapper').count(), 0, 'it has no second control')
    await menu.getByLabel('Search').fill('12')
    await menu.getByLabel('Genre 3').waitFor({ state: 'detached' })
    await menu.getByLabel('Genre 12').check()
    await page.locator('h1').click()
    t.strictSame(
      { isVisible: await menu.isVisible(), summary: await page.locator('.crud-summary').textContent() },
      { isVisible: false, summary: 'Genre 3, Genre 12' },
    )
    await press(page, 'Save')
    await cell(page, 20, 'genres').getByText('Genre 12, Genre 3').waitFor()
  },
)

inBrowser(
  t,
  'shop',
  'typing outlasts a conflict, an expired login and an expired token',
  async (t, { prisma, open }) => {
    const app = await shop(t, prisma, { access: signedIn, loginUrl: '/login' })
    const page = await open(app, '/books', { user: { id: 1 } })
    await page.getByLabel('Edit: Book 2', { exact: true }).click()
    await page.fill('dialog [name=title]', 'Mine')
    await page.fill('dialog [name=pages]', '8')
    await prisma.book.update({ where: { id: 2 }, data: { title: 'Theirs' } })
    await page.context().setExtraHTTPHeaders({})
    await press(page, 'Save')
    await page.getByRole('link', { name: 'Sign in' }).waitFor()
    await page.context().clearCookies()
    await page.context().setExtraHTTPHeaders({ 'x-user': '{"id":1}' })
    await press(page, 'Save')
    await page.getByText('This form had expired').waitFor()
    await press(page, 'Save')
    await page.getByLabel('Keep theirs: Theirs').check()
    await press(page, 'Save')
    await page.getByText('Saved “Theirs”.').waitFor()
    matches(t, await prisma.book.findUnique({ where: { id: 2 } }), { title: 'Theirs', pages: 8 })
  },
)

for (const javaScriptEnabled of [true, false]) {
  inBrowser(
    t,
    'shop',
    `an order is saved with its lines, ${javaScriptEnabled ? 'with' : 'without'} JavaScript`,
    async (t, { prisma, open }) => {
      const order = {
        model: 'Order',
        form: { fields: ['reference'], children: { lines: {} } },
        list: { expand: 'lines' },
      }
      const page = await open(await shop(t, prisma, {}, order), '/orders', { javaScriptEnabled })
      const pick = (name, label) =>
        javaScriptEnabled ? choose(page, name, label) : page.selectOption(`select[name="${name}"]`, { label })
      await page.getByRole('link', { name: 'New order' }).first().click()
      await page.fill('[name=reference]', 'A')
      await pick('lines.0.book', 'Book 3')
      await press(page, 'Add order line')
      await page.fill('[name="lines.1.quantity"]', '4')
      await pick('lines.1.book', 'Book 5')
      await press(page, 'Save')
      await page.locator('[data-crud-expand]').click()
      await page.locator('[data-crud-related]').waitFor()
      t.strictSame(
        { bookColumn: await column(page, 'book'), quantityColumn: await column(page, 'quantity') },
        { bookColumn: ['Book 3', 'Book 5'], quantityColumn: ['1', '4'] },
      )
    },
  )
}

inBrowser(
  t,
  'hard-cases',
  'a browser saves a form of odd values and odd field names unchanged',
  async (t, { prisma, open }) => {
    const data = {
      title: ' a\nb ',
      note: '\n x\r\ny\r',
      price: '1.5',
      moment: new Date(1714557600123),
      day: new Date(0),
      payload: { b: ' ', a: [1] },
    }
    const before = await prisma.sample.create({ data })
    const { app } = await serve(t, prisma, 'Sample', 'Clash')
    const page = await open(app, '/samples/1/edit')
    await press(page, 'Save')
    await page.getByText('Saved').waitFor()
    t.strictSame(await prisma.sample.findFirst(), before)
    await page.goto('/clashes/new')
    for (const name of ['page', 'sort', 'action', 'method', 'submit']) await page.fill(`[name=${name}]`, '1')
    await press(page, 'Save')
    await counted(page, 1)
  },
)
