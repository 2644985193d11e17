import axe from 'axe-core'
import t from 'tap'
import { serve, times } from '../support/app.js'
import { counted, inBrowser } from '../support/browser.js'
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

inBrowser(
  t,
  'shop',
  'a row is found, edited, selected and deleted by keyboard alone, and each step is announced',
  async (t, { prisma, open }) => {
    await prisma.author.createMany({ data: times(30, (i) => ({ name: `Author ${i}` })) })
    const page = await open((await serve(t, prisma, 'Author')).app, '/authors')
    const announced = (text) => page.getByRole('status').getByText(text).waitFor({ state: 'attached' })
    async function tabTo(selector) {
      await page.locator(selector).first().waitFor()
      for (
        let stops = 0;
        stops < 100 && !(await page.evaluate((wanted) => document.activeElement.matches(wanted), selector));
        stops++
      )
        await page.keyboard.press('Tab')
    }
    await tabTo('[name=q]')
    await page.keyboard.type('author 27')
    await announced('1 matching')
    await tabTo('[data-crud-link=update]')
    await page.keyboard.press('Enter')
    await page.locator('dialog .ts-wrapper').waitFor()
    await tabTo('[name=country]')
    await page.keyboard.type('DK\n')
    await announced('Saved “Author 27”.')
    await page.locator('[data-crud-link=update]:focus').waitFor()
    await tabTo('[name=key]')
    await page.keyboard.press('Space')
    await announced('1 selected')
    await tabTo('[data-crud-link=bulkDelete]')
    await page.keyboard.press('Enter')
    await tabTo('dialog .crud-danger')
    await page.keyboard.press('Enter')
    await counted(page, 0)
    t.equal(await prisma.author.count(), 29)
  },
)
