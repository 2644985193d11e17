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
