import axe from 'axe-core'
import { richText } from 'fastify-htmx-crud/rich-text'
import t from 'tap'
import { serve } from '../support/app.js'
import { inBrowser } from '../support/browser.js'
import { until } from '../support/waiting.js'

const rich = (model, more) => ({
  model,
  widgets: { richText: richText() },
  fields: { body: { widget: 'richText' } },
  ...more,
})
const form = { fields: ['title', 'body'] }
const editor = (page) => page.locator('[contenteditable]').last()
const press = (page, name) => page.getByRole('button', { name, exact: true }).click()
const firstBody = async (model) => (await model.findFirst())?.body

inBrowser(t, 'invoices', 'the editor arrives with a dialog, and formats text', async (t, { prisma, open }) => {
  const { app } = await serve(t, prisma, rich('Invoice', { form }))
  const page = await open(app, '/invoices', { viewport: { width: 375, height: 720 }, colorScheme: 'dark' })
  t.equal(await page.evaluate(() => typeof window.Squire), 'undefined')
  await page.locator('[data-crud-link=create]').first().click()
  await editor(page).waitFor()
  await page.locator('dialog label', { hasText: 'Body' }).click()
  await page.keyboard.type('Terms')
  await press(page, 'Heading')
  await page.keyboard.press('Enter')
  await page.keyboard.type('Pay ')
  for (const key of ['Shift+Tab', 'ArrowRight', 'Enter']) await page.keyboard.press(key)
  await page.keyboard.type('now')
  t.equal(await page.getByRole('button', { name: 'Italic' }).getAttribute('aria-pressed'), 'true')
  await press(page, 'Italic')
  await page.keyboard.type('.')
  await page.keyboard.press('Enter')
  await press(page, 'Bulleted list')
  page.once('dialog', (question) => question.accept('example.com/pay'))
  await press(page, 'Link')

  await page.evaluate(axe.source)
  const { violations } = await page.evaluate(() =>
    window.axe.run('dialog', { runOnly: ['wcag2a', 'wcag2aa', 'wcag22aa'], preload: false }),
  )
  t.strictSame(
    violations.map(({ id }) => id),
    [],
  )
  await press(page, 'Save')
  await until(() => firstBody(prisma.invoice))
  const stored = (await firstBody(prisma.invoice)).replaceAll('<br />', '')
  const list = '<ul><li><a href="https://example.com/pay">example.com/pay</a></li></ul>'
  t.equal(stored, `<h2>Terms</h2><p>Pay <i>now</i>.</p>${list}`)
})

inBrowser(t, 'invoices', 'a text that is looked at, or changed and undone, stays as stored', async (t, db) => {
  const { prisma, open } = db
  const body =
    '<h1 class="big">Terms</h1>\n<p><strong>Pay</strong> <img src="/a.png"> at www.example.com</p><table><tr><td>Net<td>30</table>'
  await prisma.invoice.create({ data: { body } })
  const { app } = await serve(t, prisma, rich('Invoice', { form }))
  const page = await open(app, '/invoices/1/edit')
  await editor(page).getByText('Terms').click()
  await page.keyboard.type('x')
  await until(async () => (await page.locator('[name=body]').inputValue()) !== body)
  await page.keyboard.press('Control+z')
  await page.locator('[name=title]').fill('New')
  await press(page, 'Save')
  await page.waitForURL('**/invoices')
  t.hasStrict(await prisma.invoice.findFirst(), { title: 'New', body })
})

inBrowser(t, 'invoices', 'a child row gets an editor, which filters what is pasted', async (t, { prisma, open }) => {
  const invoices = { model: 'Invoice', form: { fields: ['title', 'reminders'], children: { reminders: {} } } }
  const { app } = await serve(t, prisma, invoices, rich('Reminder'))
  const page = await open(app, '/invoices/new')
  await editor(page).waitFor()
  await page.locator('[name=_add]').click()
  await until(async () => (await page.locator('[contenteditable]').count()) === 2)
  await editor(page).click()
  await editor(page).evaluate((content) => {
    const clipboardData = new DataTransfer()
    clipboardData.setData('text/html', '<p id="a"><b>Pay</b> <a href="javascript:go()">now</a><img src="x"></p>')
    content.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true }))
  })
  await editor(page).getByText('Pay').waitFor()
  t.notMatch(await editor(page).innerHTML(), /img|javascript|id=/)
  await press(page, 'Save')
  await page.waitForURL('**/invoices')
  t.match(await firstBody(prisma.reminder), /^<p><b>Pay<\/b> <a>now<\/a>/)
})

inBrowser(t, 'invoices', 'the editor follows a suggestion until the user types there', async (t, { prisma, open }) => {
  const suggest = { from: ['title'], value: ({ values }) => `<p>About <b>${values.title}</b></p>` }
  const { app } = await serve(t, prisma, rich('Invoice', { form, fields: { body: { widget: 'richText', suggest } } }))
  const page = await open(app, '/invoices/new')
  await editor(page).waitFor()
  await page.locator('[name=title]').fill('May')
  await editor(page).getByText('May').waitFor()
  await page.keyboard.type('day')
  await editor(page).getByText('Mayday').click()
  await page.keyboard.press('End')
  await page.keyboard.type('!')
  await page.locator('[name=title]').fill('June')
  await press(page, 'Save')
  await page.waitForURL('**/invoices')
  t.match(await firstBody(prisma.invoice), /^<p>About <b>Mayday!<\/b>/)
})

inBrowser(t, 'invoices', 'formats end where they are switched off, and spaces stay plain', async (t, db) => {
  const { prisma, open } = db
  await prisma.invoice.create({ data: { body: '<p>10&nbsp;<b>kg</b></p><p>Hello</p>' } })
  const { app } = await serve(t, prisma, rich('Invoice', { form }))
  const page = await open(app, '/invoices/1/edit')
  await editor(page).getByText('Hello').click()
  const keys = 'End Space Control+b a Control+b Enter b Control+i Enter c Space Control+i d Control+i e Control+i'
  for (const key of `${keys} Shift+Enter f`.split(' ')) await page.keyboard.press(key)
  await press(page, 'Save')
  await page.waitForURL('**/invoices')
  t.equal(
    (await firstBody(prisma.invoice)).replaceAll('<br />', ''),
    '<p>10\u00a0<b>kg</b></p><p>Hello <b>a</b></p><p>b</p><p><i>c </i>d<i>e</i>f</p>',
  )
})
