// The main flows in Firefox. Playwright drives only its own builds, so this goes through Puppeteer and WebDriver BiDi.
import { launch } from 'puppeteer-core'
import t from 'tap'
import { serve } from '../support/app.js'
import { firefoxPath } from '../support/chromium.js'
import { onOne } from '../support/databases.js'
import { deskViews, fillDesk } from '../support/desk.js'

if (!firefoxPath) throw new Error('Install firefox-esr, or name Firefox in FIREFOX.')

const browser = await launch({ browser: 'firefox', executablePath: firefoxPath })
t.teardown(() => browser.close())

const rowActions = [
  { name: 'open', icon: 'up', handler: ({ row, store }) => store.update(row, { status: 'OPEN' }).then(() => 'Opened') },
]
const views = deskViews({
  Ticket: { list: { columns: ['subject', 'status', 'agent'] }, form: { fields: ['subject', 'agent'] }, rowActions },
  Step: { list: { order: 'position', columns: ['position', 'name'], inline: ['name'] } },
})

/** Declares a test on a page of the help desk. It fails on any error in the page. */
function inFirefox(name, path, test) {
  onOne(t, 'desk', name, async (t, { prisma }) => {
    await fillDesk(prisma)
    const { app } = await serve(t, prisma, ...views)
    const origin = await app.listen({ host: '127.0.0.1', port: 0 })
    const page = await browser.newPage()
    const errors = []
    t.teardown(() => page.close())
    page.on('pageerror', (error) => errors.push(error.message))
    page.setDefaultTimeout(Number(process.env.PATIENCE ?? 15_000))
    await page.setViewport({ width: 1280, height: 800 })
    await page.goto(origin + path)
    await test(t, { page, prisma })
    t.strictSame(errors, [], 'the page had no errors')
  })
}

const click = (page, selector) => page.locator(selector).click()
const gone = (page, selector) => page.waitForSelector(selector, { hidden: true })
const shows = (page, selector, text) =>
  page.waitForFunction((selector, text) => document.querySelector(selector)?.textContent === text, {}, selector, text)
const isAt = (page, address) => page.waitForFunction((at) => location.pathname + location.search === at, {}, address)

inFirefox('a list is searched and sorted, and Back closes a record', '/tickets', async (t, { page }) => {
  await page.type('[name=q]', 'r')
  await isAt(page, '/tickets?q=r')
  await click(page, 'th[data-column=subject] .crud-sort')
  await page.waitForSelector('th[data-column=subject][aria-sort=ascending]')
  const sorted = await page.evaluate(() => location.pathname + location.search)
  await click(page, '[data-key="2"] .crud-row-link')
  await shows(page, 'dialog[open] h1', 'Screen')
  await page.evaluate(() => history.back())
  await gone(page, 'dialog')
  await isAt(page, sorted)
  await page.evaluate(() => history.forward())
  await shows(page, 'dialog[open] h1', 'Screen')
  await page.keyboard.press('Escape')
  await isAt(page, sorted)
  await page.evaluate(() => history.back())
  await gone(page, 'th[data-column=subject][aria-sort]')
})

inFirefox('a row is created with a picker, after an error, and deleted', '/tickets', async (t, { page, prisma }) => {
  await click(page, '.crud-header [data-crud-link=create]')
  await click(page, 'dialog .crud-primary')
  await page.waitForSelector('dialog [data-error-for=subject]')
  await page.type('dialog [name=subject]', 'Cable')
  await click(page, 'dialog .ts-control')
  await click(page, 'dialog .ts-dropdown [data-value="3"]')
  await click(page, 'dialog .crud-primary')
  await page.waitForSelector('[data-crud-count="5"]')
  t.equal(await prisma.ticket.count({ where: { subject: 'Cable', agentId: 3 } }), 1)
  await click(page, '[data-key="5"] [data-crud-link=delete]')
  await click(page, 'dialog .crud-danger')
  await page.waitForSelector('[data-crud-count="4"]')
})

inFirefox('a row action posts, and ticks are kept', '/tickets', async (t, { page, prisma }) => {
  await click(page, '[data-key="1"] [data-crud-tick]')
  await page.waitForSelector('[data-crud-selected="1"]')
  await click(page, '[data-key="3"] [data-crud-name=open]')
  await shows(page, '[data-crud-toast] > span', 'Opened')
  await page.waitForSelector('[data-key="1"] [data-crud-tick]:checked')
  t.equal(await prisma.ticket.count({ where: { id: 3, status: 'OPEN' } }), 1)
})

inFirefox('a click places the caret in an inline input of an ordered list', '/steps', async (t, { page, prisma }) => {
  await click(page, '[data-key="1"] [data-field=name]')
  const input = await page.waitForSelector('[data-key="1"] [name=name]:focus')
  await page.keyboard.press('End')
  await input.click({ offset: { x: 3, y: 12 } })
  await page.keyboard.type('Re')
  await page.keyboard.press('Enter')
  await page.waitForSelector('[data-crud-toast]')
  const step = await prisma.step.findUnique({ where: { id: 1 } })
  t.equal(step.name, 'ReLook')
})
