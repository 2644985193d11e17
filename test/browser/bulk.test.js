import { hasRole } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, times } from '../support/app.js'
import { counted, inBrowser } from '../support/browser.js'
import { gate } from '../support/waiting.js'

const selected = (page, count) => page.locator(`[data-crud-selected="${count}"]`).waitFor({ state: 'attached' })
const box = (page, key) => page.locator(`[name=key][value="${key}"]`)

inBrowser(
  t,
  'shop',
  'rows are ticked fast, by range and by page, then all changed by a job',
  async (t, { prisma, open }) => {
    await prisma.book.createMany({ data: times(1200, (i) => ({ title: `Book ${i}` })) })
    const buttons = [{ name: 'pair', selection: { min: 2 }, handler: () => 'Paired' }]
    const { app } = await serve(t, prisma, {
      model: 'Book',
      list: { columns: ['title', 'price'] },
      buttons,
      bulk: { edit: ['price'] },
    })
    const page = await open(app, '/books')
    t.equal(await page.getByRole('button', { name: 'Pair' }).getAttribute('aria-disabled'), 'true')
    await page.locator('[name=key]').evaluateAll((boxes) => boxes.slice(0, 20).forEach((each) => each.click()))
    await selected(page, 20)
    await box(page, 3).click()
    await box(page, 7).click({ modifiers: ['Shift'] })
    await selected(page, 15)
    await page.getByRole('button', { name: 'Pair' }).click()
    await page.getByText('Paired').waitFor()
    await page.click('a[rel=next]')
    await page.getByText('Page 2 of').waitFor()
    await page.getByLabel('Select this page').check()
    await selected(page, 40)
    await page.reload()
    await page.getByText('Show selected').click()
    await counted(page, 40)
    await page.getByText('Clear all').click()
    await page.getByText('Select all 1,200 matching (adds 1,160)').click()
    await selected(page, 1200)

    await page.locator('[data-crud-selected]').getByRole('link', { name: 'Edit' }).click()
    await page.fill('dialog [name=price]', '3.5')
    await page.keyboard.press('Enter')
    await page.locator('dialog [data-crud-job=done] progress[value="1200"]').waitFor()
    await page.locator('td[data-field=price]', { hasText: '3.50' }).first().waitFor()
    await selected(page, 0)
    t.equal(await prisma.book.count({ where: { price: 3.5 } }), 1200)
  },
)

inBrowser(t, 'shop', 'rows are selected and deleted without JavaScript', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(3, (i) => ({ title: `Book ${i}` })) })
  const page = await open((await serve(t, prisma, 'Book')).app, '/books', { javaScriptEnabled: false })
  await box(page, 2).check()
  await page.getByText('Update selection').click()
  await page.locator('[data-crud-selected]').getByRole('link', { name: 'Delete' }).click()
  await page.getByRole('button', { name: 'Delete' }).click()
  await counted(page, 2)
})

inBrowser(t, 'shop', 'a job is followed on the list once its dialog is closed', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(5, (i) => ({ title: `Book ${i}` })) })
  const pause = gate()
  t.teardown(() => pause.open())
  const { app } = await serve(t, prisma, {
    model: 'Book',
    history: true,
    list: { columns: ['title', 'price'] },
    bulk: { backgroundAbove: 2, edit: ['price'] },
    hooks: {
      async persistBulk({ data }) {
        await pause
        await prisma.book.updateMany({ data })
      },
    },
  })
  const page = await open(app, '/books')
  await page.getByLabel('Select this page').check()
  await selected(page, 5)
  await page.locator('[data-crud-selected]').getByRole('link', { name: 'Edit' }).click()
  await page.fill('dialog [name=price]', '3.5')
  await page.keyboard.press('Enter')
  await page.locator('dialog [data-crud-job=running]').waitFor()
  await page.keyboard.press('Escape')
  await page.locator('[data-crud-job-notice] [data-crud-progress]').waitFor()
  pause.open()
  const notice = page.locator('[data-crud-job-notice=done]')
  await notice.getByText('5 of 5 done').waitFor()
  await page.locator('td[data-field=price]', { hasText: '3.50' }).first().waitFor()
  await notice.getByRole('button', { name: 'Close' }).click()
  t.equal(await page.locator('[data-crud-job-notice]').count(), 0)
})

inBrowser(t, 'shop', 'every tick that was made offline is sent by Try again', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(5, (i) => ({ title: `Book ${i}` })) })
  const page = await open((await serve(t, prisma, 'Book')).app, '/books')
  await box(page, 5).click()
  await selected(page, 1)
  await page.context().setOffline(true)
  for (const key of [1, 2, 5, 3]) {
    const failed = page.waitForEvent('requestfailed')
    await box(page, key).click()
    await failed
  }
  await page.context().setOffline(false)
  await page.getByRole('button', { name: 'Try again' }).click()
  await selected(page, 3)
  await page.reload()
  const ticked = await page.locator('[name=key]:checked').evaluateAll((boxes) => boxes.map(({ value }) => value))
  t.strictSame(ticked, ['1', '2', '3'])
})

inBrowser(t, 'shop', 'a job stops asking for its progress once that is refused', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: times(3, (i) => ({ title: `Book ${i}` })) })
  const pause = gate()
  const { app } = await serve(t, prisma, {
    model: 'Book',
    access: { default: hasRole('staff') },
    bulk: { backgroundAbove: 2, actions: [{ name: 'slow', handler: () => pause }] },
  })
  const page = await open(app, '/books', { user: { id: 1, roles: ['staff'] } })
  await page.getByLabel('Select this page').check()
  await selected(page, 3)
  await page.getByRole('link', { name: 'Slow' }).click()
  await page.locator('dialog').getByRole('button', { name: 'Slow' }).click()
  await page.locator('dialog [data-crud-job=running]').waitFor()
  await page.context().setExtraHTTPHeaders({ 'x-user': JSON.stringify({ id: 1 }) })
  await page.locator('dialog [data-crud-job] [role=alert]').waitFor()
  t.equal(await page.locator('dialog [data-crud-progress]').count(), 0)
  pause.open()
})
