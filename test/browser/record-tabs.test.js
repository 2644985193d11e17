import { allow } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, times } from '../support/app.js'
import { column, counted, inBrowser, settled } from '../support/browser.js'

const about = ({ row }) => ({ about: `customer:${row.id}` })
const customers = {
  model: 'Customer',
  softDelete: 'deletedAt',
  access: { default: allow, purge: allow },
  detail: { fields: ['name'], tabs: ['calls', { view: 'Note', where: about, assign: about }] },
}

async function tick(page, key, selected) {
  await page.locator(`tr[data-key="${key}"] [data-crud-tick]`).check()
  await page.locator(`[data-crud-selected="${selected}"]`).waitFor()
}

const confirm = (page, name) => page.locator('dialog').getByRole('button', { name, exact: true }).click()

inBrowser(t, 'tabs', 'rows are detached, added and deleted without leaving the record', async (t, { prisma, open }) => {
  await prisma.customer.create({ data: { name: 'Ann', calls: { create: times(3, (i) => ({ name: `Call ${i}` })) } } })
  const { app } = await serve(t, prisma, customers, 'Call', 'Note')
  const page = await open(app, '/customers/1')
  await tick(page, 1, 1)
  await tick(page, 2, 2)
  await page.locator('[data-crud-link=bulkDetach]').click()
  await confirm(page, 'Detach')
  await counted(page, 1)
  t.strictSame(await column(page, 'name'), ['Call 3'])

  await page.locator('[data-crud-tab=notes]').click()
  await page.getByRole('link', { name: 'Add note' }).click()
  await page.locator('dialog [name=text]').fill('Ring back')
  await confirm(page, 'Save')
  await page.locator('[data-crud-tab=notes]', { hasText: '1' }).waitFor()
  await settled(page)
  await tick(page, 1, 1)
  await page.locator('[data-crud-link=bulkDelete]').click()
  await confirm(page, 'Delete')
  await page.locator('[data-crud-tab=notes]', { hasText: '0' }).waitFor()
  t.equal(new URL(page.url()).pathname, '/customers/1')
})

inBrowser(t, 'tabs', 'rows are erased from the trash', async (t, { prisma, open }) => {
  await prisma.customer.createMany({ data: times(3, (i) => ({ name: `Customer ${i}`, deletedAt: new Date() })) })
  await prisma.order.create({ data: { title: 'Chairs', customerId: 1 } })
  const { app } = await serve(t, prisma, customers, 'Call', 'Note')
  const page = await open(app, '/customers?trash=true')
  await tick(page, 2, 1)
  await page.locator('tr[data-key="1"] [data-crud-link=purge]').click()
  await page.locator('[data-crud-irreversible]').waitFor()
  await confirm(page, 'Erase')
  await counted(page, 2)
  await page.locator('[data-crud-link="purge.bulk"]').click()
  await confirm(page, 'Erase')
  await counted(page, 1)
  t.strictSame(await column(page, 'name'), ['Customer 3'])
})
