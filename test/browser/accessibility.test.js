import axe from 'axe-core'
import t from 'tap'
import { inBrowser } from '../support/browser.js'
import { startDemo } from '../support/demo.js'
import { takeTour } from '../support/tour.js'

const runOnly = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa']

for (const [name, options] of [
  ['in light', { colorScheme: 'light' }],
  ['in dark at 375 px', { colorScheme: 'dark', viewport: { width: 375, height: 720 } }],
]) {
  inBrowser(t, undefined, `every screen passes axe and fits its window, ${name}`, async (t, { open }) => {
    const page = await open((await startDemo(t, `${t.testdir()}/demo.db`)).origin, '/', options)
    await takeTour(page, async (screen) => {
      await page.evaluate(axe.source)
      const { violations } = await page.evaluate(
        (tags) => window.axe.run({ runOnly: tags, resultTypes: ['violations'], preload: false }),
        runOnly,
      )
      const found = violations.map(
        ({ id, nodes }) =>
          `${id}: ${nodes.length}, such as ${nodes[0].html.slice(0, 120)} ${nodes[0].any[0]?.message ?? ''}`,
      )
      const overflow = await page.evaluate(() =>
        Math.max(
          ...[document.documentElement, ...document.querySelectorAll('dialog[open]')].map(
            (each) => each.scrollWidth - each.clientWidth,
          ),
        ),
      )
      t.same([...found, ...(overflow > 0 ? [`scrolls sideways by ${overflow} px`] : [])], [], screen)
    })
  })
}
