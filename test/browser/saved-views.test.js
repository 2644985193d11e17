import crud, { allow, crudAssets, crudWidget, html } from 'fastify-htmx-crud'
import t from 'tap'
import { bareApp } from '../support/app.js'
import { inBrowser } from '../support/browser.js'

inBrowser(
  t,
  'recorded',
  'a list asks before it replaces or deletes a view, also as a widget',
  async (t, { prisma, open }) => {
    const app = bareApp(t, prisma)
    app.register(crud, { model: 'Note', access: allow, form: { fields: ['title'] } })
    app.get('/own', (request, reply) =>
      reply.type('text/html').send(String(html`<!doctype html>${crudAssets(request)}${crudWidget(request, '/notes')}`)),
    )
    for (const path of ['/notes', '/own']) {
      const page = await open(app, path)
      const button = (name) => page.getByRole('button', { name, exact: true })
      async function save() {
        await button('Saved views').click()
        await page.getByLabel('Name this view').fill('Mine')
        await button('Save view').click()
      }
      await save()
      await page.locator('[data-crud-saved]').waitFor({ state: 'attached' })
      await save()
      await page.getByRole('link', { name: 'Cancel' }).click()
      await save()
      await button('Replace').click()

      await button('Saved views').click()
      await button('Delete: Mine').click()
      await page.getByText('Delete Mine?').waitFor()
      t.equal(await prisma.crudSavedView.count(), 1)
      await button('Delete').click()
      await button('Saved views').waitFor()
      t.equal(await prisma.crudSavedView.count(), 0)
      t.equal(new URL(page.url()).pathname, path)
    }
  },
)

async function notes(t, prisma) {
  await prisma.note.createMany({ data: [{ title: 'Salt' }, { title: 'Pepper' }, { title: 'Sea salt' }] })
  const app = bareApp(t, prisma)
  const list = { columns: ['title', 'price'], search: ['title'], filters: ['shopId'] }
  app.register(crud, { model: 'Note', access: allow, form: { fields: ['title'] }, list })
  app.get('/own', (request, reply) =>
    reply.type('text/html').send(String(html`<!doctype html>${crudAssets(request)}${crudWidget(request, '/notes')}`)),
  )
  return app
}

const press = (page, name) => page.getByRole('button', { name, exact: true }).press('Enter')

async function saveAs(page, name) {
  await press(page, 'Saved views')
  await page.getByLabel('Name this view').fill(name)
  await press(page, 'Save view')
}

inBrowser(
  t,
  'recorded',
  'the search, filters and order outlast a question about a view',
  async (t, { prisma, open }) => {
    const page = await open(await notes(t, prisma), '/notes?q=pepper')
    await saveAs(page, 'Mine')
    await page.getByText('Saved “Mine”').waitFor()
    await page.goto('/notes?q=salt&f.shopId=1&sort=-title')
    const asked = (url) => ['q', 'f.shopId', 'sort'].map((name) => new URL(url, page.url()).searchParams.get(name))

    await saveAs(page, 'Mine')
    await press(page, 'Replace')
    await page.getByText('Saved “Mine”').waitFor()
    t.strictSame(asked(await page.locator('[data-crud-saved]').getAttribute('href')), ['salt', '1', '-title'])

    await press(page, 'Saved views')
    await press(page, 'Delete: Mine')
    await press(page, 'Delete')
    await page.getByText('Deleted “Mine”').waitFor()
    t.strictSame(asked(page.url()), ['salt', '1', '-title'])
  },
)

inBrowser(t, 'recorded', 'the focus returns to the button of the menu that was used', async (t, { prisma, open }) => {
  const app = await notes(t, prisma)
  for (const path of ['/notes', '/own']) {
    const page = await open(app, path)
    const focusOn = (text) => page.locator('a:focus, button:focus', { hasText: text }).waitFor()
    await press(page, 'Columns')
    await press(page, 'Apply')
    await focusOn('Columns')
    await saveAs(page, 'Mine')
    await focusOn('Saved views')

    await saveAs(page, 'Mine')
    await focusOn('Cancel')
    await page.keyboard.press('Enter')
    await focusOn('Saved views')
    await saveAs(page, 'Mine')
    await press(page, 'Replace')
    await focusOn('Saved views')

    await press(page, 'Saved views')
    await press(page, 'Delete: Mine')
    await press(page, 'Delete')
    await focusOn('Saved views')
    t.equal(await prisma.crudSavedView.count(), 0)
  }
})
