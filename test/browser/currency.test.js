import t from 'tap'
import { serve } from '../support/app.js'
import { inBrowser } from '../support/browser.js'
import { until } from '../support/waiting.js'

const money = { widget: 'money', currency: { field: 'currency' } }
const gross = { ...money, derive: { from: ['amount'], value: ({ values }) => values.amount?.times(2) ?? null } }

inBrowser(t, 'invoices', 'units and derived amounts follow the currency input', async (t, { prisma, open }) => {
  await prisma.invoice.create({ data: { amount: '5', gross: '10', currency: 'EUR' } })
  const form = { fields: ['amount', 'currency', 'gross'] }
  const { app } = await serve(t, prisma, { model: 'Invoice', fields: { amount: money, gross }, form })
  const page = await open(app, '/invoices/1/edit')
  const shown = () => page.locator('[name=gross]').inputValue()
  t.equal(await shown(), '€10.00')
  await page.locator('[name=currency]').fill('jpy')
  t.equal(await page.locator('.crud-unit > span').textContent(), 'JPY')
  await until(async () => (await shown()) === '¥10')
})
