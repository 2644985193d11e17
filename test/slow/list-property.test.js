import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { htmx, serve } from '../support/app.js'
import { onEach, onOne } from '../support/databases.js'
import { dateForms, modelIn } from '../support/legacy.js'

// Lower-case letters sort alike under every collation, and few values make many ties.
const word = fc.constantFrom('ab', 'abc', 'b', 'cab', 'dd')
const maybe = (arbitrary) => fc.option(arbitrary, { freq: 3 })
const formats = ['EBOOK', 'HARDBACK', 'PAPERBACK']
const days = ['2024-03-09', '2024-03-10', '2024-03-11']
const zone = 'America/New_York'
const authors = [
  { name: 'cab', country: 'b' },
  { name: 'ab', country: null },
  { name: 'dd', country: 'abc' },
  { name: 'ab', country: 'b' },
]
const book = fc.record({
  title: word,
  authorId: maybe(fc.integer({ min: 1, max: 4 })),
  genres: fc.subarray([1, 2, 3]),
  format: fc.constantFrom(...formats),
  price: maybe(fc.constantFrom(0.1, 0.2, 9.99, 10)),
  pages: maybe(fc.integer({ min: -1, max: 3 })),
  live: fc.boolean(),
  published: maybe(
    fc
      .constantFrom('2024-03-10T04:59:59.999Z', '2024-03-10T05:00Z', '2024-03-11T03:59:59.999Z', '2024-03-11T04:00Z')
      .map((text) => new Date(text)),
  ),
})

const values = {
  title: (row) => row.title,
  author: (row) => authors[row.authorId - 1]?.name ?? null,
  'author.country': (row) => authors[row.authorId - 1]?.country ?? null,
  format: (row) => row.format,
  price: (row) => row.price,
  pages: (row) => row.pages,
  live: (row) => row.live,
  published: (row) => row.published?.getTime() ?? null,
  '_count.genres': (row) => row.genres.length,
  square: (row) => (row.pages === null ? null : row.pages ** 2),
}
const dayOf = (row) => row.published?.toLocaleDateString('sv', { timeZone: zone }) ?? null

/** A filter is its parameters and the test that a row must pass. */
const filter = (name, arbitrary, test) =>
  arbitrary.map((value) => ({
    pairs: [value].flat().map((each) => [name, String(each)]),
    test: (row) => test(row, value),
  }))
const range = (name, arbitrary, valueOf) => [
  filter(`f.${name}.min`, arbitrary, (row, min) => valueOf(row) !== null && valueOf(row) >= min),
  filter(`f.${name}.max`, arbitrary, (row, max) => valueOf(row) !== null && valueOf(row) <= max),
]
const some = (items) => fc.subarray(items, { minLength: 1 })
const filters = [
  filter(
    'q',
    some(['a', 'B', 'dd']).map((words) => words.join(' ')),
    (row, q) =>
      q
        .toLowerCase()
        .split(' ')
        .every((each) => row.title.includes(each) || values.author(row)?.includes(each)),
  ),
  filter('f.title', fc.constantFrom('AB', 'c'), (row, text) => row.title.includes(text.toLowerCase())),
  filter('f.author', some([1, 2, 3, '-']), (row, keys) => keys.includes(row.authorId ?? '-')),
  filter('f.author.country', fc.constant('b'), (row) => values['author.country'](row)?.includes('b')),
  filter('f.genres', some([1, 2, 3]), (row, keys) => keys.every((key) => row.genres.includes(key))),
  filter('f.genres.name', fc.constantFrom('g1', 'g2'), (row, name) => row.genres.includes(Number(name[1]))),
  filter('f.format', some(formats), (row, chosen) => chosen.includes(row.format)),
  filter('f.live', fc.boolean(), (row, live) => row.live === live),
  ...range('price', fc.constantFrom(0.1, 0.195, 9.99, 1e30), values.price),
  ...range('pages', fc.constantFrom(-1, 0.5, 2, 1e12), values.pages),
  ...range('published', fc.constantFrom(...days), dayOf),
  ...['author', 'author.country', 'price', 'published'].map((name) =>
    filter(`f.${name}.empty`, fc.boolean(), (row, empty) => (values[name](row) === null) === empty),
  ),
]
const negations = [
  filter(
    'f.title.not',
    some(['AB', 'c', 'a_']),
    (row, texts) => !texts.some((text) => row.title.includes(text.toLowerCase())),
  ),
  filter('f.author.not', some([1, 2, '-']), (row, keys) => !keys.includes(row.authorId ?? '-')),
  filter('f.author.country.not', fc.constant('b'), (row) => !values['author.country'](row)?.includes('b')),
  filter('f.genres.not', some([1, 2]), (row, keys) => !keys.some((key) => row.genres.includes(key))),
  filter('f.format.not', some(formats), (row, chosen) => !chosen.includes(row.format)),
  filter('f.live.not', fc.boolean(), (row, live) => row.live !== live),
  filter('f.pages.not', some([0, 2]), (row, pages) => !pages.includes(row.pages)),
  filter('f.published.not', fc.constantFrom(...days), (row, day) => dayOf(row) !== day),
  filter(
    'f.published.within',
    fc.constantFrom('past', 'future', 'last7days'),
    (row, name) => name === 'past' && row.published !== null,
  ),
]
const several = (from, constraints) => fc.subarray(from, constraints).chain((each) => fc.tuple(...each))
const groupOf = {
  title: (row) => row.title,
  format: (row) => row.format,
  live: (row) => String(row.live),
  author: (row) => String(row.authorId ?? '-'),
  published: (row) => dayOf(row) ?? '-',
}
const query = fc.record({
  chosen: several([...filters, ...negations], { maxLength: 3 }),
  either: fc.oneof(
    fc.constant([]),
    fc.array(several([...filters.slice(1), ...negations], { minLength: 1, maxLength: 2 }), { maxLength: 3 }),
  ),
  group: fc.option(fc.constantFrom(...Object.keys(groupOf)), { freq: 2 }),
  // Half of the orders are of plain columns, which are paged by their values.
  sort: fc
    .oneof(
      ...[Object.keys(values), ['title', 'price', 'pages', 'published']].map((names) =>
        fc.shuffledSubarray(names, { maxLength: 3 }),
      ),
    )
    .chain((names) =>
      fc.tuple(...names.map((name) => fc.record({ name: fc.constant(name), descending: fc.boolean() }))),
    ),
})

function compare(sort, a, b) {
  for (const { name, descending } of sort) {
    const [x, y] = [values[name](a), values[name](b)]
    if (x === y) continue
    if (x === null) return 1
    if (y === null) return -1
    return x < y === descending ? 1 : -1
  }
  return sort.at(-1)?.descending ? b.id - a.id : a.id - b.id
}

/** `spellings` are the forms in which SQLite holds the dates, in turn. */
async function agrees(t, db, countUpTo, spellings = []) {
  const { prisma, provider, schema } = db
  const books = fc.sample(book, { seed: 5, numRuns: 43 }).map((row, i) => ({ ...row, id: i + 1 }))
  await prisma.author.createMany({ data: authors })
  await prisma[schema === 'legacy' ? 'genres' : 'genre'].createMany({ data: [1, 2, 3].map((i) => ({ name: `g${i}` })) })
  for (const { genres, ...data } of books)
    await prisma.book.create({ data: { ...data, genres: { connect: genres.map((id) => ({ id })) } } })
  for (const row of provider === 'sqlite' && spellings.length > 0 ? books.filter(({ published }) => published) : []) {
    const spell = spellings[row.id % spellings.length]
    if ([dateForms.seconds, dateForms.Z].includes(spell))
      row.published = new Date(Math.floor(row.published / 1000) * 1000)
    await prisma.$executeRaw`UPDATE book SET published = ${spell(row.published.toISOString())} WHERE id = ${row.id}`
  }
  const { user } = await serve(t, prisma, {
    model: modelIn(db, 'Book'),
    timeZone: zone,
    computed: { square: { needs: ['pages'], value: ({ row }) => values.square(row) } },
    list: {
      columns: Object.keys(values),
      pageSize: 7,
      countUpTo,
      search: ['title', 'author'],
      filters: [
        'title',
        'author',
        'author.country',
        { field: 'genres', match: 'all' },
        'genres.name',
        'format',
        'live',
        'price',
        'pages',
        'published',
      ],
      totals: { price: 'sum' },
    },
  })

  // MySQL's legacy prices are floats, which have no fixed places.
  const total = (sum) => (schema === 'legacy' && provider === 'mysql' ? String(sum) : sum.toFixed(2))

  async function walk(page, rel) {
    const pages = [page.keys]
    for (let url; (url = page.attributes(`a[rel=${rel}]`, 'href')[0]); pages.push(page.keys))
      page = await user.get(url, htmx)
    return pages
  }
  /** Whatever the order of the groups, each has all of its rows together and in order, and says how many they are. */
  async function agreesInGroups(url, group, expected) {
    const shown = []
    for (
      let page = { attributes: () => [`${url}&group=${group}&per=day`] }, next;
      (next = page.attributes('a[rel=next]', 'href')[0]);
    ) {
      page = await user.get(next, htmx)
      for (const body of page.root.querySelectorAll('tbody')) {
        const [heading, ...rows] = body.querySelectorAll('tr').map(({ attributes }) => attributes)
        const id = heading['data-crud-group']
        const own = expected.filter((row) => groupOf[group](row) === id)
        const cents = own.reduce((sum, { price }) => sum + Math.round(price * 100), 0)
        assert.equal(Number(heading['data-count']), own.length, next)
        if (cents > 0) assert.equal(body.querySelector('[data-crud-subtotal]').text, total(cents / 100), next)
        shown.push(...rows.map((row) => [id, row['data-key']]))
      }
    }
    const ids = [...new Set([...shown.map(([id]) => id), ...expected.map(groupOf[group])])]
    assert.deepEqual(
      shown,
      ids.flatMap((id) => expected.filter((row) => groupOf[group](row) === id).map((row) => [id, String(row.id)])),
      `${url} by ${group}`,
    )
  }

  const property = fc.asyncProperty(query, async ({ chosen, either, sort, group }) => {
    const alternatives = either.flatMap((each, n) =>
      each.flatMap(({ pairs }) => pairs.map(([name, value]) => [`or.${n}.${name}`, value])),
    )
    const order = sort.map(({ name, descending }) => (descending ? '-' : '') + name).join()
    const url = `/books?${new URLSearchParams([...chosen.flatMap(({ pairs }) => pairs), ...alternatives, ['sort', order]])}`
    const meets = (row) => (tests) => tests.every(({ test }) => test(row))
    const expected = books
      .filter((row) => meets(row)(chosen) && (either.length === 0 || either.some(meets(row))))
      .sort((a, b) => compare(sort, a, b))
    if (group) return agreesInGroups(url, group, expected)
    const keys = expected.map(({ id }) => String(id))
    const first = await user.get(url, htmx)
    const counted = await user.get(`${url}&count=exact`, htmx)
    assert.deepEqual(
      {
        countedCount: counted.count,
        firstAnswer: first.count ?? keys.length,
        countsLater: first.count === undefined,
      },
      { countedCount: keys.length, firstAnswer: keys.length, countsLater: keys.length > countUpTo },
      url,
    )
    const forwards = await walk(first, 'next')
    assert.deepEqual(forwards.flat(), keys, url)
    if (forwards.length > 1) {
      assert.deepEqual((await walk(await first.follow('a[rel=last]'), 'prev')).reverse().flat(), keys, url)
      assert.deepEqual(
        await walk(await (await first.follow('a[rel=next]')).follow('a[rel=prev]'), 'next'),
        forwards,
        url,
      )
      assert.deepEqual((await user.get(`${url}&page=2`, htmx)).keys, forwards[1], url)
    }
    const cents = expected.reduce((sum, { price }) => sum + Math.round(price * 100), 0)
    if (cents > 0) assert.deepEqual(counted.texts('[data-crud-total]'), [total(cents / 100)], url)
  })
  await t.resolves(fc.assert(property, { seed: countUpTo, numRuns: schema === 'legacy' ? 30 : 60 }))
}

onEach(t, 'shop', 'any filters, sort and walk through the pages agree with a plain reference', (t, db) =>
  agrees(t, db, 100),
)

onEach(t, 'shop', 'so do they in a list that is too long to count, and pages by its values', (t, db) =>
  agrees(t, db, 5),
)

for (const countUpTo of [100, 5]) {
  const list = countUpTo === 5 ? 'a long list' : 'a list'
  onEach(t, 'legacy', `so do they in ${list} of a legacy table`, (t, db) =>
    agrees(t, db, countUpTo, [dateForms.seconds]),
  )
  onOne(t, 'legacy', `so do they in ${list} whose dates are in a mix of forms`, (t, db) =>
    agrees(t, db, countUpTo, Object.values(dateForms)),
  )
}
