import crud, { allow, crudAssets, crudSite, crudWidget, html, signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { bareApp, serve, times } from '../support/app.js'
import { column, counted, inBrowser, settled } from '../support/browser.js'
import { deskViews, fillDesk } from '../support/desk.js'

const button = (page, name) => page.getByRole('button', { name, exact: true })
const focused = (locator) => locator.and(locator.page().locator(':focus')).waitFor()
const phone = { viewport: { width: 375, height: 700 }, hasTouch: true, isMobile: true }
const tickets = { model: 'Ticket', list: { columns: ['subject', 'status', 'hours'] } }

/** Where a user would aim. Playwright's own click looks for a point that nothing covers. */
async function middleOf(locator) {
  await locator.scrollIntoViewIfNeeded()
  const { x, y, width, height } = await locator.boundingBox()
  return [x + width / 2, y + height / 2]
}

inBrowser(t, 'desk', 'a further sort is added by a click and by a tap', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const { app } = await serve(t, prisma, tickets)
  const plus = (page, name) => page.locator(`th[data-column=${name}] .crud-then`)
  const sortedBy = (page, sort) => page.waitForURL((url) => url.searchParams.get('sort') === sort)
  const page = await open(app, '/tickets?sort=status')
  await page.mouse.click(...(await middleOf(plus(page, 'subject'))))
  await sortedBy(page, 'status,subject')
  await settled(page)
  await page.mouse.click(...(await middleOf(plus(page, 'hours'))))
  await sortedBy(page, 'status,subject,hours')

  const touched = await open(app, '/tickets', phone)
  await touched.touchscreen.tap(...(await middleOf(touched.locator('th[data-column=status] .crud-sort'))))
  await sortedBy(touched, 'status')
  await settled(touched)
  t.equal(await plus(touched, 'subject').evaluate((link) => globalThis.getComputedStyle(link).opacity), '1')
  await touched.touchscreen.tap(...(await middleOf(plus(touched, 'subject'))))
  await sortedBy(touched, 'status,subject')
  await settled(touched)
  t.strictSame(await column(touched, 'subject'), ['Mouse', 'Printer', 'Theirs', 'Screen'])
})

for (const javaScriptEnabled of [true, false]) {
  const name = `alternatives are grouped, and each is edited ${javaScriptEnabled ? 'with' : 'without'} JavaScript`
  inBrowser(t, 'desk', name, async (t, { prisma, open }) => {
    await fillDesk(prisma)
    const { app } = await serve(t, prisma, tickets)
    const query = 'f.subject=e&or.0.f.channel=fax&or.0.f.agent=1&or.1.f.subject=mouse&sort=subject'
    const page = await open(app, `/tickets?${query}`, { javaScriptEnabled })
    const editor = page.locator('.crud-editor:popover-open')
    const chipsIn = (n) => page.locator('.crud-alternative').nth(n).locator('[data-crud-chip]').allTextContents()
    t.strictSame(
      { firstChipsIn: await chipsIn(0), secondChipsIn: await chipsIn(1) },
      { firstChipsIn: ['Channel fax', 'Agent Ann Lee'], secondChipsIn: ['Subject mouse'] },
    )

    await button(page, 'Subject mouse').click()
    await editor.getByLabel('Is not').check()
    await editor.getByRole('textbox').press('Enter')
    await counted(page, 3)
    t.strictSame(await column(page, 'subject'), ['Printer', 'Screen', 'Theirs'])
    if (javaScriptEnabled) await focused(button(page, 'Subject is not mouse'))

    await button(page, 'Subject is not mouse').click()
    await editor.getByRole('textbox').fill('')
    await editor.getByRole('button', { name: 'Apply' }).click()
    await counted(page, 1)
    const url = await page.locator('[data-crud-results]').getAttribute('data-crud-results')
    t.equal(url, '/tickets?f.subject=e&or.0.f.channel=fax&or.0.f.agent=1&sort=subject')
    if (javaScriptEnabled) await page.waitForURL(`**${url}`)
  })
}

inBrowser(t, 'desk', 'the counts in an open editor follow what is ticked in it', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  for (const [id, tags] of Object.entries({ 1: [1, 2], 2: [2], 3: [2, 3] }))
    await prisma.ticket.update({ where: { id: Number(id) }, data: { tags: { set: tags.map((id) => ({ id })) } } })
  const [first, second] = await prisma.tag.findMany({ orderBy: { id: 'asc' } })
  const list = { filters: [{ field: 'tags', match: 'all' }] }
  const page = await open((await serve(t, prisma, ...deskViews({ Ticket: { list } }))).app, '/tickets')
  const editor = page.locator('.crud-editor:popover-open')
  async function choice({ name }, count) {
    await editor.locator('.ts-control input').focus()
    await page.keyboard.press('ArrowDown')
    const option = page.locator(`[role=option][aria-label="${name}"][data-count="${count}"]`)
    await option.waitFor()
    return option
  }
  await button(page, 'Tags').click()
  await choice(second, 3)
  await editor.getByLabel('Is not').press('Space')
  await choice(second, 1)
  await editor.getByLabel('Is not').press('Space')
  await (await choice(first, 1)).click()
  await counted(page, 1)
  await (await choice(second, 1)).click()
  await page.waitForURL('**/tickets?f.tags=1&f.tags=2')
  t.strictSame(await column(page, 'subject'), ['Printer'])
})

inBrowser(t, 'desk', 'the focus stays in the filter bar and in the column chooser', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const page = await open((await serve(t, prisma, tickets)).app, '/tickets')
  await button(page, 'Add filter').press('Enter')
  await button(page, 'Subject').press('Enter')
  await focused(page.locator('[name="f.subject"]'))
  await page.keyboard.type('r')
  await counted(page, 3)
  await button(page, 'Apply').press('Enter')
  await settled(page)
  await focused(button(page, 'Subject r'))
  await page.keyboard.press('Enter')
  await focused(page.locator('[name="f.subject"]'))
  await page.keyboard.press('End')
  await page.keyboard.type('i')
  await page.keyboard.press('Enter')
  await counted(page, 1)
  await focused(button(page, 'Subject ri'))

  await button(page, 'Columns').press('Enter')
  const moveHours = page.locator('[name=_earlier][value=hours]')
  await moveHours.focus()
  for (let presses = 0; presses < 3; presses++) await page.keyboard.press('Enter')
  await focused(moveHours)
  await button(page, 'Apply').press('Enter')
  await page.locator('th[data-column=hours] + th[data-column=subject] + th[data-column=status]').waitFor()
  t.strictSame(await column(page, 'subject'), ['Printer'])
})

inBrowser(t, 'desk', 'the site search puts the row of that name first', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const subjects = [...times(7, (i) => `Train ${i}`), ...times(7, (i) => `Rainbow ${i}`), 'Rain']
  await prisma.ticket.createMany({ data: subjects.map((subject) => ({ subject })) })
  await prisma.category.create({ data: { name: 'Drains' } })
  await prisma.ticket.create({ data: { id: 922, subject: ' ' } })
  const page = await open(bareApp(t, prisma).register(crudSite, { access: allow }), '/')
  async function search(text) {
    await page.keyboard.press('Control+k')
    await page.keyboard.type(text)
    await page.locator(`.crud-hits[data-query="${text}"]`).waitFor()
    return page.locator('[data-crud-hit] b').allTextContents()
  }
  t.strictSame(await search('rain'), ['Rain', ...times(4, (i) => `Rainbow ${i}`), 'Drains'])
  for (const text of ['Ticket 922', '#922', 'ticket #922']) t.strictSame(await search(text), ['Ticket 922'], text)
  t.strictSame(await search('Agent 922'), [])

  const links = page.locator('[data-crud-site] nav a:visible')
  t.equal(await links.count(), 0)
  await page.mouse.click(1200, 700)
  const all = await page.locator('[data-crud-site] nav a').count()
  t.equal(await links.count(), all, 'a click elsewhere brings the navigation back')
  await search('tags')
  await page.keyboard.press('Escape')
  t.equal(await links.count(), all, 'and so does Escape')
  await search('tags')
  await page.keyboard.press('Enter')
  await page.waitForURL('**/tags')
})

inBrowser(t, 'desk', 'the site search says when it is offline or signed out', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const closed = bareApp(t, prisma).register(crudSite, { access: signedIn })
  const page = await open(closed, '/', { user: { id: 1 } })
  const hits = page.locator('.crud-hits')
  await settled(page)
  await page.context().setOffline(true)
  await page.keyboard.press('Control+k')
  await page.keyboard.type('printer')
  await hits.getByText('The server could not be reached.').waitFor()
  await page.context().setOffline(false)
  await hits.getByRole('link', { name: 'Try again' }).click()
  await hits.locator('[data-crud-hit]').waitFor()
  await page.context().setExtraHTTPHeaders({})
  await page.keyboard.press('Backspace')
  await hits.getByText('You are not signed in.').waitFor()
  t.equal(await hits.locator('[data-crud-hit]').count(), 0)

  const partlyOpen = bareApp(t, prisma).register(crudSite, { access: signedIn, models: { Tag: { access: allow } } })
  const anonymous = await open(partlyOpen, '/tags')
  await anonymous.getByRole('searchbox', { name: 'Search the site' }).pressSequentially('printer')
  await anonymous.locator('.crud-hits').getByText('You are not signed in.').waitFor()
})

inBrowser(t, 'desk', 'a card or an embedded list that fails says so, and loads again', async (t, { prisma, open }) => {
  await fillDesk(prisma)
  let isBroken = false
  const scope = () => (isBroken ? Promise.reject(new Error('Broken')) : {})
  const dashboard = [{ type: 'stat', label: 'Tickets', model: 'Ticket' }]
  const site = bareApp(t, prisma).register(crudSite, { access: allow, dashboard, models: { Ticket: { scope } } })
  const host = bareApp(t, prisma)
  for (const view of deskViews({ Ticket: { scope } })) host.register(crud, view)
  host.get('/', (request, reply) =>
    reply.type('text/html').send(String(html`<!doctype html>${crudAssets(request)}${crudWidget(request, '/tickets')}`)),
  )
  const parts = [
    { app: site, url: '**/-/cards/*', loaded: '[data-crud-stat="4"]' },
    { app: host, url: '**/tickets', loaded: '[data-crud-count="4"]' },
  ]
  const failures = [
    { answer: (route) => route.abort(), says: /could not be reached/ },
    { answer: (route) => route.fulfill({ status: 502, body: 'Bad gateway' }), says: /could not be reached/ },
    { answer: (route) => route.fulfill({ status: 401, body: 'Who?' }), says: /not signed in/ },
    { answer: (route) => route.continue(), breaks: true, says: /could not be loaded|status 500/ },
  ]
  for (const { app, url, loaded } of parts) {
    const page = await open(app, '/')
    await page.locator(loaded).waitFor()
    for (const { answer, breaks = false, says } of failures) {
      isBroken = breaks
      await page.route(url, answer, { times: 1 })
      await page.reload()
      t.match(await page.getByRole('alert').innerText(), says)
      isBroken = false
      await page.getByRole('link', { name: 'Try again' }).click()
      await page.locator(loaded).waitFor()
      t.equal(await page.getByRole('alert').count(), 0)
    }
  }
})
