import t from 'tap'
import { serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { png } from './support/files.js'

const numbers = {
  en: { '1,500.25': '1500.25', '1.500': '1.5', '1,500': '1500', '1,5': undefined, '-2': '-2', '1,50,0': undefined },
  de: { '1,5': '1.5', 1.5: '1.5', '1.500': undefined, '0.500': '0.5', '1.500,25': '1500.25', '1.500.000': '1500000' },
  fr: { '1\u202f500,25': '1500.25', '1 500': '1500', '1.500': '1.5' },
  'de-CH': { "1'500.25": '1500.25' },
  'ar-EG': { '١٬٥٠٠٫٢٥': '1500.25', '\u061c-٣': '-3', 2.5: '2.5' },
  'hi-u-nu-deva': { '१,५०,०००.५': '150000.5' },
}

onOne(t, 'shop', 'numbers are typed as the locale writes them', async (t, { prisma }) => {
  const locale = ({ request }) => request.headers['x-locale']
  const { user } = await serve(t, prisma, { model: 'Book', locale, form: { fields: ['title', 'price', 'pages'] } })
  for (const [name, cases] of Object.entries(numbers))
    for (const [typed, stored] of Object.entries(cases)) {
      const [headers, title] = [{ 'x-locale': name }, `${name} ${typed}`]
      const answer = await (await user.get('/books/new', headers)).submit({ title, price: typed }, { headers })
      const row = await prisma.book.findFirst({ where: { title } })
      t.strictSame(
        { status: answer.status, price: row?.price.toFixed() },
        { status: stored ? 303 : 422, price: stored },
        title,
      )
    }
  const headers = { 'x-locale': 'de' }
  const form = await user.get('/books/1/edit', headers)
  t.strictSame(form.inputs.price, ['1500,25'])
  t.match((await form.submit({ pages: '1.500' }, { headers })).errors.pages, /1500 oder 1,500/)
  t.strictSame(
    await Promise.all(
      ['1500,25', '1500.25'].map(
        async (n) => (await user.get(`/books?f.price.min=${n}&f.price.max=${n}`, headers)).count,
      ),
    ),
    [5, 5],
  )
})

onOne(t, 'shop', 'spaces do not fill a required text', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, 'Author')
  t.strictSame(Object.keys((await user.submit('/authors/new', { name: ' \t\u00a0' })).errors), ['name'])
})

const files = [
  ['text/csv', 'a.csv', 'BMW,1\n', true],
  ['text/csv', 'a.txt', 'a,1\n', false],
  ['text/csv', 'a.csv', png, false],
  ['application/json', 'a.json', '{"a":1}', true],
  ['application/json', 'a.json', '{"a":', false],
  ['image/svg+xml', 'a.svg', '<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg"/>', true],
  ['image/*', 'a.svg', '<svg xmlns="http://www.w3.org/2000/svg"/>', false],
  ['application/xml', 'a.xml', '<a/>', true],
  ['image/*', 'a.bmp', 'BMW makes cars', false],
  ['image/*', 'a.gif', 'GIFTS for all', false],
  ['image/*', 'a.png', png, true],
]

onOne(t, 'shop', 'a file is told by its content, and text by its name too', async (t, { prisma }) => {
  const views = files.map(([type], i) => ({
    model: 'Book',
    path: `/${i}`,
    form: { fields: ['title', 'cover'] },
    fields: { cover: { upload: { types: [type] } } },
  }))
  const { user } = await serve(t, prisma, ...views)
  for (const [i, [type, name, content, taken]] of files.entries()) {
    const answer = await user.submit(`/${i}/new`, { title: 'One', cover: new File([content], name) })
    t.equal(answer.status, taken ? 303 : 422, `${name} as ${type}`)
  }
  const refused = await user.submit('/0/new', { title: '', cover: new File(['a'], '12" pipe.csv') })
  t.match(refused.inputs['_file.cover'][0], /:12" pipe\.csv$/)
})
