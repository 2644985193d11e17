import t from 'tap'
import { serve } from '../support/app.js'
import { column, counted, inBrowser } from '../support/browser.js'

inBrowser(
  t,
  'desk',
  'cells that are pasted on a list are previewed, and then imported',
  async (t, { prisma, open }) => {
    const { app } = await serve(t, prisma, { model: 'Tag', import: true })
    const page = await open(app, '/tags', { permissions: ['clipboard-read', 'clipboard-write'] })
    await page.evaluate(() => navigator.clipboard.writeText('Name\tTeam ID\r\nOne\t1\r\nTwo\t2\r\n'))
    await page.keyboard.press('ControlOrMeta+v')
    await page.locator('dialog [data-crud-import=create][data-count="2"]').waitFor()
    t.equal(await prisma.tag.count(), 0)
    await page.getByRole('button', { name: 'Import', exact: true }).click()
    await counted(page, 2)
    t.strictSame(await column(page, 'name'), ['One', 'Two'])
  },
)
