import { settled } from './browser.js'

const button = (page, name) => page.getByRole('button', { name, exact: true }).last()
const link = (page, name) => page.getByRole('link', { name, exact: true }).first()
const opened = (page, selector = 'h1') => page.locator(`dialog[open] ${selector}`).first().waitFor()

/** On a phone, a row's links are in its menu. */
async function followRowLink(page, name) {
  const row = page.locator('tr[data-key]').first()
  const rowLink = row.locator(`[data-crud-link=${name}]`)
  if (!(await rowLink.isVisible())) await row.locator('.crud-links > [popovertarget]').click()
  await rowLink.click()
}

/** Every screen of the demo: its name, where it starts, and how to get to it from there. In this order. */
export const tour = [
  ['list', '/books'],
  ['home', '/', (page) => page.locator('.crud-short').nth(1).waitFor()],
  [
    'search',
    '/books',
    async (page) => {
      await page.keyboard.press('Control+k')
      await page.keyboard.type('win')
      return page.locator('[data-crud-hit]').first().waitFor()
    },
  ],
  ['grouped', '/books?group=author&or.0.f.price.min=30&or.1.f.format.not=PAPERBACK'],
  [
    'filter',
    '/books',
    async (page) => {
      await button(page, 'Format').click()
      return page.locator('.crud-editor .ts-control:visible').click()
    },
  ],
  ['record', '/authors/1', (page) => page.locator('[data-crud-pane] tbody').waitFor()],
  ['tabs', '/authors/1/edit'],
  [
    'steps',
    '/customers',
    async (page) => {
      await link(page, 'New customer').click()
      await page.fill('[name=firstName]', 'Ada')
      await page.fill('[name=lastName]', 'Byron')
      await button(page, 'Next').click()
      return opened(page, '[name=email]')
    },
  ],
  ['product', '/books/1/edit'],
  ['dashboard', '/dashboard', (page) => page.locator('[data-crud-embed] [data-crud-form]').waitFor()],
  ['empty', '/books?q=nothing+like+it&f.format=EBOOK'],
  ['bad-filter', '/books?f.nope=1'],
  ['not-found', '/books/0'],
  ['settings', '/settings'],
  ['columns', '/books', (page) => button(page, 'Columns').click()],
  ['saved-views', '/books', (page) => button(page, 'Saved views').click()],
  [
    'menu',
    '/books',
    (page) =>
      page
        .getByLabel(/^More:/)
        .first()
        .click(),
  ],
  [
    'picker',
    '/books/1/edit',
    async (page) => {
      await page.locator('.ts-control').first().click()
      return page.locator('.ts-dropdown .option').nth(9).waitFor()
    },
  ],
  [
    'children',
    '/orders',
    async (page) => {
      await page.locator('[data-crud-expand]').nth(1).click()
      return page.locator('[data-crud-related]').waitFor()
    },
  ],
  ['board', '/orders?layout=board'],
  ['order', '/orders/2/edit'],
  [
    'inline',
    '/books',
    async (page) => {
      await page.locator('td[data-field=genres]').nth(1).click()
      await page.locator('.crud-summary').click()
      return page.getByLabel('Crime').waitFor()
    },
  ],
  [
    'inline-error',
    '/books',
    async (page) => {
      await page.locator('td[data-field=price]').nth(1).click()
      await page.locator('[name=price]').fill('ten')
      await page.keyboard.press('Enter')
      await page.locator('[data-error-for=price]').waitFor()
    },
  ],
  [
    'form',
    '/books',
    async (page) => {
      await followRowLink(page, 'update')
      return opened(page)
    },
  ],
  [
    'form-error',
    '/books',
    async (page) => {
      await link(page, 'New book').click()
      await opened(page)
      await button(page, 'Save').click()
      return opened(page, '[data-error-for=title]')
    },
  ],
  [
    'toast',
    '/books/1/edit',
    async (page) => {
      await page.fill('[name=stock]', '45')
      await button(page, 'Save').click()
      return page.locator('[data-crud-toast]').waitFor()
    },
  ],
  ['detail', '/books/1'],
  [
    'history',
    '/books/1',
    async (page) => {
      await link(page, 'History').click()
      return page.locator('[data-crud-entry]').first().waitFor()
    },
  ],
  [
    'delete',
    '/customers',
    async (page) => {
      await followRowLink(page, 'delete')
      return opened(page)
    },
  ],
  [
    'selection',
    '/books?f.format=PAPERBACK',
    async (page) => {
      await page.getByLabel('Select this page').check()
      await page.getByText(/^Select all .*adds/).click()
      await page.getByText(/^Select all/).waitFor({ state: 'detached' })
    },
  ],
  [
    'bulk-edit',
    '/books',
    async (page) => {
      await page.locator('[data-crud-link=bulkEdit]').click()
      return opened(page)
    },
  ],
  [
    'job',
    '/books/-/bulk-edit',
    async (page) => {
      await page.getByLabel('Change Genres').check()
      await page.locator('[name="_mode.genres"]').selectOption('replace')
      await button(page, 'Save').click()
      return page.locator('[data-crud-job=done]').waitFor({ timeout: 120_000 })
    },
  ],
  ['jobs', '/books/-/jobs'],
  [
    'import',
    '/books',
    async (page) => {
      await link(page, 'Import').click()
      await page.setInputFiles('[name=file]', {
        name: 'books.csv',
        mimeType: 'text/csv',
        buffer: Buffer.from('id,Title,Price\n1,A better title,12.50\n2,,ten\n'),
      })
      await button(page, 'Preview').click()
      await opened(page, '[data-crud-import]')
    },
  ],
]

/** Visits each screen, and calls back once it has settled. */
export async function takeTour(page, atEach) {
  page.on('dialog', (question) => question.accept())
  for (const [name, path, reach] of tour) {
    await page.goto(path)
    await settled(page)
    await reach?.(page)
    await settled(page)
    await atEach(name)
  }
}
