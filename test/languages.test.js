import t from 'tap'
import { en } from '../dist/language/en.js'
import { as, serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const placeholders = (message) => [...new Set((message.other ?? message).match(/\{\w+\}/g))].sort()

for (const locale of ['de', 'fr', 'es', 'ar']) {
  t.test(`the ${locale} catalogue has every message, with its placeholders`, async (t) => {
    const { [locale]: catalogue } = await import(`../dist/language/${locale}.js`)
    const shape = (messages) =>
      Object.fromEntries(Object.entries(messages).map(([id, message]) => [id, placeholders(message)]))
    t.strictSame(shape(catalogue), shape(en))
  })
}

onOne(
  t,
  'shop',
  'the locale and the time zone follow the request, and messages can be overridden',
  async (t, { prisma }) => {
    await prisma.book.create({
      data: { title: 'T', price: '1234.5', pages: 1234567, published: new Date('2024-01-31T23:30Z') },
    })
    const { app } = await serve(t, prisma, {
      model: 'Book',
      locale: ({ user }) => user.locale,
      timeZone: ({ user }) => user.zone,
      messages: {
        '*': { 'list.filters': 'Narrow' },
        'de-CH': { 'list.filters': 'Eingrenzen' },
        pl: { 'count.total': { one: '{count} wiersz', other: '{count} wiersza' } },
      },
      list: { columns: ['price', 'pages', 'published'] },
    })
    const list = (locale, zone) => as(app, { id: 1, locale, zone }).get('/books')
    const german = await list('de', 'Europe/Berlin')
    t.strictSame(german.rows, [{ price: '1.234,50', pages: '1.234.567', published: '01.02.2024, 00:30' }])
    matches(
      t,
      JSON.parse(german.attributes('[data-crud]', 'data-crud')[0]),
      { save: 'Speichern' },
      'the browser script has its messages too',
    )
    t.equal((await list('en-IN')).rows[0].pages, '12,34,567')
    t.strictSame(
      await Promise.all(
        ['de', 'de-CH'].map(async (locale) => (await list(locale)).attributes('.crud-chips', 'aria-label')[0]),
      ),
      ['Narrow', 'Eingrenzen'],
    )
    t.strictSame((await list('pl')).texts('[data-crud-count]'), ['1 wiersz'])
    t.strictSame(
      {
        dir: (await list('ar')).attributes('html', 'dir'),
        lang: (await list('not a locale')).attributes('html', 'lang'),
      },
      { dir: ['rtl'], lang: ['en'] },
    )
    await t.rejects(serve(t, prisma, { model: 'Book', messages: { de: { 'list.filter': 'x' } } }), {
      message: /Did you mean "list.filters"/,
    })
  },
)
