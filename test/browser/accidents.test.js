import t from 'tap'
import { serve, times } from '../support/app.js'
import { column, counted, delay, inBrowser, settled } from '../support/browser.js'

const press = (page, name) => page.getByRole('button', { name, exact: true }).last().click()
const cell = (page, key, field) => page.locator(`tr[data-key="${key}"] > [data-field=${field}]`)
const series = { model: 'Author', modal: false, form: { fields: ['name'], children: { series: { fields: ['name'] } } } }
const names = async (model) => (await model.findMany({ orderBy: { id: 'asc' } })).map(({ name }) => name)

for (const javaScriptEnabled of [true, false]) {
  const how = javaScriptEnabled ? 'with' : 'without'
  inBrowser(t, 'shop', `after Back, a form holds what is stored, ${how} JavaScript`, async (t, { prisma, open }) => {
    await prisma.author.create({
      data: { name: 'Ann', series: { create: [{ name: 'a' }, { name: 'b' }, { name: 'c' }] } },
    })
    const page = await open((await serve(t, prisma, series)).app, '/authors/1/edit', { javaScriptEnabled })
    // Without JavaScript, Remove would post the form, and Back would then lead to that post.
    await page.locator('[name="_delete.series.0"]').evaluate((box) => box.click())
    await page.fill('[name="series.1.name"]', 'B')
    await page.fill('[name=name]', 'Mine')
    await press(page, 'Save')
    await counted(page, 1)
    await prisma.author.update({ where: { id: 1 }, data: { name: 'Theirs' } })
    await page.goBack()
    await press(page, 'Save')
    await counted(page, 1)
    t.strictSame(
      { seriesNames: await names(prisma.series), authorNames: await names(prisma.author) },
      { seriesNames: ['B', 'c'], authorNames: ['Theirs'] },
    )
  })
}

inBrowser(t, 'shop', 'what is typed while a child is being added stays', async (t, { prisma, open }) => {
  const page = await open((await serve(t, prisma, series)).app, '/authors/new')
  const release = await delay(page, /new$/, 'POST')
  await press(page, 'Add series')
  await page.locator('[name=name]').pressSequentially('Ann')
  release()
  await page.locator('[name="series.1.name"]').waitFor()
  await page.keyboard.type('a')
  t.equal(await page.inputValue('[name=name]'), 'Anna')
})

inBrowser(t, 'shop', 'Enter chooses nothing before the search has answered', async (t, { prisma, open }) => {
  await prisma.author.createMany({ data: [{ name: 'Aaron' }, { name: 'Zelda' }] })
  const { app } = await serve(t, prisma, { model: 'Book', form: { fields: ['title', 'author'] } }, 'Author')
  const page = await open(app, '/books/new')
  await page.fill('[name=title]', 'One')
  await page.locator('.ts-control').click()
  await page.locator('.ts-wrapper:not(.loading) .option', { hasText: 'Aaron' }).waitFor()
  const release = await delay(page, /options/)
  await page.keyboard.type('Zelda')
  await page.keyboard.press('Enter')
  t.equal(await page.inputValue('select[name=author]'), '')
  release()
  await page.locator('.option', { hasText: 'Aaron' }).waitFor({ state: 'detached' })
  await page.locator('.option.active', { hasText: 'Zelda' }).waitFor()
  await page.keyboard.press('Enter')
  t.strictSame(
    { author: await page.inputValue('select[name=author]'), bookCount: await prisma.book.count() },
    { author: '2', bookCount: 0 },
  )
})

inBrowser(t, 'shop', 'inline rows outlast answers that come late and out of order', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(4, (i) => ({ title: `Book ${i}`, pages: 1 })) })
  const list = { columns: ['title', 'pages'], inline: ['pages'] }
  const page = await open((await serve(t, prisma, { model: 'Book', list })).app, '/books')
  const [first, second] = [await delay(page, /1\/-\/inline/, 'POST'), await delay(page, /2\/-\/inline/, 'POST')]
  for (const key of [1, 2, 3]) {
    await cell(page, key, 'pages').click()
    await cell(page, key, 'pages').locator('input:focus').fill(`${key}0`)
    if (key < 3) await page.keyboard.press('Enter')
  }
  for (const [release, key] of [
    [second, 2],
    [first, 1],
  ]) {
    release()
    await page.locator(`tr[data-key="${key}"]:not([data-crud-editing])`, { hasText: `${key}0` }).waitFor()
    await page.keyboard.type('0')
  }
  await page.keyboard.press('Enter')
  await page.locator('[data-crud-editing]').waitFor({ state: 'detached' })
  await settled(page)
  t.strictSame(await column(page, 'pages'), ['10', '20', '3,000', '1'])
})

inBrowser(t, 'shop', 'a late save does not take the list back to an earlier search', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(4, (i) => ({ title: `Book ${i}`, pages: 1 })) })
  const list = { columns: ['title', 'pages'], inline: ['pages'] }
  const page = await open((await serve(t, prisma, { model: 'Book', list })).app, '/books')
  const release = await delay(page, /inline/, 'POST')
  await cell(page, 1, 'pages').click()
  await page.locator('[name=pages]:focus').fill('5')
  await page.keyboard.press('Enter')
  await page.fill('[name=q]', 'book 1')
  await counted(page, 1)
  release()
  await cell(page, 1, 'pages').getByText('5').waitFor()
  t.strictSame(await column(page, 'title'), ['Book 1'])
})

inBrowser(t, 'shop', 'neither the wheel nor an input method changes a form', async (t, { prisma, open }) => {
  await prisma.book.create({ data: { title: 'One', pages: 5 } })
  const page = await open((await serve(t, prisma, 'Book')).app, '/books')
  await page.getByLabel('Edit: One').click()
  await page.click('[name=pages]')
  await page.mouse.wheel(0, -300)
  t.equal(await page.inputValue('[name=pages]'), '5')
  await page.fill('[name=pages]', '')
  await page.keyboard.type('1,5')
  await press(page, 'Save')
  await page.locator('[data-error-for=pages]').waitFor()

  let asked = 0
  page.on('dialog', (question) => {
    asked++
    return question.dismiss()
  })
  await page.click('[name=title]')
  const session = await page.context().newCDPSession(page)
  await session.send('Input.imeSetComposition', { text: 'に', selectionStart: 1, selectionEnd: 1 })
  await page.keyboard.press('Escape')
  t.strictSame({ asked, openCount: await page.locator('dialog[open]').count() }, { asked: 0, openCount: 1 })
})

inBrowser(t, 'shop', "inputs may be named like a form's own members", async (t, { prisma, open }) => {
  const odd = ['matches', 'closest', 'form', 'elements', 'addEventListener', 'isConnected', 'id']
  const seen = []
  const { app } = await serve(t, prisma, {
    model: 'Author',
    buttons: [
      {
        name: 'ask',
        inputs: Object.fromEntries(odd.map((name) => [name, { required: true }])),
        handler: ({ values }) => void seen.push(values),
      },
    ],
  })
  for (const path of ['/authors', '/authors/-/actions/ask']) {
    const page = await open(app, path)
    if (path === '/authors') await page.getByRole('link', { name: 'Ask' }).click()
    await page.fill('[name=matches]', 'matches')
    await page.keyboard.press('Enter')
    await page.locator('[data-error-for=closest]').waitFor()
    for (const name of odd.slice(1)) await page.fill(`[name=${name}]`, name)
    await press(page, 'Ask')
    await page.locator('[data-crud-toast=success]').waitFor()
  }
  t.strictSame(seen, Array(2).fill(Object.fromEntries(odd.map((name) => [name, name]))))
})

inBrowser(
  t,
  'shop',
  'a refused inline edit whose row has left the page opens in a dialog',
  async (t, { prisma, open }) => {
    await prisma.book.createMany({ data: times(2, (i) => ({ title: `Book ${i}`, pages: 1 })) })
    const list = { columns: ['title', 'pages'], inline: ['pages'] }
    const page = await open((await serve(t, prisma, { model: 'Book', list })).app, '/books')
    const release = await delay(page, /inline/, 'POST')
    await cell(page, 1, 'pages').click()
    await page.locator('[name=pages]:focus').fill('many')
    await page.keyboard.press('Enter')
    await page.fill('[name=q]', 'book 2')
    await counted(page, 1)
    release()
    await page.locator('dialog [data-error-for=pages]').waitFor()
    t.equal(await page.inputValue('dialog [name=pages]'), 'many')
    await page.fill('dialog [name=pages]', 'more')
    await page.keyboard.press('Enter')
    await page.locator('dialog [name=pages][value=more]').fill('7')
    await page.keyboard.press('Enter')
    await page.locator('dialog').waitFor({ state: 'detached' })
    t.equal(await prisma.book.count({ where: { id: 1, pages: 7 } }), 1)
  },
)
