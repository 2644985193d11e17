// A cell is read for its value, whatever a spreadsheet shows or writes around it.
import { readFileSync } from 'node:fs'
import { strFromU8, unzipSync } from 'fflate'
import t from 'tap'
import { serve } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { workbookOf } from './support/workbook.js'

const upload = (user, content, path = '/tickets') =>
  user.submit(`${path}/-/import`, { file: new File([content], 'rows') })
/** Refused, new, changed and unchanged. */
const counts = (page) => page.attributes('[data-crud-import]', 'data-count').map(Number)
const notes = (page) => page.texts('[data-crud-notes] li')
const refused = (page) => page.texts('[data-crud-lines=refused] .crud-error')
const tickets = { model: 'Ticket', import: true, list: { columns: ['subject', 'reference', 'tags'] } }
const stored = async (model, ...names) =>
  (await model.findMany({ orderBy: { id: 'asc' } })).map((row) => names.map((name) => String(row[name])).join('|'))

const money = (currency) => ({ model: 'Good', import: true, fields: { price: { widget: 'money', currency } } })

// LibreOffice saved this file. Its formulas have the format `#,##0`, and one of its codes is a duration.
onEach(t, 'goods', 'formulas and text cells are read for their values', async (t, { prisma, provider }) => {
  const { user } = await serve(t, prisma, money('EUR'))
  const preview = await upload(user, readFileSync(new URL('support/libreoffice.xlsx', import.meta.url)), '/goods')
  t.ok(notes(preview).includes('Price: numbers are rounded to fit, such as 18.689 to 18.69.'))
  t.ok(notes(preview).includes('Stock: numbers are rounded to fit, such as 2.5 to 3.'))
  await preview.submit()
  // A column has no scale on SQLite.
  const third = provider === 'sqlite' ? '0.333333333333333' : '0.333'
  t.strictSame((await stored(prisma.good, 'code', 'price', 'weight', 'stock')).slice(0, 2), [
    '1E+11|18.69|12.45|3',
    `25:30:00|12.45|${third}|6`,
  ])
})

onOne(t, 'goods', "a formula is rounded for its row's currency, and a typed amount is not", async (t, { prisma }) => {
  const { user } = await serve(t, prisma, money({ field: 'currency' }))
  const result = { formula: '16.99*1.1', value: 16.99 * 1.1 }
  const rows = [
    ['Name', 'Price', 'Currency'],
    ['a', result, 'JPY'],
    ['b', result, 'KWD'],
    ['c', result],
    ['d', { value: 1.789, format: '0.00' }],
  ]
  await (await upload(user, workbookOf({ rows }), '/goods')).submit()
  t.strictSame(await stored(prisma.good, 'price'), ['19', '18.689', '18.69', '1.789'])
})

onEach(t, 'desk', 'spaces around a unique value make no second row', async (t, { prisma }) => {
  await prisma.ticket.createMany({ data: ['K1', ' K2'].map((reference) => ({ subject: 'a', reference })) })
  const { user } = await serve(t, prisma, tickets)
  const preview = await upload(user, 'Reference,Subject\nK1 ,b\n K2,c\nK3\u00a0,d \n K3,e\n ,f\n ,g')
  t.strictSame(counts(preview), [1, 3, 2, 0])
  t.match(notes(preview)[0], /^Reference: spaces around/)
  await preview.submit({ _skip: true })
  t.strictSame(await stored(prisma.ticket, 'reference', 'subject'), ['K1|b', ' K2|c', 'K3|d ', 'null|f', 'null|g'])
  t.match(refused(await upload(user, 'id,Subject,Reference\n,h,K1 '))[0], /already has this value/)
})

onOne(t, 'desk', 'a quote in pasted cells is text, unless the spreadsheet added it', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, tickets)
  for (const [pasted, expected] of [
    ['Subject\tReason\r\na\t"heavy\r\nb\tplain\r\nc\t12"\r\n', ['a|"heavy', 'b|plain', 'c|12"']],
    ['Subject\tReason\n"a\t12"\n"b"\t"open', ['"a|12"', '"b"|"open']],
    ['Subject\tReason\n"a\n""b"""\tc\nd\t"e\nf\tg\nh\ti"', ['a\n"b"|c', 'd|"e', 'f|g', 'h|i"']],
    ['Subject\tReason\na\t"b\tc"', ['a|b\tc']],
    ['Subject\n"a" b, c\n"d\ne"', ['"a" b, c|null', 'd\ne|null']],
    ['Subject,Reason\n"a, b","c"', ['a, b|c']],
  ]) {
    await prisma.ticket.deleteMany()
    await (await user.submit('/tickets/-/import', { pasted })).submit()
    t.strictSame(await stored(prisma.ticket, 'subject', 'reason'), expected, JSON.stringify(pasted))
  }
})

onOne(t, 'desk', 'related rows may stand between commas, where that has one reading', async (t, { prisma }) => {
  const names = ['Poetry', 'Travel', 'Salt, Pepper', 'Black', 'White', 'Black, White']
  await prisma.tag.createMany({ data: names.map((name) => ({ name })) })
  const { user } = await serve(t, prisma, tickets)
  const cells = ['Poetry, Travel', 'travel;Salt, Pepper', 'Black, White', 'Black, White, Travel', 'Poetry, Travle']
  const preview = await upload(user, ['Subject,Tags', ...cells.map((cell) => `a,"${cell}"`)].join('\n'))
  const [ambiguous, unknown] = refused(preview)
  t.match(ambiguous, /could be any of: Black, White \+ Travel \/ Black \+ White \+ Travel/)
  t.match(unknown, /“Travle” is not one/)
  await preview.submit({ _skip: true })
  const rows = await prisma.ticket.findMany({ include: { tags: { orderBy: { id: 'asc' } } }, orderBy: { id: 'asc' } })
  t.strictSame(
    rows.map(({ tags }) => tags.map(({ name }) => name)),
    [['Poetry', 'Travel'], ['Travel', 'Salt, Pepper'], ['Black, White']],
  )
})

onOne(t, 'desk', 'an exported workbook keeps the characters that XML writers drop', async (t, { prisma }) => {
  await prisma.ticket.create({ data: { subject: 'a\ufffd \ufdd0 \uffff \u{1fffe} \x7f <&> _xFFFD_ b' } })
  const { user } = await serve(t, prisma, tickets)
  const file = (await user.get('/tickets/-/export.xlsx')).response.rawPayload
  t.strictSame(counts(await upload(user, file)), [0, 0, 0, 1])
  t.match(strFromU8(unzipSync(file)['xl/worksheets/sheet1.xml']), /a\ufffd/, 'LibreOffice would show an escape')
})

onOne(t, 'desk', "a file whose headers were respelt still keeps a colleague's change", async (t, { prisma }) => {
  await prisma.ticket.create({ data: { subject: 'a' } })
  const { user } = await serve(t, prisma, tickets)
  const file = (await user.get('/tickets/-/export.csv')).body.replace(/.*/, (headers) => headers.toUpperCase())
  await prisma.ticket.updateMany({ data: { subject: 'theirs' } })
  t.strictSame(counts(await upload(user, file)), [0, 0, 0, 1])
})
