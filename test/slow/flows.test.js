// What staff do all day, on the demo: once by keyboard alone, and once by finger on a phone.
import { text } from 'node:stream/consumers'
import t from 'tap'
import { column, counted, inBrowser, settled } from '../support/browser.js'
import { startDemo } from '../support/demo.js'
import { finger, keyboard } from '../support/hands.js'

/** On a phone, a row's links are in its menu. */
async function pressInRow(press, row, name) {
  const link = row.locator(`[data-crud-link=${name}], [data-crud-name=${name}]`)
  await link.waitFor({ state: 'attached' })
  if (!(await link.isVisible())) await press(row.locator('.crud-links > [popovertarget]'))
  await press(link)
}

/** The page, with ways to name its controls. They look in the topmost dialog where one is open. */
function screenOf(page) {
  const top = page.locator('dialog[open], body').last()
  const role = (kind) => (name) => top.getByRole(kind, { name, exact: true }).first()
  return {
    page,
    button: role('button'),
    link: role('link'),
    box: role('checkbox'),
    input: (name) => top.locator(`[name="${name}"]`).last(),
    picker: (name) => top.locator(`.crud-select:has(select[name="${name}"])`),
    heading: (name) => page.getByRole('heading', { name }).waitFor(),
    announced: (words) => page.getByRole('status').getByText(words).last().waitFor({ state: 'attached' }),
    settled: () => page.waitForFunction(() => !document.querySelector('dialog[open], [aria-busy=true]')),
    row: page.locator('tr[data-key]').first(),
  }
}

const flows = {
  async 'a page is found in the navigation'({ page, button, heading }, { press, type }) {
    if (await button('Menu').isVisible()) await press(button('Menu'))
    await type(page.getByRole('searchbox', { name: 'Search the site' }), 'genr')
    await press(page.locator('[data-crud-site] nav a:visible'))
    await heading('Genres')
  },

  async 'a list is sorted, paged, filtered and cleared'({ page, link, picker, announced }, { press, pick, choose }, t) {
    await press(link('Title'))
    await page.locator('[aria-sort=ascending]').waitFor()
    await press(link('Next page'))
    await announced('26–50 of 3,000')
    await choose(page.getByLabel('Rows'), '50')
    await announced('1–50 of 3,000')
    await press(page.getByRole('button', { name: 'Author', exact: true }))
    await page.locator('.crud-editor .ts-control:visible').waitFor()
    await pick(picker('f.author'), 'Hana Pellucci')
    await announced('matching')
    t.strictSame([...new Set(await column(page, 'author'))], ['Hana Pellucci'])
    // The answer draws the chip anew, which would take it from under a key that is on its way.
    const applied = page.waitForResponse((response) => response.url().includes('f.author='))
    await press(page.getByRole('button', { name: 'Apply' }))
    await applied
    await settled(page)
    await press(link('Remove the filter Author'))
    await counted(page, 3000)
    await press(link('2020'))
    await press(link('March'))
    await page.locator('[data-crud-chip]', { hasText: 'March 2020' }).waitFor()
  },

  async 'columns are chosen, and the view is saved and exported'(
    { page, button, box, link, announced },
    { press, type },
    t,
  ) {
    await press(button('Columns'))
    await press(box('Series'))
    await press(button('Apply'))
    await page.locator('th[data-column=series]').waitFor()
    await press(button('Saved views'))
    await type(page.getByLabel('Name this view'), 'With series')
    await press(button('Save view'))
    await announced('Saved “With series”.')
    await press(button('Export'))
    const [download] = await Promise.all([page.waitForEvent('download'), press(link('CSV, with keys'))])
    t.match((await text(await download.createReadStream())).split('\r\n')[0], /^id,Title,.*,Series,_exported$/)
  },

  async 'a row is created with a new related row'({ page, link, button, input, picker, heading, announced }, hands) {
    await hands.press(link('New book'))
    await heading('New book')
    await hands.press(button('Save'))
    await page.locator('[data-error-for=title]').waitFor()
    await hands.type(input('title'), 'Zebra Crossings')
    await hands.pick(picker('author'), 'Ada Corvane')
    await hands.press(link('New genre'))
    await heading('New genre')
    await hands.type(input('name'), 'Traffic')
    await hands.press(button('Save'))
    await picker('genres').locator('.item', { hasText: 'Traffic' }).waitFor()
    await hands.press(button('Save'))
    await announced('Created “Zebra Crossings”.')
  },

  async 'a row is edited in the table'({ page, row, button, input, box, announced }, { press, type }) {
    await press(row.locator('[data-field=genres]'))
    await press(row.locator('.crud-summary'))
    await press(box('Crime'))
    await page.keyboard.press('Escape')
    await type(input('stock'), '321')
    await press(button('Save'))
    await announced('Saved')
    await row.filter({ hasText: 'Crime' }).filter({ hasText: '321' }).waitFor()
  },

  async 'an action is run, and undone from the history'(
    { row, link, button, input, heading, announced, settled },
    { press, type },
  ) {
    await press(row.getByLabel(/^More/))
    await press(link('Restock'))
    await heading('Restock')
    await type(input('copies'), '9')
    await press(button('Restock'))
    await announced('330 in stock.')
    await settled()
    await press(row.locator('.crud-row-link'))
    await press(link('History'))
    await press(link('Undo'))
    await heading('Undo 1 change?')
    await press(button('Undo'))
    await row.filter({ hasText: '321' }).waitFor()
  },

  async 'a row is deleted and restored'({ page, row, link, button, heading, settled }, { press }) {
    const key = await row.getAttribute('data-key')
    await pressInRow(press, row, 'delete')
    await heading('Delete')
    await press(button('Delete'))
    await counted(page, 3000)
    await settled()
    await press(link('Trash'))
    const trashed = page.locator(`tr[data-key="${key}"]`)
    await pressInRow(press, trashed, 'restore')
    await trashed.waitFor({ state: 'detached' })
  },

  async 'selected rows are edited together'(
    { page, row, box, link, button, input, heading, announced },
    { press, type },
    t,
  ) {
    await press(row.getByRole('checkbox'))
    await announced('1 selected')
    await press(box('Select this page'))
    await announced('25 selected')
    await press(link('Edit'))
    await heading('Edit: 25 books')
    await type(input('price'), '7.5')
    await press(button('Save'))
    await announced('Changed 25 books.')
    await page.locator('[data-crud-selected="0"]').waitFor({ state: 'attached' })
    t.strictSame([...new Set(await column(page, 'price'))], ['€7.50'])
  },

  async 'a job is started and cancelled'({ page, row, link, button, box, heading, announced }, { press }) {
    await press(row.getByRole('checkbox'))
    await announced('1 selected')
    await press(page.getByRole('button', { name: /^Select all/ }))
    await announced('3,001 selected')
    await press(link('Edit'))
    await heading('Edit: 3,001 books')
    await press(box('Change Live'))
    await press(button('Save'))
    await page.locator('[data-crud-job=running]').waitFor()
    await press(button('Cancel the job'))
    await announced('Cancelled')
    await press(button('Close'))
  },

  async 'a file is imported'({ page, link, button, box, input, announced }, { press, reach }) {
    await press(link('Import'))
    await reach(input('file'))
    await input('file').setInputFiles({
      name: 'books.csv',
      mimeType: 'text/csv',
      buffer: Buffer.from('id,Stock\n1,7\n2,x\n'),
    })
    await press(button('Preview'))
    await press(box('Skip refused rows and import the rest'))
    await press(button('Import'))
    await announced('Imported: 0 new, 1 changed.')
    await page.locator('[data-crud-skipped="1"]').waitFor()
  },

  async 'an order gains a line'({ page, row, button, input, picker, announced, settled }, { press, pick, type }) {
    await page.goto('/orders?f.status=PAID')
    await pressInRow(press, row, 'update')
    await page.locator('[data-crud-child]').first().waitFor()
    const line = `lines.${await page.locator('[data-crud-child]').count()}`
    await press(button('Add order line'))
    await pick(picker(`${line}.book`), 'Zebra Crossings')
    await type(input(`${line}.price`), '3')
    await press(button('Save'))
    await announced('Saved')
    await settled()
    await press(row.locator('[data-crud-expand]'))
    await page.locator('[data-crud-related]', { hasText: 'Zebra Crossings' }).waitFor()
  },
}

for (const [name, handsOn, options] of [
  ['by keyboard alone', keyboard, {}],
  ['by finger at 375 px', finger, { viewport: { width: 375, height: 667 }, hasTouch: true, isMobile: true }],
]) {
  inBrowser(t, undefined, `every flow can be finished ${name}`, async (t, { open }) => {
    const page = await open((await startDemo(t, `${t.testdir()}/demo.db`)).origin, '/', options)
    page.on('dialog', (question) => question.accept())
    // Each flow starts from what those before it left.
    for (const [flow, run] of Object.entries(flows)) {
      await page.goto('/books')
      await settled(page)
      await t.resolves(run(screenOf(page), handsOn(page), t), flow)
      if (handsOn === keyboard && !flow.includes('navigation'))
        t.ok(
          await page
            .waitForFunction(() => document.activeElement !== document.body, null, { timeout: 3000 })
            .catch(() => false),
          `${flow}: the focus is not lost`,
        )
    }
  })
}
