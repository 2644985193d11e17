// The main flows in WebKit, the engine of Safari.
import t from 'tap'
import { serve } from '../support/app.js'
import { webKitDriverPath } from '../support/chromium.js'
import { onOne } from '../support/databases.js'
import { deskViews, fillDesk } from '../support/desk.js'
import { openWebKit } from '../support/webkit.js'

const enter = '\uE007'
const views = deskViews({
  Ticket: { list: { columns: ['subject', 'status'] }, form: { fields: ['subject'] } },
  Step: { list: { order: 'position', columns: ['position', 'name'], inline: ['name'] } },
})

async function mainFlows(t, { prisma }) {
  await fillDesk(prisma)
  const { app } = await serve(t, prisma, ...views)
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  const page = await openWebKit(t)
  async function visit(path) {
    await page.goto(origin + path)
    await page.find('[data-crud-slot][data-htmx-powered]')
  }

  await visit('/tickets')
  await page.click('th[data-column=subject] .crud-sort')
  await page.find('th[data-column=subject][aria-sort]')
  await page.click('[data-key="2"] .crud-row-link')
  await page.find('dialog[open] h1')
  await page.run('history.back()')
  await page.find('body:not(:has(dialog))')
  t.equal(await page.run('return location.search'), '?sort=subject')
  await page.run('history.forward()')
  await page.find('dialog[open] h1')

  await visit('/tickets')
  await page.click('.crud-header [data-crud-link=create]')
  await page.click('dialog .crud-primary')
  await page.find('dialog [data-error-for=subject]')
  await page.type('dialog [name=subject]', `Cable${enter}`)
  await page.find('body:not(:has(dialog)) [data-crud-count="5"]')
  await page.click('[data-key="5"] [data-crud-link=delete]')
  await page.click('dialog .crud-danger')
  await page.find('[data-crud-count="4"]')

  await visit('/steps')
  await page.click('[data-key="1"] [data-field=name]')
  await page.type('[data-key="1"] [name=name]:focus', `Again${enter}`)
  await page.find('[data-crud-toast]')
  t.equal(await prisma.step.count({ where: { id: 1, name: { contains: 'Again' } } }), 1)
}

const name = 'a list is sorted, a record is left with Back, and rows are created, deleted and edited in place'
if (webKitDriverPath) onOne(t, 'desk', name, mainFlows)
else t.skip('Install webkit2gtk-driver and xvfb to run the main flows in WebKit')
