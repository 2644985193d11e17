import { text } from 'node:stream/consumers'
import t from 'tap'
import { column, counted, inBrowser } from '../support/browser.js'
import { startDemo } from '../support/demo.js'

inBrowser(
  t,
  undefined,
  'in the demo, books are exported, repriced in the file, imported, and put back',
  async (t, { open }) => {
    const { origin } = await startDemo(t, `${t.testdir()}/demo.db`)
    const page = await open(origin, '/books?q=paper+signal&f.price.min=20')
    const before = await column(page, 'price')
    await page.getByRole('button', { name: 'Export' }).click()
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('link', { name: 'CSV, with keys' }).click(),
    ])
    const edited = (await text(await download.createReadStream())).replace(/,\d+\.99,/g, ',55.00,')

    await page.getByRole('link', { name: 'Import' }).click()
    await page.setInputFiles('[name=file]', { name: 'books.csv', mimeType: 'text/csv', buffer: Buffer.from(edited) })
    await page.getByRole('button', { name: 'Preview' }).click()
    await page.getByText(`${before.length} changed`).first().waitFor()
    await page.locator('dialog').getByRole('button', { name: 'Import', exact: true }).click()
    await page.locator('td[data-field=price]', { hasText: '€55.00' }).first().waitFor()
    t.strictSame(
      await column(page, 'price'),
      before.map(() => '€55.00'),
    )

    await page.locator('.crud-row-link').first().click()
    await page.getByRole('link', { name: 'History' }).click()
    t.equal(await page.locator('dialog del').textContent(), before[0])
    await page.getByRole('link', { name: `Undo all ${before.length}` }).click()
    await page.getByRole('button', { name: 'Undo' }).click()
    await page.locator('td[data-field=price]', { hasText: '€55.00' }).first().waitFor({ state: 'detached' })
    await page.locator('dialog[open] .crud-close').click()
    t.strictSame(await column(page, 'price'), before)

    await page.getByText('Clear all').click()
    await counted(page, 3000)
    await page.getByLabel('Select this page').check()
    await page.getByText(/Select all 3,000/).click()
    await page.locator('[data-crud-selected="3000"]').getByRole('link', { name: 'Reprice' }).click()
    await page.getByRole('button', { name: 'Reprice' }).click()
    await page.locator('[data-crud-job=running] progress:not([value="0"])').waitFor({ timeout: 60_000 })
    await page.getByText('Repriced by 5%.').waitFor({ timeout: 300_000 })
  },
)
