import axe from 'axe-core'
import t from 'tap'
import { addAlbum, albumView, captionsOf, photoView } from '../support/albums.js'
import { serve, times } from '../support/app.js'
import { phone } from '../support/audit.js'
import { delay, inBrowser, settled } from '../support/browser.js'
import { png } from '../support/files.js'
import { lineView, orderView, stock } from '../support/sales.js'
import { until } from '../support/waiting.js'

const button = (page, name) => page.getByRole('button', { name, exact: true })
const pictures = (count) => times(count, (i) => ({ name: `${i}.png`, mimeType: 'image/png', buffer: png }))

async function save(page, list) {
  await button(page, 'Save').click()
  await page.waitForURL(`**${list}`)
}

async function violations(page) {
  await settled(page)
  await page.evaluate(axe.source)
  const runOnly = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa']
  const result = await page.evaluate((tags) => window.axe.run({ runOnly: tags, preload: false }), runOnly)
  return result.violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)
}

inBrowser(t, 'albums', 'children are moved by dragging and by keyboard', async (t, { prisma, open }) => {
  await addAlbum(prisma, 'ABCD')
  const { app } = await serve(t, prisma, albumView(), photoView())
  const page = await open(app, '/albums/1/edit')
  const row = (index) => page.locator(`[data-crud-child="photos.${index}"]`)
  await row(0).locator('.crud-grip').dragTo(row(2))
  await button(page, 'Move up: Photo 4').focus()
  await page.keyboard.press('Enter')
  await page.keyboard.press('ArrowUp')
  await page.getByText('Moved to place 2 of 4.').waitFor({ state: 'attached' })
  const first = page.getByRole('group', { name: 'Photo 1', exact: true })
  t.equal(await first.getByLabel('Caption').inputValue(), 'B', 'names follow the places')
  await button(page, 'Remove: Photo 3').click()
  await save(page, '/albums')
  t.equal(await captionsOf(prisma), 'BDA')
})

inBrowser(t, 'sales', 'Remove has a way back, and the footer and Add follow it', async (t, { prisma, open }) => {
  await stock(prisma)
  const create = times(2, (price) => ({ productId: 1, price, amount: price }))
  await prisma.order.create({ data: { reference: 'A', lines: { create } } })
  const { app } = await serve(t, prisma, orderView({ max: 2, order: 'position' }), lineView())
  const page = await open(app, '/orders/1/edit')
  const totals = (text) => until(async () => (await page.locator('.crud-child-totals output').textContent()) === text)
  await button(page, 'Remove: Line 1').click()
  await totals('2.00')
  t.ok(await button(page, 'Add line').isEnabled())
  t.strictSame(await violations(page), [])
  await page.keyboard.press('Enter')
  await totals('3.00')
  t.ok(await button(page, 'Add line').isDisabled())
  await page.locator('[name="lines.1.quantity"]').fill('5')
  await totals('11.00')
  await button(page, 'Remove: Line 1').click()
  await save(page, '/orders')
  t.strictSame(await prisma.line.findMany({ select: { quantity: true } }), [{ quantity: 5 }])
})

inBrowser(t, 'albums', 'a gallery previews its files, and uploads them once', async (t, { prisma, open }) => {
  const view = albumView({ style: 'gallery' }, { form: { fields: ['title', 'cover', 'photos'] } })
  const { app } = await serve(t, prisma, view, photoView())
  const page = await open(app, '/albums/new', { viewport: phone, colorScheme: 'dark' })
  const previews = (count) => until(async () => (await page.locator('.crud-drop canvas').count()) === count)
  await page.getByLabel('Cover').setInputFiles(pictures(1))
  await page.getByLabel('Drop files here').setInputFiles(pictures(2))
  await previews(3)
  await page.getByLabel('Drop files here').setInputFiles(pictures(1))
  await previews(4)
  t.equal(await page.locator('[name^="_file."]').count(), 0, 'no file has been to the server')
  t.strictSame(await violations(page), [])
  await page.locator('[name="photos.2.caption"]').fill('C')
  await button(page, 'Move up: Photo 3').click()
  await button(page, 'Remove: Photo 1').click()

  await button(page, 'Save').click()
  await page.locator('[data-error-for=title]').waitFor()
  await previews(4)
  await page.getByLabel('Title').fill('T')
  const release = await delay(page, '**/albums/new', 'POST')
  await button(page, 'Save').click()
  await page.getByRole('progressbar', { name: 'Uploading' }).waitFor()
  release()
  await page.waitForURL('**/albums')
  t.equal(await captionsOf(prisma), 'C-')
  const stored = [(await prisma.album.findFirst()).cover, ...(await prisma.photo.findMany()).map(({ file }) => file)]
  t.strictSame(
    stored.map((file) => Buffer.from(file)),
    [png, png, png],
  )
})

inBrowser(t, 'albums', 'an upload that fails can be tried again', async (t, { prisma, open }) => {
  const { app } = await serve(t, prisma, 'Album')
  const page = await open(app, '/albums/new')
  await page.getByLabel('Title').fill('T')
  await page.getByLabel('Cover').setInputFiles(pictures(1))
  await page.route('**/albums/new', (route) => route.abort())
  await button(page, 'Save').click()
  await button(page, 'Try again').waitFor()
  t.equal(await page.getByRole('progressbar').count(), 0)
  await page.unroute('**/albums/new')
  await button(page, 'Try again').click()
  await page.waitForURL('**/albums')
  t.strictSame(Buffer.from((await prisma.album.findFirst()).cover), png)
})

inBrowser(t, 'albums', 'what is said of the number of children follows Remove and Restore', async (t, db) => {
  const { prisma, open } = db
  const { app } = await serve(t, prisma, albumView({ style: 'gallery', min: 3, max: 3 }), photoView())
  const page = await open(app, '/albums/new')
  const errors = () => page.locator('[data-error-for=photos]').allTextContents()
  const notes = page.locator('[name^="_file."]:visible')
  await page.getByLabel('Title').fill('T')
  await page.getByLabel('Drop files here').setInputFiles(pictures(4))
  await button(page, 'Remove: Photo 4').waitFor()
  await button(page, 'Save').click()
  await until(async () => (await notes.count()) === 4)
  await button(page, 'Remove: Photo 1').click()
  t.strictSame([await errors(), await notes.count()], [[], 3])
  await button(page, 'Restore: Photo 1').click()
  t.strictSame([await errors(), await notes.count()], [['At most 3 are allowed.'], 4])

  for (const name of ['Photo 1', 'Photo 2']) await button(page, `Remove: ${name}`).click()
  await button(page, 'Save').click()
  await page.locator('[data-error-for=photos]').waitFor()
  await button(page, 'Restore: Photo 1').click()
  t.strictSame(await errors(), [])
})
