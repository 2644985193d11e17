// Dialogs and tabs in the browser's history, and screens that must follow what happens in a dialog.
import t from 'tap'
import { serve, times } from '../support/app.js'
import { column, delay, inBrowser, settled } from '../support/browser.js'

async function shop(t, prisma, options) {
  for (const name of ['Ann', 'Bo'])
    await prisma.author.create({ data: { name, series: { create: { name: `Saga of ${name}` } } } })
  await prisma.book.createMany({ data: times(3, (i) => ({ title: `Book ${i}`, pages: i, authorId: 1 })) })
  const list = { columns: ['title', 'pages'], inline: ['pages'] }
  const { app } = await serve(t, prisma, { model: 'Book', list, ...options }, 'Author')
  return app
}

const heading = (page, name) => page.locator('dialog[open]').getByRole('heading', { name, exact: true }).waitFor()
const closed = (page) => page.locator('dialog').waitFor({ state: 'detached' })
const link = (page, name) => page.getByRole('link', { name, exact: true })

inBrowser(t, 'shop', 'Back closes a record and Forward opens it again', async (t, { prisma, open }) => {
  const page = await open(await shop(t, prisma), '/books')
  await link(page, 'Pages').click()
  await page.waitForURL(/sort=pages$/)
  await link(page, 'Pages').click()
  await page.waitForURL(/sort=-pages$/)
  await link(page, 'Book 3').click()
  await page.waitForURL(/\/books\/3/)
  await page.locator('[data-crud-step=next]').click()
  await page.waitForURL(/\/books\/2/)

  await page.goBack()
  await closed(page)
  t.equal(new URL(page.url()).search, '?sort=-pages')
  t.strictSame(await column(page, 'pages'), ['3', '2', '1'])
  await page.goForward()
  await heading(page, 'Book 2')

  await page.keyboard.press('Escape')
  await page.waitForURL(/\/books\?sort=-pages$/)
  await page.goBack()
  await page.locator('th[aria-sort=ascending]').waitFor()
  t.strictSame(await column(page, 'pages'), ['1', '2', '3'], 'a closed dialog leaves no step behind')

  await link(page, 'Book 1').click()
  await page.waitForURL(/\/books\/1/)
  await page.reload()
  await page.getByRole('heading', { name: 'Book 1' }).waitFor()
  await page.goBack()
  await page.locator('th[aria-sort=ascending]').waitFor()
})

inBrowser(t, 'shop', 'Back asks before it drops what was typed', async (t, { prisma, open }) => {
  const page = await open(await shop(t, prisma), '/books')
  await link(page, 'New book').click()
  await page.fill('dialog [name=title]', 'Typed')
  const refused = page.waitForEvent('dialog').then((question) => question.dismiss())
  await page.evaluate(() => history.back())
  await refused
  await page.waitForURL(/\/books\/new/)
  t.equal(await page.inputValue('dialog [name=title]'), 'Typed')
})

inBrowser(
  t,
  'shop',
  'Next and Edit ask about an inline edit, and a composed word does not save it',
  async (t, { prisma, open }) => {
    const page = await open(await shop(t, prisma), '/authors')
    await link(page, 'Ann').click()
    await page.locator('dialog [data-key="1"] [data-field=pages]').click()
    await page.fill('dialog [name=pages]', '70')
    for (const leaving of ['[data-crud-step=next]', '.crud-header [data-crud-link=update]']) {
      const refused = page.waitForEvent('dialog').then((question) => question.dismiss())
      await Promise.all([refused, page.locator(`dialog ${leaving}`).click()])
    }
    t.equal(await page.inputValue('dialog [name=pages]'), '70')

    // Safari confirms a composed word with an Enter that only its code tells apart.
    await page.dispatchEvent('dialog [name=pages]', 'keydown', { key: 'Enter', keyCode: 229 })
    await settled(page)
    t.equal(await prisma.book.count({ where: { pages: 70 } }), 0)
  },
)

inBrowser(t, 'desk', 'the chosen tab survives a reload, and screens follow an undo', async (t, { prisma, open }) => {
  const settings = {
    model: 'Agent',
    path: '/agent',
    singleton: true,
    history: true,
    form: { fields: ['firstName', 'lastName'] },
  }
  const tags = { model: 'Tag', history: true, form: { fields: ['name'] } }
  await prisma.agent.create({ data: { firstName: 'Before', lastName: 'Settings' } })
  const { app } = await serve(t, prisma, settings, tags, 'Ticket')
  const undo = async (page) => {
    await page.locator('[data-crud-toast] [data-crud-link=undo]').click()
    await page.getByRole('button', { name: 'Undo' }).click()
  }

  const form = await open(app, '/agent')
  await form.fill('[name=firstName]', 'After')
  await form.keyboard.press('Enter')
  await undo(form)
  await form.locator('[name=firstName][value=Before]').waitFor()

  const page = await open(app, '/tags/new?_return=/tags/1')
  await page.fill('[name=name]', 'Brief')
  await page.keyboard.press('Enter')
  await page.waitForURL(/\/tags\/1$/)
  await link(page, 'History').click()
  await page.waitForURL(/tab=_history/)
  await page.reload()
  t.equal(await link(page, 'History').getAttribute('aria-current'), 'true')
  await link(page, 'Undo').click()
  await page.getByRole('button', { name: 'Undo' }).click()
  await page.locator('[data-crud-screen=detail]').waitFor({ state: 'detached' })
  t.equal(await page.locator('.crud-alert').count(), 1)
})

inBrowser(t, 'shop', 'a dependent select ends with the choices of the last change', async (t, { prisma, open }) => {
  const series = { options: { dependsOn: ['author'], where: ({ values }) => ({ authorId: values.author }) } }
  const fields = { series }
  const page = await open(
    await shop(t, prisma, { fields, searchable: false, form: { fields: ['title', 'author', 'series'] } }),
    '/books/1/edit',
  )
  const release = await delay(page, /v\.author=2/)
  await page.selectOption('[name=author]', { label: 'Bo' })
  await page.selectOption('[name=series]', { label: 'Saga of Ann' })
  release()
  await page.locator('[name=series] option', { hasText: 'Saga of Bo' }).waitFor({ state: 'attached' })
  t.equal(await page.inputValue('[name=series]'), '')
})
