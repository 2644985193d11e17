import { chromium } from 'playwright-core'
import { executablePath } from './chromium.js'
import { database } from './databases.js'

export { executablePath }

export const launch = () =>
  chromium.launch({
    executablePath,
    args: ['--disable-background-networking', '--disable-component-update', '--disable-quic'],
  })

let browser
let declared = 0

/**
 * Declares a test in Chromium. Its `open(app, path, options)` serves an app, unless given an address, and gives a page on it. The test fails on
 * any error in the page, and on anything that the content security policy blocks.
 */
export function inBrowser(root, schema, name, test) {
  if (!executablePath) return
  browser ??= launch()
  // Test files that are run together declare their tests one after another.
  declared++
  root.test(name, async (t) => {
    const errors = []
    t.teardown(async () => {
      if (--declared > 0) return
      const last = browser
      browser = undefined
      await (await last).close()
    })
    async function open(app, path, { user, ...options } = {}) {
      if (app.server?.listening === false) await app.listen({ host: '127.0.0.1', port: 0 })
      const extraHTTPHeaders = user && { 'x-user': JSON.stringify(user) }
      const context = await (
        await browser
      ).newContext({
        baseURL: app.listeningOrigin ?? app,
        viewport: { width: 1280, height: 800 },
        extraHTTPHeaders,
        ...options,
      })
      t.teardown(() => context.close())
      context.setDefaultTimeout(Number(process.env.PATIENCE ?? 15_000))
      const page = await context.newPage()
      page.on('pageerror', (error) => errors.push(error.stack))
      page.on('console', (line) => /Content.Security.Policy/i.test(line.text()) && errors.push(line.text()))
      await page.goto(path)
      return page
    }
    await test(t, { ...(schema && (await database(t, schema))), open })
    t.strictSame(errors, [], 'the pages had no errors')
  })
}

export const column = (page, field) => page.locator(`td[data-field="${field}"]`).allTextContents()

export const counted = (page, count) => page.locator(`[data-crud-count="${count}"]`).waitFor()

/** Holds back the requests whose URL matches, until the returned function is called. */
export async function delay(page, pattern, method) {
  let release
  const gate = new Promise((resolve) => (release = resolve))
  await page.route(pattern, (route) =>
    method && route.request().method() !== method ? route.fallback() : gate.then(() => route.continue()),
  )
  return release
}

/** Waits until nothing is loading or moving. Playwright's `networkidle` at times never comes, with no request open. */
export const settled = (page) =>
  page.waitForFunction(() => {
    const { document } = globalThis
    const loading = '[aria-busy=true], select[data-crud-search]:not(.tomselected, [data-crud-compact], .crud-editor *)'
    const moving = ({ playState, effect }) => playState === 'running' && effect.getTiming().iterations < Infinity
    return !document.querySelector(loading) && !document.getAnimations().some(moving)
  })

/** Picks an option of a searchable select by typing its label. */
export async function choose(page, name, label) {
  const box = page.locator(`.crud-select:has(select[name="${name}"])`).last()
  await box.locator('.ts-control').click()
  await page.keyboard.type(label)
  await box.locator('.ts-wrapper:not(.loading)').getByRole('option', { name: label, exact: true }).click()
}
