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

inBrowser(
  t,
  'desk',
  'a paste on a ticked row keeps rows that look like one quoted cell',
  async (t, { prisma, open }) => {
    await prisma.tag.create({ data: { name: 'First' } })
    const { app } = await serve(t, prisma, { model: 'Tag', import: true })
    const page = await open(app, '/tags', { permissions: ['clipboard-read', 'clipboard-write'] })
    const names = ['"heavy', 'plain', '12"']
    await page.evaluate(
      (cells) => {
        const table = `<table>${cells.map((cell) => `<tr><td>${cell}</td></tr>`).join('')}</table>`
        return navigator.clipboard.write([new ClipboardItem({ 'text/plain': cells.join('\r\n'), 'text/html': table })])
      },
      ['Name', ...names],
    )
    await page.locator('tbody input[type=checkbox]').check()
    await page.keyboard.press('ControlOrMeta+v')
    await page.locator('dialog [data-crud-import=create][data-count="3"]').waitFor()
    await page.getByRole('button', { name: 'Import', exact: true }).click()
    await counted(page, 4)
    t.strictSame((await column(page, 'name')).sort(), ['First', ...names].sort())
  },
)
