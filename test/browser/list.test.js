import t from 'tap'
import { serve, times } from '../support/app.js'
import { choose, column, counted, delay, inBrowser } from '../support/browser.js'
import { host } from '../support/host-htmx.js'

async function books(t, prisma, options) {
  await prisma.author.createMany({ data: times(1500, (i) => ({ name: `Author ${i}.` })) })
  await prisma.book.createMany({
    data: times(60, (i) => ({
      title: `Book ${i}`,
      authorId: i % 3 ? 1400 : null,
      pages: i % 2,
      sample: i === 1 ? 'long '.repeat(60) : null,
    })),
  })
  const list = {
    columns: ['title', 'author', 'pages', 'sample'],
    search: ['title'],
    filters: ['author', 'format', 'pages'],
  }
  return (await serve(t, prisma, { model: 'Book', list, ...options })).app
}

inBrowser(
  t,
  'shop',
  'typing keeps the focus and caret, and a slow reply never replaces a later one',
  async (t, { prisma, open }) => {
    const page = await open(await books(t, prisma), '/books')
    const release = await delay(page, /q=k(\+|%20)1$/)
    const slow = page.waitForRequest(/q=k(\+|%20)1$/)
    await page.locator('[name=q]').pressSequentially('k 1')
    const request = await slow
    await page.keyboard.press('ArrowLeft')
    await page.keyboard.type('5')
    await counted(page, 1)
    release()
    t.equal(await request.response(), null, 'the old request is given up')
    t.strictSame(await column(page, 'title'), ['Book 51'])
    t.strictSame(
      await page.evaluate(() => [document.activeElement.name, document.activeElement.selectionStart, location.search]),
      ['q', 3, '?q=k+51'],
    )
  },
)

inBrowser(t, 'shop', 'Back, Forward and reload restore the rows and the controls', async (t, { prisma, open }) => {
  const page = await open(await books(t, prisma), '/books')
  const state = async (count) => {
    await counted(page, count)
    return [
      await page.inputValue('[name=q]'),
      await page.locator('[name^="f."] option:checked:not([value=""])').allTextContents(),
      await page.locator('h1').count(),
    ]
  }
  await page.getByRole('button', { name: 'Author', exact: true }).click()
  await choose(page, 'f.author', 'Author 1400.')
  await page.waitForURL(/f.author=1400/)
  await page.fill('[name=q]', 'book 2')
  await page.waitForURL(/q=/)
  await page.goBack()
  t.strictSame(await state(40), ['', ['Author 1400.'], 1])
  await page.goBack()
  t.strictSame(await state(60), ['', [], 1])
  await page.goForward()
  await counted(page, 40)
  await page.goForward()
  t.strictSame(await state(10), ['book 2', ['Author 1400.'], 1])
  await page.reload()
  t.strictSame(await state(10), ['book 2', ['Author 1400.'], 1])
})

inBrowser(
  t,
  'shop',
  'a failure leaves the table and offers a retry, and a login is a whole page',
  async (t, { prisma, open }) => {
    const page = await open(await books(t, prisma), '/books')
    for (const [number, fail] of [
      [2, (route) => route.abort()],
      [3, (route) => route.fulfill({ status: 502, contentType: 'text/html', body: '<h1>Bad gateway</h1>' })],
    ]) {
      const before = await column(page, 'title')
      await page.route(/page=/, fail, { times: 1 })
      await page.click('a[rel=next]')
      await page.getByRole('button', { name: 'Try again' }).waitFor()
      t.strictSame(await column(page, 'title'), before)
      await page.getByRole('button', { name: 'Try again' }).click()
      await page.getByText(`Page ${number} of 3`).waitFor()
    }
    await page.route(/sort=/, (route) => route.fulfill({ status: 302, headers: { location: '/login' } }))
    await page.click('th[data-column=title] a')
    await page.waitForURL(/\/login$/)
    t.equal(await page.locator('table').count(), 0)
  },
)

inBrowser(t, 'shop', 'Tom Select survives swaps, is not clipped, and can be emptied', async (t, { prisma, open }) => {
  const page = await open(await books(t, prisma), '/books')
  const session = await page.context().newCDPSession(page)
  const listeners = async () => {
    await page.locator('.ts-wrapper').waitFor({ state: 'detached' })
    const { result } = await session.send('Runtime.evaluate', { expression: 'document' })
    return (await session.send('DOMDebugger.getEventListeners', { objectId: result.objectId })).listeners.length
  }
  const counts = []
  for (let i = 0; i < 4; i++) {
    await page.getByRole('button', { name: 'Format', exact: true }).click()
    await choose(page, 'f.format', 'Ebook')
    await counted(page, 0)
    await page.getByRole('button', { name: 'Apply' }).click()
    await page.getByText('Clear all').click()
    await counted(page, 60)
    counts.push(await listeners())
  }
  t.strictSame(
    { valueCount: new Set(counts).size, tsWrapperCount: await page.locator('.ts-wrapper').count() },
    { valueCount: 1, tsWrapperCount: 0 },
  )

  await page.getByRole('button', { name: 'Author', exact: true }).click()
  await page.locator('.ts-control').first().click()
  await page.getByRole('option', { name: 'Author 10.', exact: true }).waitFor()
  const onTop = (menu) =>
    menu.contains(
      document.elementFromPoint(menu.getBoundingClientRect().left + 20, menu.getBoundingClientRect().bottom - 10),
    )
  t.ok(await page.locator('.ts-dropdown:popover-open').evaluate(onTop))
  await page.locator('.ts-dropdown').getByText('Empty only').click()
  await counted(page, 20)
  await page.locator('.ts-control .remove').click()
  await counted(page, 60)
})

inBrowser(t, 'shop', 'shift-click and the keyboard both sort by several columns', async (t, { prisma, open }) => {
  const page = await open(await books(t, prisma), '/books')
  await page.click('th[data-column=pages] .crud-sort')
  await page.waitForURL(/sort=pages$/)
  await page.click('th[data-column=title] .crud-sort', { modifiers: ['Shift'] })
  await page.waitForURL(/sort=pages,title$/)
  await page.keyboard.press('Tab')
  await page.keyboard.press('Enter')
  await page.waitForURL(/sort=pages,-title$/)
  t.strictSame((await column(page, 'title')).slice(0, 2), ['Book 8', 'Book 60'])
})

inBrowser(t, 'shop', 'tooltips and cut-off text are reached by keyboard', async (t, { prisma, open }) => {
  const page = await open(await books(t, prisma, { fields: { pages: { tooltip: () => 'One\n<b>Two</b>' } } }), '/books')
  await page.locator('.crud-row-link').first().focus()
  await page.keyboard.press('Tab')
  t.equal(await page.getByRole('tooltip').innerText(), 'One\n<b>Two</b>')
  await page.keyboard.press('Tab')
  t.equal(await page.getByRole('tooltip').textContent(), 'long '.repeat(60))
  await page.keyboard.press('Escape')
  t.equal(await page.getByRole('tooltip').count(), 0)
})

inBrowser(t, 'shop', "a cell's own tooltip wins over its cut-off text", async (t, { prisma, open }) => {
  const page = await open(await books(t, prisma, { fields: { sample: { tooltip: () => 'Own' } } }), '/books')
  await page.locator('td[data-field=sample]').first().hover()
  t.equal(await page.getByRole('tooltip').textContent(), 'Own')
})

inBrowser(
  t,
  'shop',
  'without JavaScript, one of thousands of related rows can be filtered by',
  async (t, { prisma, open }) => {
    const page = await open(await books(t, prisma), '/books', { javaScriptEnabled: false })
    await page.getByRole('button', { name: 'Author', exact: true }).click()
    await page.getByLabel('Find more: Author').fill('1400')
    await page.getByRole('button', { name: 'Find' }).click()
    await page.getByRole('button', { name: 'Author', exact: true }).click()
    await page.selectOption('[name="f.author"]', { label: 'Author 1400.' })
    await page.locator('[data-crud-filter=author] .crud-primary').click()
    await counted(page, 40)
    await page.click('a[rel=next]')
    await page.getByRole('button', { name: 'Columns' }).click()
    await page.locator('[data-crud-columns]').getByLabel('Pages', { exact: true }).uncheck()
    await page.locator('[data-crud-columns]').getByRole('button', { name: 'Apply' }).click()
    await page.getByText('26–40 of 40 matching').waitFor()
    t.strictSame(await column(page, 'pages'), [])
  },
)

inBrowser(t, 'shop', 'with htmx off, every step is a whole page', async (t, { prisma, open }) => {
  const page = await open(await books(t, prisma, { htmx: false }), '/books')
  const fragments = []
  page.on('request', (request) => request.headers()['hx-request'] && fragments.push(request.url()))
  await page.getByRole('button', { name: 'Author', exact: true }).click()
  await choose(page, 'f.author', 'Author 1400.')
  await page.getByRole('button', { name: 'Apply' }).first().click()
  await counted(page, 40)
  await page.click('a[rel=next]')
  await page.getByText('Page 2 of 2').waitFor()
  t.strictSame(fragments, [])
})

inBrowser(
  t,
  'shop',
  'the exact count and the totals of a long list arrive by themselves, in under 45 kB of script',
  async (t, { prisma, open }) => {
    const page = await open(
      await books(t, prisma, {
        list: { columns: ['title', 'pages'], filters: ['author'], countUpTo: 10, totals: { pages: 'sum' } },
      }),
      '/books',
    )
    await counted(page, 60)
    t.equal(await page.locator('[data-crud-total]').textContent(), '30')
    const sizes = await page.evaluate(() =>
      performance
        .getEntriesByType('resource')
        .filter(({ name }) => name.endsWith('.js'))
        .map((each) => each.encodedBodySize),
    )
    t.equal(
      sizes.length,
      host.htmx === 2 ? 3 : 2,
      'Tom Select waits for its first use, and only htmx 2 needs compat.js',
    )
    t.ok(host.htmx || sizes.reduce((sum, size) => sum + size) < 45_000)
  },
)

inBrowser(t, 'shop', 'the arrow keys keep to a column, and a link skips the rows', async (t, { prisma, open }) => {
  const page = await open(await books(t, prisma), '/books')
  await page.locator('[data-key="2"] [data-crud-link=delete]').focus()
  for (const [key, row] of [
    ['ArrowDown', 3],
    ['End', 25],
    ['ArrowUp', 24],
    ['Home', 1],
  ]) {
    await page.keyboard.press(key)
    t.equal(await page.locator(`[data-key="${row}"] [data-crud-link=delete]:focus`).count(), 1, key)
  }
  await page.getByText('Skip the rows').press('Enter')
  await page.keyboard.press('Tab')
  t.equal(await page.locator('.crud-footer :focus').count(), 1)
})
