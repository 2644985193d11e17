import t from 'tap'
import { serve, times } from '../support/app.js'
import { choose, inBrowser } from '../support/browser.js'

for (const searchable of [true, false]) {
  const name = `a ${searchable ? 'searchable' : 'plain'} choice stays for as long as it is on offer`
  inBrowser(t, 'shop', name, async (t, { prisma, open }) => {
    for (const name of ['Ann', 'Bo'])
      await prisma.author.create({ data: { name, series: { create: { name: `Saga of ${name}` } } } })
    const options = { dependsOn: ['author'], where: ({ values }) => ({ authorId: values.author }) }
    const { app } = await serve(t, prisma, { model: 'Book', fields: { series: { options, searchable } } }, 'Author')
    const page = await open(app, '/books/new?series=1&author=')
    const chosen = page.locator('select[name=series] option:checked')
    await choose(page, 'author', 'Ann')
    await page.locator('.crud-select', { hasText: 'Saga of Ann' }).waitFor()
    t.equal(await chosen.getAttribute('value'), '1')
    await choose(page, 'author', 'Bo')
    await page.waitForFunction(() => globalThis.document.querySelector('select[name=series]').value === '')
  })
}

inBrowser(t, 'shop', 'a click on the preselected "No" of a bulk edit counts', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(2, (i) => ({ title: `Book ${i}`, live: true })) })
  const { app } = await serve(t, prisma, { model: 'Book', bulk: { edit: ['price', 'live'] } })
  const page = await open(app, '/books')
  await page.getByLabel('Select this page').check()
  await page.locator('[data-crud-selected="2"]').getByRole('link', { name: 'Edit' }).click()
  await page.getByRole('radio', { name: 'No', exact: true }).click()
  await page.fill('dialog [name=price]', '3')
  await page.keyboard.press('Enter')
  await page.locator('[data-crud-toast]').waitFor()
  t.equal(await prisma.book.count({ where: { live: false, price: 3 } }), 2)
})

inBrowser(
  t,
  'shop',
  'a save whose answer is cut, sent again with a change, makes one row',
  async (t, { prisma, open }) => {
    const page = await open((await serve(t, prisma, 'Order')).app, '/orders/new')
    await page.route('**/orders/new', (route) => route.fetch().then(() => route.abort()), { times: 1 })
    await page.fill('[name=reference]', 'A1')
    await page.keyboard.press('Enter')
    await page.locator('[data-crud-toast]').waitFor()
    await page.fill('[name=reference]', 'A2')
    await page.keyboard.press('Enter')
    t.equal(await page.getByRole('link', { name: 'Open what was saved' }).getAttribute('href'), '/orders/1')
    t.equal(await prisma.order.count(), 1)
  },
)
