import { allow, crudSite } from 'fastify-htmx-crud'
import t from 'tap'
import { bareApp, times } from '../support/app.js'
import { counted, delay, inBrowser } from '../support/browser.js'
import { fillDesk } from '../support/desk.js'

const Ticket = {
  badge: 'f.status=NEW',
  list: {
    columns: ['subject', 'status', 'hours'],
    inline: ['hours'],
    presets: [{ name: 'long', where: { hours: { gt: 2 } }, count: true }],
    cards: [{ type: 'stat', label: 'Hours', measure: { sum: 'hours' } }],
  },
}
const site = (t, prisma, models) =>
  bareApp(t, prisma).register(crudSite, { access: allow, models: { Ticket, ...models } })

async function shows(page, { badge, tab, stat }) {
  await page.locator(`[data-crud-site] a[href^="/tickets"] [data-crud-badge="${badge}"]`).waitFor()
  await page.locator(`.crud-tabs [data-crud-badge="${tab}"]:not(.crud-stale *)`).waitFor()
  await page.locator(`[data-crud-stat="${stat}"]:not(.crud-stale *)`).waitFor()
}

inBrowser(t, 'desk', 'badges, counts and cards follow a write and a search', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const queues = times(19, (i) => [`Queue${i}`, { model: 'Device', badge: '' }])
  const page = await open(site(t, prisma, { ...Object.fromEntries(queues), Device: false }), '/tickets')
  await shows(page, { badge: 3, tab: 1, stat: 3.75 })
  t.equal(await page.locator('[data-crud-site] [data-crud-badge]').count(), 20)
  t.equal(await page.locator('[data-crud-site] [data-crud-badge]:visible').count(), 1, 'a zero is not shown')
  const requested = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name))
  t.equal(requested.filter((url) => url.includes('/-/badges')).length, 1)

  await page.locator('tr[data-key="3"] td[data-field=hours]').click()
  await page.locator('[data-crud-editing] [name=hours]').fill('4')
  await page.keyboard.press('Enter')
  await shows(page, { badge: 3, tab: 2, stat: 7.75 })

  await page.locator('tr[data-key="3"] a[href*="/edit"]').first().click()
  await page.locator('dialog [name=status]').selectOption('OPEN')
  await page.locator('dialog [name=subject]').press('Enter')
  await shows(page, { badge: 2, tab: 2, stat: 7.75 })

  const release = await delay(page, /-\/cards/)
  await page.locator('[data-crud-query] [name=q]').fill('printer')
  await counted(page, 1)
  t.equal(await page.locator('[data-crud-stat]').textContent(), '7.75', 'the old figure holds its place')
  release()
  await shows(page, { badge: 2, tab: 0, stat: 1.5 })
})

inBrowser(t, 'desk', 'badges that fail to load give way to a link', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const page = await open(site(t, prisma), '/tickets')
  await shows(page, { badge: 3, tab: 1, stat: 3.75 })
  await page.route(/-\/badges/, (route) => route.fulfill({ status: 502, body: 'Bad gateway' }))
  await page.evaluate(() => document.dispatchEvent(new Event('crud:refresh')))
  await page.getByRole('link', { name: 'What is waiting', exact: true }).waitFor()
  t.equal(await page.locator('[data-crud-site] [data-crud-badge], [data-crud-toast]').count(), 0)
})

inBrowser(t, 'desk', 'without JavaScript, links lead to the counts', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const page = await open(site(t, prisma), '/tickets', { javaScriptEnabled: false })
  await page.getByRole('link', { name: 'Show counts' }).click()
  await page.getByRole('link', { name: 'Long 1' }).click()
  await counted(page, 1)
  await page.getByRole('link', { name: 'What is waiting' }).click()
  await page.getByRole('link', { name: 'Tickets 3' }).click()
  t.equal(await page.locator('[data-crud-count]').getAttribute('data-crud-count'), '3')
})

inBrowser(t, 'desk', 'badges follow a move that is refused as out of date', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const app = site(t, prisma, { Ticket: { ...Ticket, list: { ...Ticket.list, board: 'status' } } })
  const page = await open(app, '/tickets?layout=board')
  await shows(page, { badge: 3, tab: 1, stat: 3.75 })
  await prisma.ticket.update({ where: { id: 3 }, data: { status: 'CLOSED' } })
  await page.getByRole('button', { name: 'Move: Mouse' }).press('Alt+ArrowRight')
  await shows(page, { badge: 2, tab: 1, stat: 3.75 })
  t.ok(await page.getByText('Someone else has moved').isVisible())
})
