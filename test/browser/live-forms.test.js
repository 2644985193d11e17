import t from 'tap'
import { serve } from '../support/app.js'
import { choose, delay, inBrowser } from '../support/browser.js'
import { lineView, orderView, stock, totalOf } from '../support/sales.js'
import { until } from '../support/waiting.js'

const slug = {
  suggest: { from: ['reference'], value: ({ values }) => values.reference.toLowerCase().replaceAll(' ', '-') },
}
const slugView = { model: 'Order', fields: { slug }, form: { fields: ['reference', 'slug', 'reason'] } }

const input = (page, name) => page.locator(`[name="${name}"]`)
const holds = (page, name, value) => until(async () => (await input(page, name).inputValue()) === value)
const answered = (page) => page.waitForResponse((response) => response.headers()['crud-part'] === 'live')

inBrowser(t, 'sales', 'an order is totalled as its lines are typed', async (t, { prisma, open }) => {
  await stock(prisma)
  const { app } = await serve(t, prisma, orderView(), lineView())
  const page = await open(app, '/orders/new')
  await input(page, 'reference').fill('A')
  await choose(page, 'lines.0.product', 'Ink')
  await holds(page, 'lines.0.price', '10.00')
  await input(page, 'lines.0.quantity').fill('12')
  await page.keyboard.press('ArrowLeft')
  await holds(page, 'total', '120.00')
  const focus = await page.evaluate(() => ({
    name: document.activeElement.name,
    caret: document.activeElement.selectionStart,
  }))
  t.strictSame(focus, { name: 'lines.0.quantity', caret: 1 })

  await page.locator('[name=_add]').click()
  await input(page, 'lines.1.price').fill('1')
  await choose(page, 'lines.1.product', 'Pen')
  await holds(page, 'total', '121.00')
  await choose(page, 'lines.0.product', 'Pen')
  await holds(page, 'total', '31.00')
  await page.getByRole('button', { name: 'Save', exact: true }).click()
  await page.waitForURL('**/orders')
  t.equal(await totalOf(prisma), 31)
})

inBrowser(t, 'sales', 'a slug follows the title until the user types there', async (t, { prisma, open }) => {
  const { app } = await serve(t, prisma, slugView)
  const page = await open(app, '/orders/new')
  await input(page, 'reference').fill('Big Day')
  await holds(page, 'slug', 'big-day')

  const release = await delay(page, '**/orders/new', 'POST')
  const sent = page.waitForRequest('**/orders/new')
  await input(page, 'reference').fill('Late Answer')
  await sent
  await input(page, 'slug').fill('mine')
  const arrived = answered(page)
  release()
  await arrived
  await Promise.all([answered(page), input(page, 'reference').fill('Third')])
  await page.getByRole('button', { name: 'Save', exact: true }).click()
  await page.waitForURL('**/orders')
  t.hasStrict(await prisma.order.findFirst(), { reference: 'Third', slug: 'mine' })
})

inBrowser(t, 'sales', 'a taken value shows when its input is left, and not before', async (t, { prisma, open }) => {
  await prisma.stage.create({ data: { name: 'First', position: 5 } })
  const { app } = await serve(t, prisma, 'Stage')
  const page = await open(app, '/stages/new')
  const posts = []
  page.on('request', (request) => request.method() === 'POST' && posts.push(request.postData()))
  await input(page, 'position').fill('')
  await input(page, 'position').pressSequentially('5', { delay: 300 })
  await input(page, 'name').focus()
  const error = page.locator('[data-error-for=position]')
  t.equal(await error.textContent(), 'Another stage already has this value.')
  t.equal(await input(page, 'position').getAttribute('aria-invalid'), 'true')
  t.equal(posts.length, 1, 'typing into an input that nothing depends on sends nothing')

  await input(page, 'position').fill('6')
  await input(page, 'name').focus()
  await error.waitFor({ state: 'detached' })
})
