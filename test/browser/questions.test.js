import { allow, crudSite } from 'fastify-htmx-crud'
import t from 'tap'
import { bareApp, serve } from '../support/app.js'
import { column, counted, inBrowser, settled } from '../support/browser.js'
import { fillDesk } from '../support/desk.js'

const button = (page, name) => page.getByRole('button', { name, exact: true })

inBrowser(t, 'desk', 'filters are added from the bar, with counts, "is not" and "or"', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const page = await open((await serve(t, prisma, 'Ticket')).app, '/tickets')
  await button(page, 'Add filter').click()
  await button(page, 'Status').click()
  await page.locator('[data-crud-filter=status] .ts-control').click()
  await page.locator('.option[data-count="3"]', { hasText: 'New' }).click()
  await counted(page, 3)
  await page.locator('[data-crud-filter=status]').getByLabel('Is not').check()
  await page.waitForURL('**/tickets?f.status.not=NEW')
  await button(page, 'Apply').click()
  await button(page, 'Add filter').click()
  await button(page, 'Subject').click()
  await page.keyboard.type('mouse')
  await counted(page, 0)
  await button(page, 'Add with “or”').click()
  await counted(page, 2)
  t.strictSame(await column(page, 'subject'), ['Screen', 'Mouse'])
  await button(page, 'Group').click()
  await page.getByRole('link', { name: 'Status', exact: true }).first().click()
  await page.locator('[data-crud-group=OPEN] [data-crud-fold]').click()
  t.strictSame(await page.locator('td[data-field=subject]:visible').allTextContents(), ['Mouse'])
})

inBrowser(t, 'desk', 'filters work without JavaScript', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const page = await open((await serve(t, prisma, 'Ticket')).app, '/tickets', { javaScriptEnabled: false })
  await button(page, 'Add filter').click()
  await button(page, 'Subject').click()
  await page.fill('[name="f.subject"]', 'r')
  await page.locator('[data-crud-filter=subject]').getByLabel('Is not').check()
  await page.locator('[data-crud-filter=subject] .crud-primary').click()
  await counted(page, 1)
  t.strictSame(await column(page, 'subject'), ['Mouse'])
})

inBrowser(t, 'desk', 'rows and columns are dragged, and rows moved by keys', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const { app } = await serve(t, prisma, { model: 'Step', list: { order: 'position', columns: ['name', 'position'] } })
  const page = await open(app, '/steps')
  const first = (name) => page.locator('tbody tr:first-child', { hasText: name }).waitFor()
  await settled(page)
  await page.dragAndDrop('[data-key="3"] [data-field=position]', '[data-key="1"] [data-field=position]')
  await first('Tell')
  await page.getByLabel('Edit: Tell').focus()
  await page.keyboard.press('Alt+ArrowDown')
  await first('Look')
  await page.locator('[data-key="3"] :focus').waitFor()
  await page.dragAndDrop('th[data-column=position]', 'th[data-column=name]', { sourcePosition: { x: 20, y: 10 } })
  await page.locator('th[data-column=position] + th[data-column=name]').waitFor()
  await page.hover('th[data-column=position]')
  const { x, y } = await page.locator('th[data-column=position] .crud-edge').boundingBox()
  await page.mouse.move(x + 3, y + 5)
  await page.mouse.down()
  await page.mouse.move(x - 100, y + 5)
  await page.mouse.up()
  await page.locator('th[data-column=position][data-width]').waitFor()
  t.strictSame(await column(page, 'name'), ['Look', 'Tell', 'Mend'])
})

inBrowser(t, 'desk', 'cards load by themselves, and the site is searched by keyboard', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const dashboard = [
    { type: 'stat', label: 'Broken', model: 'Tag' },
    { type: 'stat', label: 'Tickets', model: 'Ticket' },
  ]
  const models = { Tag: { scope: () => Promise.reject(new Error('Broken')) } }
  const page = await open(bareApp(t, prisma).register(crudSite, { access: allow, dashboard, models }), '/')
  await page.locator('[data-crud-stat="4"]').waitFor()
  await page.getByText('This could not be loaded.').waitFor()
  await page.keyboard.press('Control+k')
  await page.keyboard.type('ann lee')
  await page.locator('[data-crud-hit]').nth(1).waitFor()
  await page.keyboard.press('ArrowDown')
  await page.keyboard.press('ArrowDown')
  await page.keyboard.press('Enter')
  await page.waitForURL('**/agents/2')
  t.equal(await page.locator('h1').innerText(), 'Ann Lee')
})
