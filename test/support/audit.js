import axe from 'axe-core'
import { inBrowser } from './browser.js'
import { startDemo } from './demo.js'
import { takeTour } from './tour.js'

const runOnly = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa']

export const phone = { width: 375, height: 720 }

/** Runs in the page. A table that scrolls sideways slides any control under its pinned buttons, which is no fault of size. */
async function findViolations(tags) {
  const settings = { runOnly: tags, resultTypes: ['violations'], preload: false }
  const { violations } = await window.axe.run(settings)
  const isPinned = ({ target }) => document.querySelector(target[0])?.closest('td.crud-links')
  const isScrolledUnder = (node) =>
    !isPinned(node) &&
    node.any.some(({ data, relatedNodes }) => data?.messageKey === 'partiallyObscured' && relatedNodes.every(isPinned))
  return violations
    .map(({ id, nodes }) => ({ id, nodes: nodes.filter((node) => id !== 'target-size' || !isScrolledUnder(node)) }))
    .filter(({ nodes }) => nodes.length > 0)
}

/** Declares a test of every screen of the demo. `demo` is its environment, and `script` runs in each page. */
export function audit(root, name, { demo, script, ...options }) {
  inBrowser(root, undefined, `every screen passes axe and fits its window, ${name}`, async (t, { open }) => {
    const page = await open((await startDemo(t, `${t.testdir()}/demo.db`, demo)).origin, '/', options)
    if (script) await page.addInitScript(script)
    await takeTour(page, async (screen) => {
      await page.evaluate(axe.source)
      const violations = await page.evaluate(findViolations, runOnly)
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
      t.strictSame([...found, ...(overflow > 0 ? [`scrolls sideways by ${overflow} px`] : [])], [], screen)
    })
  })
}
