import t from 'tap'
import { serve } from '../support/app.js'
import { phone } from '../support/audit.js'
import { inBrowser } from '../support/browser.js'

inBrowser(t, 'shop', 'a phone gets all of a row’s actions in one menu', async (t, { prisma, open }) => {
  await prisma.book.createMany({ data: [{ title: 'Emma: a novel' }, { title: 'Persuasion', live: true }] })
  const { app } = await serve(t, prisma, {
    model: 'Book',
    operations: ['...', { name: 'delete', disabled: ({ row }) => row.live && 'It is on sale' }],
    rowActions: [
      { name: 'publish', handler: async ({ row, store }) => void (await store.update(row, { live: true })) },
    ],
  })
  const page = await open(app, '/books', { viewport: phone })
  const more = page.getByRole('button', { name: 'More: Emma: a novel' })
  const items = page.locator('.crud-menu:popover-open .crud-item')
  await more.click()
  t.strictSame(await items.allTextContents(), ['Publish', 'Edit', 'Delete'])

  await items.getByText('Edit').click()
  await page.locator('dialog[open] [name=title]').waitFor()
  await page.keyboard.press('Escape')
  await more.and(page.locator(':focus')).waitFor()

  await more.click()
  await items.getByText('Publish').click()
  await page.locator('[data-key="1"] .crud-menu [aria-disabled]').waitFor({ state: 'attached' })
  await more.click()
  t.equal(await page.locator('.crud-scroll').evaluate((table) => table.scrollLeft), 0)
  t.equal(await items.last().getAttribute('aria-disabled'), 'true')
})
