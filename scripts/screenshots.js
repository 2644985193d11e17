// Takes the manual's pictures from a fresh demo. With a folder as its argument, it puts every screen there instead.
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { launch, settled } from '../test/support/browser.js'
import { startDemo } from '../test/support/demo.js'
import { takeTour } from '../test/support/tour.js'

/** Screens that the manual shows and the tour does not visit: a name, where it starts, and how to get to it. */
const furtherScreens = [
  [
    'create-related',
    '/books/1/edit',
    async (page) => {
      await page.getByRole('link', { name: 'New author' }).click()
      await page.locator('dialog[open] [data-crud-form]').waitFor()
    },
  ],
  ['export', '/books', (page) => page.getByRole('button', { name: 'Export', exact: true }).click()],
]

/** The names of the pictures that the manual's pages show. */
function picturesInManual() {
  const pages = readdirSync('docs').filter((name) => name.endsWith('.md'))
  const text = pages.map((name) => readFileSync(join('docs', name), 'utf8')).join('\n')
  return Array.from(text.matchAll(/\(images\/([\w-]+)\.png\)/g), ([, name]) => name)
}

const inManual = picturesInManual()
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
  const photograph = async (name) => {
    if (folder || inManual.includes(name)) await page.screenshot({ path: join(folder ?? 'docs/images', `${name}.png`) })
  }
  // These go first, since the tour changes rows and leaves some selected.
  for (const [name, path, reach] of furtherScreens) {
    await page.goto(path)
    await settled(page)
    await reach(page)
    await settled(page)
    await photograph(name)
  }
  await takeTour(page, photograph)
} finally {
  await Promise.all([browser.close(), demo.stop()])
  rmSync(scratch, { recursive: true })
}
