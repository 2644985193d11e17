import axe from 'axe-core'
import { Invalid } from 'fastify-htmx-crud'
import t from 'tap'
import { serve } from '../support/app.js'
import { delay, inBrowser, settled } from '../support/browser.js'
import { catalogue } from '../support/catalogue.js'
import { matches } from '../support/matches.js'
import { until } from '../support/waiting.js'

const pen = {
  name: 'Pen',
  currency: 'EUR',
  tags: ['red', 'a, b'],
  channels: ['shop'],
  specs: { grams: 12, ink: 'gel' },
}
const field = (page, name) => page.locator(`[data-crud-input="${name}"]`)
const saved = (page) => page.getByText('Saved “Pen”.').first().waitFor()

async function violations(page) {
  await settled(page)
  await page.evaluate(axe.source)
  const runOnly = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa']
  const found = await page.evaluate((tags) => window.axe.run({ runOnly: tags, preload: false }), runOnly)
  return found.violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)
}

inBrowser(t, 'catalogue', 'tags, keys and values are edited by keyboard', async (t, { prisma, open }) => {
  await prisma.product.create({ data: pen })
  const { app } = await serve(t, prisma, ...catalogue())
  const page = await open(app, '/products')
  await page.locator('[data-crud-link=update]').click()
  await field(page, 'tags').getByRole('button', { name: 'Remove: red' }).press('Enter')
  await page.keyboard.type('[new]\nblue,blue\nwrong\n')
  await page.keyboard.press('Backspace')
  await page.keyboard.type('unended')
  t.strictSame(await field(page, 'tags').locator('bdi').allTextContents(), ['a, b', '[new]', 'blue'])

  await field(page, 'specs').getByRole('button', { name: 'Remove' }).nth(1).press('Enter')
  for (const text of ['tip', 'fine']) {
    await page.keyboard.type(text)
    await page.keyboard.press('Tab')
  }
  await field(page, 'live').getByRole('switch').press('Space')
  await field(page, 'data').getByRole('textbox').fill('{\n  "a": oops\n}')
  await page.getByRole('button', { name: 'Save', exact: true }).click()
  await page.locator('[data-crud-caret]:focus').waitFor()
  t.strictSame(await violations(page), [])
  for (let i = 0; i < 4; i++) await page.keyboard.press('Delete')
  await page.keyboard.type('1')
  await field(page, 'specs').getByLabel('Value').first().press('Enter')
  await saved(page)
  matches(t, await prisma.product.findFirst(), {
    live: true,
    checked: null,
    tags: ['a, b', '[new]', 'blue', 'unended'],
    data: { a: 1 },
  })
  t.strictSame((await prisma.product.findFirst()).specs, { grams: 12, tip: 'fine' })

  await page.locator('td[data-field=tags]').click()
  await page.locator('.crud-tags > input:focus').waitFor()
  await page.keyboard.type('inline\n')
  await field(page, 'specs').getByLabel('Key').last().fill('cap')
  await field(page, 'specs').getByLabel('Key').last().fill('clip')
  t.strictSame(await violations(page), [])
  await page.keyboard.press('Enter')
  await page.locator('[data-crud-editing]').waitFor({ state: 'detached' })
  const { tags, specs } = await prisma.product.findFirst()
  t.strictSame([tags.at(-1), specs], ['inline', { grams: 12, tip: 'fine', cap: '', clip: '' }])
})

inBrowser(t, 'catalogue', 'suggestions fill them, also on a phone', async (t, { prisma, open }) => {
  const from = (value) => ({ from: ['name'], value: ({ values }) => value(values.name) })
  const fields = {
    tags: { widget: 'tags', suggest: from((name) => name.split(' ')) },
    specs: { widget: 'keyValue', suggest: from((name) => ({ name, length: name.length })) },
  }
  const { app } = await serve(t, prisma, ...catalogue({ fields }))
  const page = await open(app, '/products/new', { viewport: { width: 375, height: 720 }, colorScheme: 'dark' })
  await page.locator('[name=name]').fill('Red pen')
  await until(async () => (await field(page, 'tags').locator('bdi').count()) === 2)
  await field(page, 'specs').getByLabel('Value').first().fill('mine')
  t.strictSame(await violations(page), [])
  t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375)
  await page.getByRole('button', { name: 'Save', exact: true }).click()
  await page.waitForURL('**/products')
  matches(t, await prisma.product.findFirst(), { tags: ['Red', 'pen'], specs: { name: 'mine', length: 7 } })
})

inBrowser(t, 'catalogue', 'a switch flips at once, and back where it is refused', async (t, { prisma, open }) => {
  await prisma.product.createMany({ data: [pen, { name: 'Ink' }] })
  function beforeSave({ row }) {
    if (!row.currency) throw new Invalid({ currency: 'Choose one first.' })
  }
  const { app } = await serve(t, prisma, ...catalogue({ hooks: { beforeSave } }))
  const page = await open(app, '/products')
  const switchOf = (name) => page.getByRole('switch', { name: `Live: ${name}` })
  const knobOf = (name) => switchOf(name).evaluate((button) => getComputedStyle(button.firstChild).backgroundPositionX)
  await page.waitForFunction(() => window.htmx)
  await switchOf('Pen').press('Space')
  await saved(page)
  await page.locator('[aria-checked=true]:focus').waitFor()

  const release = await delay(page, '**/-/toggle/**')
  await switchOf('Ink').click()
  await until(async () => (await knobOf('Ink')) === '100%')
  release()
  await page.getByText('Currency: Choose one first.').first().waitFor()
  await until(async () => (await knobOf('Ink')) === '0%')
  t.strictSame(await violations(page), [])

  const plain = await open(app, '/products', { javaScriptEnabled: false })
  await plain.getByRole('switch', { name: 'Live: Pen', checked: true }).click()
  await plain.getByRole('switch', { name: 'Live: Pen', checked: false }).waitFor()
  t.equal(await prisma.product.count({ where: { live: true } }), 0)
})

inBrowser(t, 'catalogue', 'Tab goes from a value to the next key', async (t, { prisma, open }) => {
  await prisma.product.create({ data: { name: 'Pen' } })
  const { app } = await serve(t, prisma, ...catalogue())
  const page = await open(app, '/products/1/edit')
  await field(page, 'specs').getByLabel('Key').first().focus()
  for (const text of ['size', 'L', 'tip', 'very fine', 'wrong', 'x']) {
    await page.keyboard.type(text)
    await page.keyboard.press('Tab')
  }
  for (const key of ['Shift+Tab', 'Enter']) await page.keyboard.press(key)
  await page.getByRole('button', { name: 'Save', exact: true }).click()
  await saved(page)
  t.strictSame((await prisma.product.findFirst()).specs, { size: 'L', tip: 'very fine' })
})
