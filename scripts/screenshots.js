// Takes the manual's pictures from a fresh demo. With a folder as its argument, it puts every screen there instead.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { launch } from '../test/support/browser.js'
import { startDemo } from '../test/support/demo.js'
import { takeTour } from '../test/support/tour.js'

const inManual = ['list', 'form', 'inline', 'bulk-edit', 'import', 'history', 'dashboard', 'home', 'record', 'grouped']
const [folder, width = 1440, colorScheme = 'light'] = process.argv.slice(2)
const scratch = mkdtempSync(join(tmpdir(), 'crud-screenshots-'))
const demo = await startDemo({ teardown() {} }, join(scratch, 'demo.db'))
const browser = await launch()
try {
  const page = await browser.newPage({
    baseURL: demo.origin,
    viewport: { width: Number(width), height: 860 },
    colorScheme,
  })
  await takeTour(page, async (name) => {
    if (folder || inManual.includes(name)) await page.screenshot({ path: join(folder ?? 'docs/images', `${name}.png`) })
  })
} finally {
  await Promise.all([browser.close(), demo.stop()])
  rmSync(scratch, { recursive: true })
}
