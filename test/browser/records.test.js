import { crudSite } from 'fastify-htmx-crud'
import t from 'tap'
import { bareApp, serve } from '../support/app.js'
import { choose, column, counted, inBrowser } from '../support/browser.js'
import { deskViews, fillDesk } from '../support/desk.js'

inBrowser(
  t,
  'desk',
  'a tab loads when it is opened, and its list is searched, edited and added to',
  async (t, { prisma, open }) => {
    await fillDesk(prisma)
    const { app } = await serve(t, prisma, ...deskViews({}, { history: true }))
    const page = await open(app, '/agents/1')
    await counted(page, 2)
    await page.getByRole('link', { name: 'Attach' }).click()
    await choose(page, 'key', 'Mouse')
    await page.locator('dialog').getByRole('button', { name: 'Attach' }).click()
    await counted(page, 3)
    await page.locator('[data-crud-tab=tickets]', { hasText: '3' }).waitFor()
    await page.getByLabel('Detach: Screen').click()
    await counted(page, 2)
    await page.locator('[data-crud-related] [name=q]').fill('mouse')
    await counted(page, 1)
    await page.getByLabel('Edit: Mouse').click()
    await page.locator('dialog [name=subject]').fill('Mouse pad')
    await page.keyboard.press('Enter')
    await page.getByRole('link', { name: 'Mouse pad', exact: true }).waitFor()
    t.strictSame(await column(page, 'subject'), ['Mouse pad'])
    await page.locator('[data-crud-tab=watches]').click()
    await counted(page, 0)
  },
)

inBrowser(
  t,
  'desk',
  'a form opens the tab of its error, shows what applies, and previews Markdown',
  async (t, { prisma, open }) => {
    await fillDesk(prisma)
    const fields = { reason: { visibleWhen: { status: 'CLOSED' }, required: true }, body: { widget: 'markdown' } }
    const tabs = [
      { label: 'Main', fields: ['subject', 'status', 'reason'] },
      { label: 'More', fields: ['hours', 'body'] },
    ]
    const { app } = await serve(t, prisma, { model: 'Ticket', fields, form: { fields: [{ tabs }] } })
    const page = await open(app, '/tickets/1/edit')
    await page.locator('[name=reason]').waitFor({ state: 'hidden' })
    await page.selectOption('[name=status]', 'CLOSED')
    await page.fill('[name=reason]', 'Done')
    await page.getByRole('tab', { name: 'More' }).click()
    await page.fill('[name=hours]', 'many')
    await page.fill('[name=body]', '**Bold**')
    await page.getByText('Preview').click()
    await page.locator('strong', { hasText: 'Bold' }).waitFor()
    await page.getByRole('tab', { name: 'Main' }).click()
    await page.getByRole('button', { name: 'Save' }).click()
    await page.locator('[data-error-for=hours]').waitFor()
    t.equal(await page.getByRole('tab', { selected: true }).innerText(), 'More')
  },
)

inBrowser(t, 'desk', "a record's actions ask in a dialog, or post to a URL of the app", async (t, { prisma, open }) => {
  await fillDesk(prisma)
  const rename = {
    name: 'rename',
    inputs: { to: { type: 'text' } },
    handler: async ({ row, store, values }) => void (await store.update(row, { subject: values.to })),
  }
  const print = { label: 'Print', url: ({ row }) => `/print/${row.id}`, method: 'POST' }
  const pair = { name: 'pair', selection: { min: 2, message: 'Tick two tickets' }, handler: () => 'Paired' }
  const app = bareApp(t, prisma).register(crudSite, {
    models: { Ticket: { rowActions: [rename, print], buttons: [pair] } },
  })
  app.addContentTypeParser('application/x-www-form-urlencoded', (_, __, done) => done(null))
  app.post('/print/:id', ({ params }) => `Printed ${params.id}`)
  const page = await open(app, '/tickets')
  t.equal(await page.getByRole('button', { name: 'Pair' }).getAttribute('title'), 'Tick two tickets')
  await page.goto('/tickets/2')
  await page.getByRole('link', { name: 'Rename' }).click()
  await page.locator('dialog [name=to]').fill('Monitor')
  await page.keyboard.press('Enter')
  await page.getByRole('heading', { name: 'Monitor', exact: true }).waitFor()
  t.equal(new URL(page.url()).pathname, '/tickets/2')
  await page.getByRole('button', { name: 'Print' }).click()
  await page.getByText('Printed 2').waitFor()
})

inBrowser(t, 'desk', 'the switch for light and dark outlasts the page', async (t, { prisma, open }) => {
  const page = await open(bareApp(t, prisma).register(crudSite), '/tickets')
  const colour = () => page.locator('h1').evaluate((heading) => getComputedStyle(heading).color)
  const light = await colour()
  await page.locator('[data-crud-switch]').click()
  const dark = await colour()
  await page.goto('/agents')
  t.strictSame({ dark: dark === light, colour: await colour() }, { dark: false, colour: dark })
  await page.locator('[data-crud-switch]').click()
  await page.reload()
  t.equal(await colour(), light)
})
