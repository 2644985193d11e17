import { allow, owner } from 'fastify-htmx-crud'
import t from 'tap'
import { serve } from './support/app.js'
import { onOne } from './support/databases.js'

const value = () => 1
const mistakes = [
  [{ model: 'Bok' }, 'CRUD_UNKNOWN_MODEL', /"Bok". Did you mean "Book"/],
  [{ model: undefined }, 'CRUD_INVALID_OPTION', /"model".*required/],
  [{ lsit: {} }, 'CRUD_UNKNOWN_OPTION', /"lsit" of Book.*Did you mean "list"/],
  [{ list: { colums: [] } }, 'CRUD_UNKNOWN_OPTION', /"list.colums".*"columns"/],
  [{ list: { columns: 'title' } }, 'CRUD_INVALID_OPTION', /"list.columns".*an array/],
  [{ list: { columns: ['titel'] } }, 'CRUD_UNKNOWN_FIELD', /"list.columns" of Book.*Did you mean "title"/],
  [{ list: { columns: ['author.contry'] } }, 'CRUD_UNKNOWN_FIELD', /Author field "contry".*"country"/],
  [{ list: { sort: ['-prize'] } }, 'CRUD_UNKNOWN_FIELD', /"list.sort".*"price"/],
  [{ list: { sort: ['genres'] } }, 'CRUD_INVALID_OPTION', /cannot be sorted/],
  [{ list: { search: ['live'] } }, 'CRUD_INVALID_OPTION', /no text/],
  [{ list: { pageSize: 0 } }, 'CRUD_INVALID_OPTION', /above 0/],
  [{ list: { totals: { title: 'sum' } } }, 'CRUD_INVALID_OPTION', /has no sum/],
  [
    { list: { filters: ['price', { name: 'price.min', where: value }] } },
    'CRUD_INVALID_OPTION',
    /share the parameter "f.price.min"/,
  ],
  [{ list: { filters: [{ field: 'format', choices: ['EBOK'] }] } }, 'CRUD_INVALID_OPTION', /"EBOOK"/],
  [{ exclude: ['cost'], list: { columns: ['cost'] } }, 'CRUD_UNKNOWN_FIELD', /excluded/],
  [{ exclude: ['cots'] }, 'CRUD_UNKNOWN_FIELD', /"cost"/],
  [{ fields: { prise: {} } }, 'CRUD_UNKNOWN_FIELD', /"price"/],
  [{ fields: { price: { lable: 'x' } } }, 'CRUD_UNKNOWN_OPTION', /"label"/],
  [{ fields: { author: { sortBy: 'author.nmae' } } }, 'CRUD_UNKNOWN_FIELD', /"name"/],
  [{ computed: { x: { needs: ['prize'], value } } }, 'CRUD_UNKNOWN_FIELD', /computed.x.needs.*"price"/],
  [{ operations: ['list', 'updat'] }, 'CRUD_INVALID_OPTION', /"update"/],
  [{ access: { lists: allow } }, 'CRUD_UNKNOWN_OPTION', /"list"/],
  [{ access: () => true }, 'CRUD_INVALID_OPTION', /must be a rule/],
  [{ access: owner('onwerId') }, 'CRUD_UNKNOWN_FIELD', /"ownerId"/],
  [{ label: 'tittle' }, 'CRUD_UNKNOWN_FIELD', /"title"/],
  [{ lookup: 'title' }, 'CRUD_INVALID_OPTION', /unique/],
  [{ form: { fields: ['authorId'] } }, 'CRUD_INVALID_OPTION', /its relation, "author"/],
  [{ detail: { fields: ['sumary'] } }, 'CRUD_UNKNOWN_FIELD', /"summary"/],
  [{ assign: { shopid: 1 } }, 'CRUD_UNKNOWN_FIELD', /"shopId"/],
  [{ timeZone: 'Europe/Berln' }, 'CRUD_INVALID_OPTION', /"Europe\/Berlin"/],
  [{ session: { secret: 'short' } }, 'CRUD_INVALID_OPTION', /32/],
  [{ scope: { shopId: 1 } }, 'CRUD_UNSCOPED_RELATION', /options: 'all'/],
  [{ model: 'Account', list: { columns: ['passwordHash'] } }, 'CRUD_UNKNOWN_FIELD', /as a secret/],
  [{ model: 'Account', fields: { apiKey: {} } }, 'CRUD_INVALID_OPTION', /"transform"/],
]

onOne(t, 'shop', 'a mistake in the options stops start-up, and names the nearest valid name', async (t, { prisma }) => {
  for (const [options, code, message] of mistakes)
    await t.rejects(serve(t, prisma, { model: 'Book', ...options }), { code, message }, String(message))
  await t.rejects(serve(t, undefined, 'Book'), { code: 'CRUD_NO_CLIENT' })
  await t.rejects(serve(t, prisma, 'Book', 'Book'), { message: /already the path/ })
})

onOne(t, 'shop', 'a relation whose model has several views must name one', async (t, { prisma }) => {
  const authors = ['Author', { model: 'Author', path: '/writers' }]
  await t.rejects(serve(t, prisma, 'Series', ...authors), {
    code: 'CRUD_AMBIGUOUS_VIEW',
    message: /fields.author.view.*"\/authors" or "\/writers"/,
  })
  await prisma.author.create({ data: { name: 'A', series: { create: { name: 'S' } } } })
  const { user } = await serve(t, prisma, { model: 'Series', fields: { author: { view: '/writers' } } }, ...authors)
  t.strictSame((await user.get('/series')).attributes('[data-field=author] a', 'href'), ['/writers/1'])
})
