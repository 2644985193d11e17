import { crc32 } from 'node:zlib'
import fc from 'fast-check'
import { allow, deny, html, Invalid, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { labellerFor } from '../dist/fields/codes.js'
import { findMistake, parseOrUndefined } from '../dist/fields/json-syntax.js'
import { htmx, serve } from './support/app.js'
import { catalogue } from './support/catalogue.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const first = (prisma) => prisma.product.findFirst({ orderBy: { id: 'asc' } })
const upload = (user, content, name = 'rows.csv') =>
  user.submit('/products/-/import', { file: new File([content], name) })
/** Refused, new, changed and unchanged. */
const counts = (page) => page.attributes('[data-crud-import]', 'data-count').map(Number)
const undoLast = async (user) =>
  (await (await user.get('/products/-/history')).follow('[data-crud-link=undo]')).submit()
const toggle = (name) => `[data-crud-name="toggle.${name}"]`

/** JSON that Prisma stores just as it is written. */
const verbatim = (value) => ({ toJSON: () => ({ $type: 'Json', value }) })

async function storedSpecs({ prisma, provider }) {
  const sql =
    provider === 'mysql'
      ? 'SELECT CAST(specs AS CHAR) AS specs FROM Product ORDER BY id'
      : 'SELECT CAST(specs AS TEXT) AS specs FROM "Product" ORDER BY id'
  return (await prisma.$queryRawUnsafe(sql)).map(({ specs }) => specs.replaceAll(' ', ''))
}

/** The inputs of `specs`, with the values of some keys typed over. */
function retyped(form, changes) {
  return form.inputs.specs.map((text, i, all) => (i % 3 === 1 ? (changes[all[i - 1]] ?? text) : text))
}

const oddOnes = [
  { tags: ['[a]', '"b', ' ', 'c\nd', '{e'], channels: ['fax', '[web]'], specs: { '': 1, a: 'x\r\ny', b: null } },
  { tags: { a: [1] }, channels: [1, 1], specs: { a: { b: 1 } } },
  { tags: 5, channels: 'shop', specs: [1] },
  { tags: [], channels: [], specs: {} },
  { specs: verbatim('null') },
  { currency: 'XAU', live: true, checked: false, specs: verbatim('{"__proto__":1.50,"id":9007199254740993}') },
]

onEach(t, 'catalogue', 'whatever is stored outlasts a save, and an export that is imported', async (t, db) => {
  const { prisma } = db
  for (const data of oddOnes) await prisma.product.create({ data: { name: 'Pen', ...data } })
  const { user } = await serve(t, prisma, ...catalogue())
  const before = await prisma.product.findMany({ orderBy: { id: 'asc' } })
  for (const { id } of before) {
    t.equal((await user.get(`/products/${id}`)).status, 200)
    t.equal((await user.submit(`/products/${id}/edit`)).status, 303)
  }
  t.strictSame(await prisma.product.findMany({ orderBy: { id: 'asc' } }), before)
  t.equal(await prisma.crudHistory.count(), 0)
  t.equal(await prisma.variant.count(), 0, 'the blank child is not saved')
  for (const format of ['csv', 'xlsx']) {
    const file = (await user.get(`/products/-/export.${format}`)).response.rawPayload
    t.strictSame(counts(await upload(user, file, `rows.${format}`)), [0, 0, 0, oddOnes.length], format)
  }
  const editors = (await user.get('/products/2/edit')).attributes('[data-crud-code]', 'name')
  t.strictSame(editors, ['tags', 'channels', 'specs', 'data'], 'other JSON gets the JSON editor')
})

onEach(t, 'catalogue', 'the widgets save, show, record and import their values', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, ...catalogue())
  const typed = { live: true, tags: 'red\r\n2024', channels: ['shop', '"[web]"'], specs: ['size', '5', ''] }
  const stored = { live: true, tags: ['red', '2024'], channels: ['shop', '[web]'], specs: { size: '5' } }
  const child = Object.fromEntries(Object.entries(typed).map(([name, value]) => [`variants.0.${name}`, value]))
  const saved = await user.submit('/products/new', { name: 'Pen', currency: 'EUR', ...typed, ...child })
  t.strictSame(saved.errors, {})
  matches(t, await first(prisma), { currency: 'EUR', ...stored })
  matches(t, await prisma.variant.findFirst(), stored)
  const shown = { currency: 'EUR', live: 'Yes', tags: 'red 2024', channels: 'Shop Online' }
  matches(t, (await user.get('/products')).rows[0], { ...shown, specs: 'size: 5' })
  matches(t, (await user.get('/products/1')).values, { ...shown, specs: 'size 5' })
  t.match((await user.get('/products/-/export.csv?plain=true')).body, /"red.*2024.*Shop, Online/s)

  const file = (await user.get('/products/-/export.csv')).body.replace(/^1,/m, ',')
  await (await upload(user, file)).submit()
  matches(t, await prisma.product.findUnique({ where: { id: 2 } }), stored, 'a line of an export makes a new row')

  await user.submit('/products/1/-/inline', { tags: 'blue', channels: [], specs: ['', '', '"5"'] })
  matches(t, await first(prisma), { tags: ['blue'], channels: null, specs: null })
  t.match((await user.get('/products/1/-/history')).body, /red, 2024[^]*blue[^]*Shop, Online[^]*size: 5/)
  await undoLast(user)
  matches(t, await first(prisma), stored)

  await user.select('/products', 'all')
  const changes = { live: false, tags: 'x', channels: ['phone'], specs: ['a', 'b', ''] }
  await user.submit('/products/-/bulk-edit', { _change: Object.keys(changes), ...changes })
  matches(t, await first(prisma), { live: false, tags: ['x'], channels: ['phone'], specs: { a: 'b' } })
})

onEach(t, 'catalogue', 'keys and values keep their type and digits, also through an undo', async (t, db) => {
  const specs = '{"a":12345678901234567890123,"b":1.10,"c":"7","d":true,"e":null,"f":2,"g":3}'
  await db.prisma.product.create({ data: { name: 'Pen', specs: verbatim(specs) } })
  const { user } = await serve(t, db.prisma, ...catalogue())
  const form = await user.get('/products/1/edit')
  await form.submit({ specs: retyped(form, { c: '8', d: 'false', f: '2.50', g: 'many' }) })
  t.strictSame(await storedSpecs(db), [
    '{"a":12345678901234567890123,"b":1.10,"c":"8","d":false,"e":null,"f":2.50,"g":"many"}',
  ])
  t.equal((await form.submit({ specs: retyped(form, { c: '9' }) })).status, 409, 'a stale form is a conflict')
  await undoLast(user)
  t.strictSame(await storedSpecs(db), [specs])
})

onOne(t, 'catalogue', 'bad input is refused, and stays in its form', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, ...catalogue())
  const specs = ['a', '1', '"1"', 'a', '2', '"2"']
  const data = '{\r\n  "a": 1,\r\n  "b" 2\r\n}'
  const form = await user.submit('/products/new', { name: 'Pen', channels: 'fax', tags: '[1]', specs, data })
  matches(t, form.errors, {
    tags: 'Enter a list of texts.',
    channels: /choose|choice/i,
    specs: 'The key “a” is there more than once.',
    data: 'This is not valid JSON: unexpected “2” at line 3, column 7.',
  })
  t.strictSame(form.inputs.specs.slice(0, 6), specs)
  t.strictSame(form.attributes('[name=data]', 'data-crud-caret'), ['18'])
  matches(t, (await form.submit({ specs: ['', 'x', ''], data: '[1,\n' })).errors, {
    specs: 'Each value needs a key.',
    data: 'This is not valid JSON: it ends too early, at line 1, column 4.',
  })
  t.equal(await prisma.product.count(), 0)
})

t.test('a mistake is found in just those texts that are no JSON', async (t) => {
  const piece = fc.constantFrom(...'[ ] { } , : "a" "b" " \\ 1 01 - 1e true nul \u00a0'.split(' '), ' ', '\n')
  const texts = [
    ...fc.sample(fc.json(), { seed: 1, numRuns: 500 }),
    ...fc.sample(fc.string({ unit: piece, maxLength: 6 }), { seed: 1, numRuns: 20_000 }),
  ]
  t.strictSame(
    texts.filter((text) => (findMistake(text) === undefined) !== (parseOrUndefined(text) !== undefined)),
    [],
  )
  t.equal(findMistake('[{"a":{"a":1}},{"a":1,"b":{},"a":2}]').offset, 29, 'a key repeats only within its own object')
})

onEach(
  t,
  'catalogue',
  'a scalar list takes tags, or choices',
  async (t, { prisma }) => {
    await prisma.product.create({ data: { name: 'Pen', words: ['old', 'USD'] } })
    const { user } = await serve(
      t,
      prisma,
      { model: 'Product', fields: { words: { choices: ['USD', 'EUR'] } } },
      { model: 'Product', path: '/tagged', fields: { words: { widget: 'tags' } } },
      { model: 'Product', path: '/picked', fields: { words: { widget: 'tags', choices: ['USD', 'EUR'] } } },
    )
    const form = await user.get('/products/1/edit')
    t.strictSame(form.texts('[data-crud-input=words] .crud-ticks label'), ['old', 'USD', 'EUR'])
    t.strictSame((await user.get('/picked/1/edit')).texts('select[name=words][multiple] [selected]'), ['old', 'USD'])
    t.equal((await form.submit({ words: ['new'] })).status, 422)
    await form.submit({ words: ['old', 'EUR'] })
    t.strictSame((await user.get('/products?f.words=EUR')).keys, ['1'])
    t.strictSame((await user.get('/tagged/1/edit')).inputs.words, ['old\r\nEUR'])
  },
  ['postgresql'],
)

onEach(t, 'catalogue', 'a switch in a list is an ordinary save', async (t, { prisma }) => {
  await prisma.product.create({ data: { name: 'Pen' } })
  const modes = []
  const { user } = await serve(t, prisma, ...catalogue({ hooks: { afterSave: ({ mode }) => void modes.push(mode) } }))
  const list = await user.get('/products?sort=name')
  const saved = await list.submit({}, { form: toggle('live') })
  t.equal(saved.headers.location, '/products?sort=name')
  t.strictSame((await saved.follow()).attributes(toggle('live'), 'aria-checked'), ['true'])
  t.strictSame(modes, ['inline'])
  await list.submit({}, { form: toggle('live') })
  t.equal((await first(prisma)).live, true, 'a click in a stale list does not flip it back')
  t.equal(await prisma.crudHistory.count(), 1)
  await undoLast(user)
  await list.submit({}, { form: toggle('checked') })
  matches(t, await first(prisma), { live: false, checked: true })
  t.equal((await user.send('/products/1/-/toggle/live?to=maybe')).status, 400)
  t.equal((await user.send('/products/1/-/toggle/name?to=true')).status, 404)
})

const onlyPen = rows(() => ({ name: 'Pen' }))
const guards = {
  'the update rule': { access: { default: allow, update: onlyPen } },
  'the inline rule': { access: { default: allow, inline: onlyPen } },
  "the field's rule": { fields: { live: { widget: 'toggle', writable: onlyPen } } },
  'a condition': { fields: { live: { widget: 'toggle', visibleWhen: { name: 'Pen' } } } },
  'a form that varies': { form: { fields: ({ row }) => (row?.name === 'Pen' ? ['live'] : ['name']) } },
}
for (const [guard, options] of Object.entries(guards)) {
  onOne(t, 'catalogue', `a switch is read-only where ${guard} says so`, async (t, { prisma }) => {
    await prisma.product.createMany({ data: [{ name: 'Pen' }, { name: 'Ink' }] })
    const { user } = await serve(t, prisma, ...catalogue(options))
    t.strictSame((await user.get('/products')).attributes(toggle('live'), 'aria-label'), ['Live: Pen'])
    t.ok([403, 422].includes((await user.send('/products/2/-/toggle/live?to=true')).status))
    t.equal((await user.send('/products/1/-/toggle/live?to=true')).status, 303)
    t.strictSame(await prisma.product.findMany({ where: { live: true }, select: { id: true } }), [{ id: 1 }])
  })
}

onOne(t, 'catalogue', 'a switch that is refused says why', async (t, { prisma }) => {
  await prisma.product.create({ data: { name: 'Pen' } })
  function beforeSave() {
    throw new Invalid({ currency: 'Choose one first.' })
  }
  const fields = { checked: { widget: 'toggle', readable: deny } }
  const { user } = await serve(t, prisma, ...catalogue({ hooks: { beforeSave }, fields }))
  const list = await user.get('/products')
  for (const headers of [{}, htmx]) {
    const refused = await list.submit({}, { form: toggle('live'), headers })
    t.equal(refused.status, 422)
    t.match(refused.body, /Currency: Choose one first\./)
  }
  t.strictSame(list.texts(toggle('checked')), [])
  t.equal((await user.send('/products/1/-/toggle/checked?to=true')).status, 403)
})

onOne(t, 'catalogue', "an app's own widget goes before a newer built-in one of its name", async (t, { prisma }) => {
  await prisma.product.create({ data: { name: 'Pen' } })
  const widgets = { toggle: { display: ({ value }) => html`<mark>${String(value)}</mark>` } }
  const { user } = await serve(t, prisma, { model: 'Product', widgets, fields: { live: { widget: 'toggle' } } })
  t.strictSame((await user.get('/products')).texts('mark, .crud-toggle'), ['false'])
})

t.test('codes keep their case, and words do not', async (t) => {
  const labels = (text) => text.split(' ').map((value) => labellerFor(text.split(' '))(value))
  t.strictSame(labels('USD EUR USDT OTHER'), ['USD', 'EUR', 'USDT', 'Other'])
  t.strictSame(labels('NO SE DK'), ['NO', 'SE', 'DK'])
  t.strictSame(labels('kg lb'), ['kg', 'lb'])
  t.strictSame(labels('UTF-8 OTHER NONE'), ['UTF-8', 'Other', 'None'])
  t.strictSame(labels('NEW PAID ON_HOLD'), ['New', 'Paid', 'On hold'])
  t.strictSame(labels('LOW MID'), ['Low', 'Mid'])
})

onOne(t, 'catalogue', 'a file with the labels of earlier versions still imports', async (t, { prisma }) => {
  await prisma.product.createMany({ data: ['Pen', 'Ink'].map((name) => ({ name, currency: 'USD' })) })
  const { user } = await serve(t, prisma, ...catalogue({ fields: { currency: { choices: ['USD', 'EUR', 'V1.2'] } } }))
  t.match((await user.get('/products/-/export.csv')).body, /Pen,USD,/)
  const sum = (text, length) => crc32(text).toString(36).padStart(7, '0').slice(-length)
  const stamp = (key) => `v1${sum(key, 7)}${sum('currency', 4)}${sum('Usd', 7)}`
  const file = `id,Name,Currency,_exported\n1,Pen,Usd,${stamp('1')}\n2,Ink,Eur,${stamp('2')}\n,Nib,V1 2,`
  const preview = await upload(user, file)
  t.strictSame(counts(preview), [0, 1, 1, 1])
  await preview.submit()
  const currencies = (await prisma.product.findMany({ orderBy: { id: 'asc' } })).map(({ currency }) => currency)
  t.strictSame(currencies, ['USD', 'EUR', 'V1.2'])
})
