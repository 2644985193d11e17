import { createHash } from 'node:crypto'
import { join } from 'node:path'
import { html } from 'fastify-htmx-crud'
import t from 'tap'
import { htmx, serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const marked = {
  display: ({ context, value }) => html`<mark>${context} ${value}</mark>`,
  input: ({ context, name, original }) => html`<mark>${context} ${name}</mark>${original()}`,
}
const list = { columns: ['title', 'pages'], filters: ['pages'] }

onOne(t, 'shop', "a field's widget shows and edits it in every context but the filters", async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'Emma', pages: 7 } })
  const { user } = await serve(t, prisma, {
    model: 'Book',
    list: { ...list, inline: ['pages'] },
    widgets: { marked },
    fields: { pages: { widget: 'marked' } },
  })
  const marks = async (...request) => (await user.get(...request)).texts('mark')
  t.strictSame(await marks('/books'), ['list 7'])
  t.strictSame(await marks('/books/1'), ['detail 7'])
  t.strictSame(await marks('/books/1/edit'), ['form pages'])
  t.strictSame(await marks('/books/1/edit', htmx), ['modal pages'])
  t.strictSame(await marks('/books/1/edit', { ...htmx, 'crud-part': 'page' }), ['form pages'])
  await user.submit('/books/1/edit', { pages: '8' })
  t.strictSame(await marks('/books'), ['list 8'])
  t.strictSame(await marks('/books/1/-/inline', htmx), ['inline pages'])
  await user.select('/books', [1])
  t.strictSame(await marks('/books/-/bulk-edit'), ['bulk pages'])
})

onOne(
  t,
  'shop',
  'a field names widgets by context, and goes before the default for its kind',
  async (t, { prisma }) => {
    await prisma.book.create({ data: { title: 'Emma', pages: 7, price: 3 } })
    const display = join(t.testdir({ 'loud.eta': '<em><%= it.content %></em>' }), 'loud.eta')
    const { user } = await serve(t, prisma, {
      model: 'Book',
      list: { ...list, columns: ['title', 'pages', 'id', 'price'] },
      widgets: { marked, loud: { display, kinds: ['integer', 'decimal'], contexts: ['list'] } },
      fields: {
        pages: { widget: { list: 'marked', filter: 'marked' } },
        price: { widget: 'money', currency: 'EUR' },
        format: { widget: { form: 'radio', modal: 'select' } },
      },
    })
    const page = await user.get('/books')
    t.strictSame(page.texts('mark'), ['filter f.pages.min', 'filter f.pages.max', 'list 7'])
    t.strictSame(page.texts('em'), ['1'])
    t.strictSame((await user.get('/books/1')).texts('em, mark'), [])
    t.equal((await user.get('/books/new')).texts('[type=radio][name=format]').length, 3)
    t.equal((await user.get('/books/new', htmx)).texts('select[name=format]').length, 1)
  },
)

onOne(t, 'shop', "a widget's local asset is served under its hash", async (t, { prisma }) => {
  const css = 'mark { color: red }'
  const assets = [{ file: join(t.testdir({ 'mark.css': css }), 'mark.css') }]
  const { user } = await serve(t, prisma, { model: 'Book', widgets: { marked: { ...marked, assets } } })
  const hash = createHash('sha256').update(css).digest('hex').slice(0, 12)
  const { body, headers } = await user.get(`/-/assets/${hash}/mark.css`)
  t.equal(body, css)
  matches(t, headers, { 'content-type': /^text\/css\b/, 'cache-control': /immutable/ })
})

onOne(t, 'shop', 'a mistake in the widgets stops start-up', async (t, { prisma }) => {
  const pages = (widget) => ({ widgets: { marked, shown: { display: String } }, fields: { pages: { widget } } })
  for (const [options, message] of [
    [pages('markd'), /Did you mean "marked"/],
    [pages({ list: 'markd' }), /Did you mean "marked"/],
    [pages({ lsit: 'marked' }), /Did you mean "list"/],
    [pages({ form: 'shown' }), /has no "input"/],
    [pages({ form: 'radio' }), /does not fit/],
    [pages({ list: 'money' }), /"default"/],
    [{ widgets: { email: marked } }, /built-in/],
    [{ widgets: { a: {} } }, /"display" or an "input"/],
    [{ widgets: { a: { input: 'none.eta' } } }, /cannot be read/],
    [{ widgets: { a: { ...marked, kinds: ['intger'] } } }, /"integer"/],
    [{ widgets: { a: { ...marked, assets: [{ file: 'none.css' }] } } }, /cannot be read/],
  ])
    await t.rejects(serve(t, prisma, { model: 'Book', ...options }), { code: 'CRUD_INVALID_OPTION', message })
})

onOne(t, 'hard-cases', 'money has the decimals of its currency, in its totals too', async (t, { prisma }) => {
  await prisma.sample.createMany({
    data: [1.5, 1.5, 2].map((ratio, i) => ({ title: 'x', price: 1, big: 1n, ratio, small: i * i })),
  })
  const shown = async (currency) => {
    const totals = { ratio: ['sum', 'avg'], small: ['sum', 'avg'] }
    const money = { widget: 'money', currency }
    const view = {
      model: 'Sample',
      fields: { ratio: money, small: money },
      list: { columns: ['ratio', 'small'], totals },
    }
    const page = await (await serve(t, prisma, view)).user.get('/samples')
    return [...Object.values(page.rows[0]), ...page.texts('[data-crud-total]')]
  }
  t.strictSame(await shown('EUR'), ['€1.50', '€0', '€5.00', '€1.67', '€5', '€1.67'])
  t.strictSame(await shown('JPY'), ['¥1.5', '¥0', '¥5', '¥2', '¥5', '¥2'])
})
