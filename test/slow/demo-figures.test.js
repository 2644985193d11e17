// Crawls the demo, and holds each count and figure against the list that it links to.

import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { htmx } from '../support/app.js'
import { startDemo } from '../support/demo.js'

const { origin } = await startDemo(t, `${t.testdir()}/demo.db`)

/** Lets a visitor reach the running demo as it would an app in this process. */
async function inject({ url, method, headers, payload }) {
  const response = await fetch(origin + url, { method, headers, body: payload, redirect: 'manual' })
  return {
    statusCode: response.status,
    headers: { ...Object.fromEntries(response.headers), 'set-cookie': response.headers.getSetCookie() },
    body: await response.text(),
  }
}
const user = visitor({ inject })

/** The page that a browser would end on. */
async function open(url) {
  const page = await user.get(url)
  return page.status === 302 ? page.follow() : page
}

const numberIn = (text) => Number(text.replace(/[^\d.-]/g, ''))
const totalOf = (page, field, position = 0) => numberIn(page.texts(`[data-crud-total=${field}]`)[position])
/** The first, the middle and the last of many that are made alike. */
const sample = (items) => [...new Set([items[0], items[items.length >> 1], items.at(-1)])].filter(Boolean)
/** By a card's label, the column that it measures, and which of that column's totals it is. */
const measured = { 'Copies in stock': ['stock'], Sales: ['total'], 'Average order': ['total', 1] }

const seen = { badges: 0, sparklines: 0 }

/** The figures that a card shows, each with its link. */
function figuresOn(card) {
  const read = (selector, textOf) =>
    card.root
      .querySelectorAll(selector)
      .map((link) => ({ url: link.getAttribute('href'), shown: numberIn(textOf(link)) }))
  return [
    ...read('[data-crud-stat]', (link) => link.text),
    ...read('[data-crud-change] a', (link) => /from (\S+)/.exec(link.text)[1]),
    ...read('.crud-measure, [data-crud-not-drawn] a', (link) => link.querySelector('b').text),
    ...read('.crud-plot a', (link) => link.querySelector('title').text.split(': ').at(-1)),
  ]
}

async function checkCards(t, page) {
  for (const panel of page.root.querySelectorAll('[data-crud-kind]')) {
    const heading = panel.querySelector('h2 a') ?? panel.querySelector('h2')
    const card = await user.get(panel.querySelector('[hx-get]').getAttribute('hx-get'), htmx)
    const figures = figuresOn(card)
    t.ok(figures.length + card.keys.length > 0, `${heading.text} shows something`)
    if (card.keys.length > 0)
      t.strictSame((await open(heading.getAttribute('href'))).keys.slice(0, card.keys.length), card.keys, heading.text)
    const total = measured[heading.text]
    for (const { url, shown } of figures.length > 31 ? sample(figures) : figures) {
      const list = await open(url)
      t.equal(total && list.count > 0 ? totalOf(list, ...total) : list.count, shown, url)
    }
    for (const values of card.attributes('[data-crud-sparkline]', 'data-crud-sparkline')) {
      const cents = values.split(' ').reduce((sum, value) => sum + Math.round(value * 100), 0)
      t.equal(cents / 100, figures[0].shown, `the trend of ${heading.text} adds up to it`)
      seen.sparklines++
    }
  }
}

/** The badges of the navigation and of the tabs. One on a tab leads where its tab does. */
async function checkBadges(t, page) {
  for (const source of page.attributes('[data-crud-badges]', 'hx-get')) {
    for (const answer of (await user.get(source, htmx)).root.querySelectorAll('[hx-swap-oob]')) {
      const slot = page.root.querySelector(answer.getAttribute('hx-swap-oob').split(':')[1])
      const url = (answer.querySelector('a') ?? slot.closest('a')).getAttribute('href')
      t.equal((await open(url)).count, Number(answer.querySelector('.crud-badge').getAttribute('data-crud-badge')), url)
      seen.badges++
    }
  }
}

async function checkGroups(t, list) {
  const ways = list.attributes('a[href*="group="]', 'href').filter((url) => !/per=(day|week)/.test(url))
  for (const way of ways) {
    const grouped = await open(`${way}&summary=true`)
    for (const group of sample(grouped.root.querySelectorAll('tr[data-crud-group]'))) {
      const url = group.querySelector('a').getAttribute('href')
      const rows = await open(url)
      t.equal(rows.count, Number(group.getAttribute('data-count')), url)
      const figuresIn = (root, attribute) =>
        root.querySelectorAll(`[${attribute}]`).map((total) => [total.getAttribute(attribute), numberIn(total.text)])
      t.strictSame(figuresIn(group, 'data-crud-subtotal'), figuresIn(rows.root, 'data-crud-total'), url)
    }
  }
}

async function checkChoices(t, list) {
  for (const source of list.attributes('[data-crud-counts]', 'data-crud-counts')) {
    const parameter = `f.${source.split('/').at(-1)}`
    const query = list.url.split('?')[1] ?? ''
    const countsWith = async (more) => JSON.parse((await user.get(`${source}?${query}&${more}`)).body).counts ?? {}
    const [first] = Object.keys(await countsWith(''))
    const editors = [{ holds: '', picks: parameter }]
    // A select of yes and no takes one choice only.
    if (first && !['true', 'false'].includes(first))
      editors.push({ holds: `${parameter}.not=${first}`, picks: `${parameter}.not` })
    if (parameter === 'f.genres') editors.push({ holds: `${parameter}=${first}`, picks: parameter })
    for (const { holds, picks } of editors)
      for (const [value, count] of sample(Object.entries(await countsWith(holds)))) {
        const url = `${list.url.split('?')[0]}?${query}&${holds}&${picks}=${encodeURIComponent(value)}`
        t.equal((await open(url)).count, count, url)
      }
  }
}

async function crawl(t, paths) {
  await checkCards(t, await open('/'))
  for (const path of paths) {
    const list = await open(path)
    await checkBadges(t, list)
    await checkCards(t, list)
    await checkGroups(t, list)
    await checkChoices(t, list)
  }
}

t.test('every figure equals its list', (t) =>
  crawl(t, ['/books', '/orders', '/customers', '/authors', '/series', '/genres', '/reviews']),
)

t.test('the figures of other periods, and of a narrowed list, equal their lists', async (t) => {
  for (const period of ['lastWeek', 'thisQuarter', 'all']) await checkCards(t, await open(`/?period=${period}`))
  const list = await open('/orders?f.placed.within=last90days&f.status.not=NEW')
  await checkBadges(t, list)
  await checkCards(t, list)
  t.ok(seen.badges > 0 && seen.sparklines > 0, 'the crawl has met badges and sparklines')
})

t.test('every figure equals its list where the user has default views', async (t) => {
  const views = { '/books': 'f.price.min=20', '/orders': 'f.placed.within=last30days', '/customers': 'q=an' }
  for (const [path, query] of Object.entries(views)) {
    await (await open(`${path}?${query}`)).submit({ name: 'Usual', default: true }, { form: '[data-crud-views=save]' })
    t.equal((await user.get(path)).status, 302)
  }
  await crawl(t, Object.keys(views))
})

t.test('the shop front opens from the navigation, and shows no emails', async (t) => {
  const front = await (await open('/')).follow('nav a[href^="/shop"]')
  t.equal(front.status, 200)
  t.notMatch(front.body, /email|@example/i)
  t.equal((await user.get(`${front.url}?q=@`)).count, 0)
})
