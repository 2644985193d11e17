import { Invalid } from 'fastify-htmx-crud'
import t from 'tap'
import { serve } from '../support/app.js'
import { choose, delay, inBrowser, settled } from '../support/browser.js'
import { lineView, orderView, stock } from '../support/sales.js'

const step = (label, ...fields) => ({ label, fields })
const collapsed = (section, ...fields) => ({ section, collapsed: true, fields })
const steps = [
  step('Order', 'reference', collapsed('Time', 'hours')),
  step('Lines', 'lines', 'total'),
  step('Notes', 'reason'),
]
const steppedOrder = (more) => orderView({ min: 1 }, { form: { fields: [{ steps }] }, ...more })

const input = (page, name) => page.locator(`[name="${name}"]`)
const button = (page, name) => page.getByRole('button', { name, exact: true })
const barButton = (page, label) => page.locator('[data-crud-to-step]', { hasText: label })
const atStep = (page, label) => page.locator(`[data-crud-form-step][aria-label="${label}"]`).waitFor()
const errorOn = (page, name) => page.locator(`[data-error-for="${name}"]`).waitFor()
const focused = (page) => page.evaluate(() => document.activeElement.name)

inBrowser(t, 'sales', 'each step is checked before the next, and an error leads back', async (t, { prisma, open }) => {
  await stock(prisma)
  function beforeSave({ values }) {
    if (values.reference === 'Bad') throw new Invalid({ reference: 'Not that one' })
  }
  const { app } = await serve(t, prisma, steppedOrder({ hooks: { beforeSave } }), lineView())
  const page = await open(app, '/orders/new')
  await button(page, 'Next').click()
  await errorOn(page, 'reference')
  t.equal(await button(page, 'Save').count(), 0, 'Save waits for the last step')
  t.ok(await barButton(page, 'Notes').isDisabled())

  await input(page, 'reference').fill('Bad')
  await page.keyboard.press('Enter')
  await atStep(page, 'Lines')
  await button(page, 'Next').click()
  await errorOn(page, 'lines')
  await choose(page, 'lines.0.product', 'Ink')
  await page.locator('[name=_add]').click()
  await input(page, 'lines.1.quantity').waitFor()
  await button(page, 'Next').click()
  await atStep(page, 'Notes')
  await input(page, 'reason').fill('Kept')

  await barButton(page, 'Order').click()
  await page.getByText('Time', { exact: true }).click()
  await input(page, 'hours').fill('many')
  await page.getByText('Time', { exact: true }).click()
  await barButton(page, 'Notes').click()
  await errorOn(page, 'hours')
  await input(page, 'hours').fill('2')
  await barButton(page, 'Notes').click()
  await atStep(page, 'Notes')
  t.equal(await prisma.order.count(), 0, 'nothing is written so far')

  await button(page, 'Save').click()
  await errorOn(page, 'reference')
  t.ok(await input(page, 'hours').isVisible(), 'the section that was open still is')
  await input(page, 'reference').fill('Good')
  await barButton(page, 'Notes').click()
  await atStep(page, 'Notes')
  await page.keyboard.press('Enter')
  await page.waitForURL('**/orders')
  t.hasStrict(await prisma.order.findFirst(), { reference: 'Good', reason: 'Kept' })
  t.equal(await prisma.line.count(), 1)
})

inBrowser(t, 'sales', 'editing jumps between steps, and saves from any', async (t, { prisma, open }) => {
  await stock(prisma)
  await prisma.order.create({ data: { reference: 'A', lines: { create: { productId: 1, price: '2' } } } })
  const page = await open((await serve(t, prisma, steppedOrder(), lineView())).app, '/orders')
  await page.locator('[data-crud-link=update]').click()
  await input(page, 'reference').fill('')
  await barButton(page, 'Notes').click()
  await input(page, 'reason').fill('Late')
  await button(page, 'Save').click()
  await errorOn(page, 'reference')
  await input(page, 'reference').fill('B')
  await button(page, 'Save').click()
  await page.locator('dialog').waitFor({ state: 'detached' })
  t.hasStrict(await prisma.order.findFirst(), { reference: 'B', reason: 'Late' })
})

inBrowser(t, 'sales', 'Back keeps a file, and a double click goes one step', async (t, { prisma, open }) => {
  const fields = [{ steps: [step('Photo', 'photo'), step('Name', 'name'), step('Price', 'price')] }]
  const view = { model: 'Product', fields: { photo: { widget: 'file', required: true } }, form: { fields } }
  const page = await open((await serve(t, prisma, view)).app, '/products/new')
  await button(page, 'Next').click()
  await errorOn(page, 'photo')
  await page.setInputFiles('[name=photo]', { name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('pen') })
  const release = await delay(page, '**/products/new', 'POST')
  await button(page, 'Next').dblclick()
  release()
  await atStep(page, 'Name')
  t.equal(await focused(page), 'name')
  await input(page, 'name').fill('Pen')
  await button(page, 'Back').click()
  await atStep(page, 'Photo')
  await button(page, 'Next').click()
  await atStep(page, 'Name')
  await button(page, 'Next').click()
  await input(page, 'price').fill('1')
  await button(page, 'Save').click()
  await page.waitForURL('**/products')
  t.equal(Buffer.from((await prisma.product.findFirst()).photo).toString(), 'pen')
})

inBrowser(t, 'desk', 'a taken value holds a step back, unless a hook may change it', async (t, { prisma, open }) => {
  await prisma.ticket.create({ data: { subject: 'First', reference: 'R' } })
  const form = { fields: [{ steps: [step('Reference', 'reference'), step('Subject', 'subject')] }] }
  const hooks = { beforeSave: ({ data }) => ({ reference: `${data.reference}-2` }) }
  const { app } = await serve(t, prisma, { model: 'Ticket', form }, { model: 'Ticket', path: '/fixed', form, hooks })
  const page = await open(app, '/tickets/new')
  page.on('dialog', (question) => question.accept())
  await input(page, 'reference').fill('R')
  await button(page, 'Next').click()
  await errorOn(page, 'reference')
  await settled(page)
  t.notOk(await input(page, 'subject').isVisible())

  await page.goto('/fixed/new')
  await input(page, 'reference').fill('R')
  await button(page, 'Next').click()
  await input(page, 'subject').fill('Second')
  await button(page, 'Save').click()
  await page.waitForURL('**/fixed')
  t.equal(await prisma.ticket.count({ where: { reference: 'R-2' } }), 1)
})

inBrowser(t, 'sales', 'without JavaScript, steps are one form with nothing hidden', async (t, { prisma, open }) => {
  const fields = [{ steps: [step('Why', 'reason'), step('Order', collapsed('More', 'reference'))] }]
  const { app } = await serve(t, prisma, { model: 'Order', form: { fields } })
  const page = await open(app, '/orders/new', { javaScriptEnabled: false })
  t.equal(await button(page, 'Next').count(), 0)
  await input(page, 'reason').fill('Because')
  await button(page, 'Save').click()
  await page.keyboard.type('ABC')
  await button(page, 'Save').click()
  await page.waitForURL('**/orders')
  t.hasStrict(await prisma.order.findFirst(), { reference: 'ABC', reason: 'Because' })
})

inBrowser(t, 'sales', 'a form takes its size, and its aside goes below on a phone', async (t, { prisma, open }) => {
  const { app } = await serve(
    t,
    prisma,
    { model: 'Order', form: { fields: ['reference', { aside: ['reason'] }] } },
    { model: 'Tag', form: { size: 'small' } },
    { model: 'Stage' },
  )
  const page = await open(app, '/orders')
  const box = (selector) => page.locator(selector).boundingBox()
  const widths = {}
  for (const view of ['tags', 'stages', 'orders']) {
    await page.goto(`/${view}/new`)
    const onPage = (await box('[data-crud-screen=form]')).width
    await page.goto(`/${view}`)
    await page.locator('[data-crud-link=create]').first().click()
    widths[view] = [onPage, (await box('dialog[open]')).width]
  }
  t.strictSame(widths, { tags: [480, 480], stages: [1180, 720], orders: [1180, 1180] })
  t.ok((await box('[name=reason]')).x > (await box('[name=reference]')).x + 500)
  await page.setViewportSize({ width: 375, height: 720 })
  t.ok((await box('[name=reason]')).y > (await box('[name=reference]')).y + 40)
})

inBrowser(t, 'sales', 'keys that are typed while Next waits go to the next step', async (t, { open, prisma }) => {
  const fields = [{ steps: [step('Name', 'name'), step('Price', 'price')] }]
  const { app } = await serve(t, prisma, { model: 'Product', form: { fields } })
  const page = await open(app, '/products/new')
  async function typeAhead(name) {
    const release = await delay(page, '**/products/new', 'POST')
    await input(page, 'name').fill(name)
    await page.keyboard.type('\n99')
    await page.keyboard.press('Tab')
    await page.keyboard.type('7')
    release()
  }
  await typeAhead('')
  await errorOn(page, 'name')
  t.strictSame([await focused(page), await input(page, 'name').inputValue()], ['name', ''])
  await typeAhead('Fast one')
  await atStep(page, 'Price')
  t.equal(await input(page, 'name').inputValue(), 'Fast one')
  t.strictSame([await focused(page), await input(page, 'price').inputValue()], ['price', '99'])
})

inBrowser(t, 'desk', 'a suggestion that is taken by the time of Save leads to its step', async (t, db) => {
  const { prisma, open } = db
  const reference = { suggest: { from: ['subject'], value: ({ values }) => values.subject } }
  const fields = [{ steps: [step('Reference', 'reference'), step('Subject', 'subject')] }]
  const { app } = await serve(t, prisma, { model: 'Ticket', form: { fields }, fields: { reference } })
  await prisma.ticket.create({ data: { subject: 'First', reference: 'R' } })
  const page = await open(app, '/tickets/new')
  await button(page, 'Next').click()
  await input(page, 'subject').fill('R')
  await button(page, 'Save').click()
  await errorOn(page, 'reference')
  t.equal(await focused(page), 'reference')
})
