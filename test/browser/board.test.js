import axe from 'axe-core'
import { Invalid } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, times } from '../support/app.js'
import { counted, delay, inBrowser, settled } from '../support/browser.js'
import { deskViews, fillDesk } from '../support/desk.js'
import { until } from '../support/waiting.js'

const board = '/tickets?layout=board'

async function desk(t, prisma, ticket = {}) {
  await fillDesk(prisma)
  const list = { board: 'status', columns: ['subject', 'agent', 'hours'], ...ticket.list }
  return (await serve(t, prisma, ...deskViews({ Ticket: { ...ticket, list } }))).app
}

const lane = (page, value) => page.locator(`[data-crud-lane="${value}"]`)
const card = (page, key) => page.locator(`li[data-key="${key}"]`)
const keysIn = (page, value) =>
  lane(page, value)
    .locator('[data-key]')
    .evaluateAll((cards) => cards.map(({ dataset }) => dataset.key).join())
const hasCount = (page, value, count) => page.locator(`[data-crud-lane="${value}"][data-count="${count}"]`).waitFor()
const focused = (page) => page.evaluate(() => document.activeElement.ariaLabel)
const scrolled = (locator) => locator.evaluate((element) => element.scrollTop)
const byItsEdge = { sourcePosition: { x: 3, y: 3 } }

inBrowser(t, 'desk', 'a card is moved by a drag, by keys and by its menu', async (t, { prisma, open }) => {
  const page = await open(await desk(t, prisma, { list: { totals: { hours: 'sum' } } }), '/tickets?sort=id')
  await page.getByRole('link', { name: 'Board' }).click()
  await page.waitForURL(/sort=id&layout=board/)
  await card(page, 1).dragTo(lane(page, 'CLOSED'), byItsEdge)
  await hasCount(page, 'CLOSED', 1)
  await until(async () => (await focused(page)) === 'Move: Printer')
  await page.keyboard.press('Alt+ArrowLeft')
  await hasCount(page, 'OPEN', 2)
  await until(async () => (await focused(page)) === 'Move: Printer')
  await page.keyboard.press('Enter')
  await page.getByRole('button', { name: 'Move to New' }).waitFor()
  await page.evaluate(axe.source)
  const { violations } = await page.evaluate(() => window.axe.run({ runOnly: ['wcag2a', 'wcag2aa', 'wcag22aa'] }))
  t.strictSame(
    violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
    [],
  )
  await page.keyboard.press('Tab')
  await page.keyboard.press('Enter')
  await hasCount(page, 'NEW', 3)
  await page.getByRole('searchbox').fill('mouse')
  await hasCount(page, 'NEW', 1)
})

for (const [name, options] of [
  ['on a phone', { viewport: { width: 375, height: 720 }, hasTouch: true, isMobile: true }],
  ['without JavaScript', { javaScriptEnabled: false, hasTouch: true }],
]) {
  inBrowser(t, 'desk', `the menu moves a card ${name}`, async (t, { prisma, open }) => {
    const page = await open(await desk(t, prisma), board, options)
    await page.getByRole('button', { name: 'Move: Mouse' }).tap()
    await page.getByRole('button', { name: 'Move to Closed' }).tap()
    await hasCount(page, 'CLOSED', 1)
    t.equal(await page.evaluate(() => document.documentElement.scrollWidth), page.viewportSize().width)
  })
}

inBrowser(t, 'desk', 'a refused card goes back and says why', async (t, { prisma, open }) => {
  const beforeSave = ({ data }) => {
    if (data.status === 'CLOSED') throw new Invalid('Not yet.')
  }
  const page = await open(await desk(t, prisma, { hooks: { beforeSave } }), board)
  const release = await delay(page, /lane/, 'POST')
  await card(page, 3).dragTo(lane(page, 'CLOSED'), byItsEdge)
  t.equal(await keysIn(page, 'CLOSED'), '3')
  release()
  await page.getByText('Not yet.').waitFor()
  await settled(page)
  t.equal(await keysIn(page, 'NEW'), '1,3,4')

  await prisma.ticket.update({ where: { id: 3 }, data: { status: 'CLOSED' } })
  await card(page, 3).dragTo(lane(page, 'OPEN'), byItsEdge)
  await hasCount(page, 'CLOSED', 1)
  t.ok(await page.getByText('Someone else has moved “Mouse” to Closed').isVisible())

  await page.route(/lane/, (route) => route.abort(), { times: 1 })
  await card(page, 1).dragTo(lane(page, 'OPEN'), byItsEdge)
  const retry = page.locator('[data-crud-toast=error] .crud-button')
  await retry.waitFor()
  t.equal(await keysIn(page, 'OPEN'), '2')
  await retry.click()
  await hasCount(page, 'OPEN', 2)
})

inBrowser(t, 'desk', 'the answer to one move waits for the drag of the next card', async (t, { prisma, open }) => {
  const page = await open(await desk(t, prisma), board)
  const release = await delay(page, /lane/, 'POST')
  await card(page, 1).dragTo(lane(page, 'CLOSED'), byItsEdge)
  await card(page, 3).hover({ position: { x: 3, y: 3 } })
  await page.mouse.down()
  await lane(page, 'OPEN').hover()
  await lane(page, 'OPEN').hover({ position: { x: 50, y: 300 } })
  release()
  await page.getByText('Moved “Printer” to Closed.').waitFor()
  await page.mouse.up()
  await hasCount(page, 'OPEN', 2)
  await hasCount(page, 'CLOSED', 1)
  t.equal(await keysIn(page, 'NEW'), '4')
})

inBrowser(t, 'desk', 'a lane loads more as it scrolls, and keeps it after a move', async (t, { prisma, open }) => {
  const app = await desk(t, prisma)
  await prisma.ticket.createMany({ data: times(80, () => ({ subject: 'More', hours: 1 })) })
  const page = await open(app, board)
  await lane(page, 'NEW').locator('[data-crud-more]').scrollIntoViewIfNeeded()
  await card(page, 40).evaluate((element) => element.scrollIntoView({ block: 'center' }))
  const before = await scrolled(lane(page, 'NEW').locator('ul'))
  await card(page, 40).dragTo(lane(page, 'OPEN'), byItsEdge)
  await hasCount(page, 'OPEN', 2)
  await settled(page)
  t.ok(before > 1000)
  t.equal(await scrolled(lane(page, 'NEW').locator('ul')), before)
})

inBrowser(t, 'desk', 'a drop puts a card in its place in an ordered lane', async (t, { prisma, open }) => {
  for (const [position, parentId] of [null, 1, 1, null].entries())
    await prisma.category.create({ data: { name: `Kind ${position}`, parentId, position } })
  const { app } = await serve(t, prisma, { model: 'Category', list: { board: 'parent', order: 'position' } }, 'Ticket')
  const page = await open(app, '/categories?layout=board')
  const isDrawn = (keys) =>
    until(async () => (await keysIn(page, 1)) === keys && (await page.locator('[data-crud-moving]').count()) === 0)
  const aboveIt = { ...byItsEdge, targetPosition: { x: 20, y: 4 } }
  await card(page, 4).dragTo(card(page, 3), aboveIt)
  await isDrawn('2,4,3')
  await card(page, 3).dragTo(card(page, 2), aboveIt)
  await isDrawn('3,2,4')
  await page.keyboard.press('Alt+ArrowDown')
  await isDrawn('2,3,4')
  await page.reload()
  t.equal(await keysIn(page, 1), '2,3,4')
})

/** A page whose clock the test can wind on, and which counts its polls. */
async function polled(open, app, path) {
  const page = await open(app, '/agents')
  await page.clock.install()
  await page.goto(path)
  await page.waitForFunction(() => window.htmx)
  await page.evaluate(() => {
    window.polls = 0
    addEventListener('crud:load', ({ detail }) => detail.origin?.matches('[data-crud-poll]') && window.polls++, true)
  })
  async function pollsInAMinute() {
    const before = await page.evaluate(() => window.polls)
    await page.clock.runFor(61_000)
    return (await page.evaluate(() => window.polls)) - before
  }
  return { page, pollsInAMinute }
}

const addTicket = (prisma) => prisma.ticket.create({ data: { subject: 'Late' } })

inBrowser(t, 'desk', 'a poll keeps the selection, focus, folds and scroll position', async (t, { prisma, open }) => {
  const app = await desk(t, prisma, { list: { refresh: 60, pageSize: 100 } })
  await prisma.ticket.createMany({ data: times(60, () => ({ subject: 'More', status: 'OPEN' })) })
  const { page, pollsInAMinute } = await polled(open, app, '/tickets?group=status')
  await page.locator('[data-crud-group=NEW] [data-crud-fold]').click()
  const tick = page.locator('tr[data-key="50"] [data-crud-tick]')
  await tick.check()
  await page.locator('[data-crud-selected="1"]').waitFor()
  await settled(page)
  const before = await scrolled(page.locator('.crud-scroll'))
  await addTicket(prisma)
  await pollsInAMinute()
  await counted(page, 65)
  await until(() => tick.evaluate((box) => box.checked && box === document.activeElement))
  t.ok(before > 500)
  t.equal(await scrolled(page.locator('.crud-scroll')), before)
  t.notOk(await page.locator('tr[data-key="1"]').isVisible())

  await page.route(/count=exact/, (route) => route.fulfill({ status: 502, body: 'Down' }), { times: 1 })
  await Promise.all([page.waitForResponse(/count=exact/), pollsInAMinute()])
  await addTicket(prisma)
  await until(async () => (await pollsInAMinute()) > 0)
  await counted(page, 66)
  t.equal(await page.locator('[data-crud-toast]').count(), 0, 'a failure is passed over')
})

inBrowser(t, 'desk', 'a poll waits for an edit, a menu, a dialog and a hidden tab', async (t, { prisma, open }) => {
  const app = await desk(t, prisma, { modal: true, list: { refresh: 60, inline: ['hours'] } })
  const { page, pollsInAMinute } = await polled(open, app, '/tickets')
  await addTicket(prisma)
  for (const [opener, opened] of [
    ['tr[data-key="1"] [data-field=hours]', '[data-crud-editing] input[name=hours]'],
    ['[data-crud-panel]', ':popover-open'],
    ['tr[data-key="1"] [data-crud-link=update]', 'dialog[open]'],
  ]) {
    await page.locator(opener).click()
    await page.locator(opened).waitFor()
    t.equal(await pollsInAMinute(), 0, opened)
    await page.evaluate(() => Object.defineProperty(document, 'hidden', { value: true, configurable: true }))
    await page.keyboard.press('Escape')
    await page.locator(opened).waitFor({ state: 'hidden' })
    t.equal(await pollsInAMinute(), 0)
    await addTicket(prisma)
    await page.evaluate(() => delete document.hidden)
    await counted(page, await prisma.ticket.count())
  }
})

inBrowser(t, 'desk', 'a poll that is under way leaves a drag alone', async (t, { prisma, open }) => {
  const app = await desk(t, prisma, { list: { refresh: 60 } })
  const { page, pollsInAMinute } = await polled(open, app, board)
  await addTicket(prisma)
  const release = await delay(page, /count=exact/)
  t.equal(await pollsInAMinute(), 1)
  await card(page, 3).hover({ position: { x: 3, y: 3 } })
  await page.mouse.down()
  await lane(page, 'OPEN').hover()
  await lane(page, 'OPEN').hover({ position: { x: 50, y: 300 } })
  release()
  await page.waitForResponse(/count=exact/)
  t.equal(await pollsInAMinute(), 0)
  t.equal(await keysIn(page, 'NEW'), '1,3,4')
  await page.mouse.up()
  await hasCount(page, 'OPEN', 2)
  await addTicket(prisma)
  await until(async () => (await pollsInAMinute()) > 0)
  await hasCount(page, 'NEW', 4)
})

inBrowser(t, 'desk', 'a tab or a layout that is chosen keeps the focus', async (t, { prisma, open }) => {
  const presets = [{ name: 'long', label: 'Long', where: { hours: { gt: 2 } } }]
  const page = await open(await desk(t, prisma, { list: { presets } }), board)
  for (const name of ['Long', 'Table', 'All', 'Board']) {
    await page.getByRole('link', { name, exact: true }).press('Enter')
    await page.locator('a[aria-current]', { hasText: name }).waitFor()
    await settled(page)
    t.equal(await page.evaluate(() => document.activeElement.textContent.trim()), name)
  }
})

inBrowser(t, 'desk', 'a narrow board opens at its first cards, and then stays put', async (t, { prisma, open }) => {
  const app = await desk(t, prisma, { list: { refresh: 60 } })
  await prisma.ticket.update({ where: { id: 3 }, data: { status: 'CLOSED' } })
  const { page, pollsInAMinute } = await polled(open, app, board)
  await page.setViewportSize({ width: 375, height: 720 })
  async function isInView(value) {
    await settled(page)
    const { x, width } = await lane(page, value).boundingBox()
    return x >= 0 && x + width <= 375
  }
  await page.goto(`${board}&q=mouse`)
  t.ok(await isInView('CLOSED'), 'on loading')
  await page.getByRole('searchbox').fill('screen')
  await hasCount(page, 'OPEN', 1)
  t.ok(await isInView('OPEN'), 'after a search')
  await page.getByRole('button', { name: 'Move: Screen' }).click()
  await page.getByRole('button', { name: 'Move to Closed' }).click()
  await hasCount(page, 'CLOSED', 1)
  await settled(page)
  await page.locator('.crud-board').evaluate((element) => element.scrollTo({ left: 0 }))
  await prisma.ticket.create({ data: { subject: 'Screen too', status: 'CLOSED' } })
  await pollsInAMinute()
  await hasCount(page, 'CLOSED', 2)
  t.ok(await isInView('NEW'), 'not after a poll')
})
