import { parse } from 'csv-parse/sync'
import { stringify } from 'csv-stringify/sync'
import { Invalid } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, times } from './support/app.js'
import { choose, inBrowser, settled } from './support/browser.js'
import { onEach, onOne } from './support/databases.js'

const books = { model: 'Book', import: true }
const paste = (user, pasted) => user.submit('/books/-/import', { pasted })
/** Refused, new, changed and unchanged. */
const counts = (page) => page.attributes('[data-crud-import]', 'data-count').map(Number)
const fix = (line, field, input = field) => `_fix.${line}.${field}.${input}`
const stored = async (prisma, ...names) =>
  (await prisma.book.findMany({ orderBy: { id: 'asc' } })).map((row) => names.map((name) => row[name]).join('|'))
t.setTimeout(240_000)

onEach(t, 'shop', 'refused cells are corrected in the preview, one by one or all alike', async (t, { prisma }) => {
  await prisma.author.create({ data: { name: 'Ann' } })
  const { user } = await serve(t, prisma, books)
  let preview = await paste(user, 'Title\tPrice\tAuthor\nA\tabc\tAnne\nB\tabc\tAnn\nC\tx\tNobody\n\t1\t\n')
  t.strictSame(preview.inputs[fix(2, 'price')], ['abc'])
  t.strictSame(preview.texts(`[name="${fix(2, 'author')}"] option`), ['', 'Ann'])
  preview = await preview.submit({
    [fix(2, 'price')]: '4.5',
    [fix(2, 'price', '_all')]: true,
    [fix(2, 'author')]: '99',
    [fix(4, 'price')]: 'y',
    [fix(4, 'author', '_empty')]: true,
    [fix(5, 'title')]: 'D',
    _preview: true,
  })
  t.strictSame(counts(preview), [2, 2, 0, 0])
  const refused = parse((await preview.follow('[data-crud-refused]')).body, { bom: true })
  t.strictSame(
    refused.map(([title]) => title),
    ['Title', 'A', 'C'],
  )
  preview = await preview.submit({ [fix(2, 'author')]: '1', [fix(4, 'price')]: '' })
  t.match(preview.texts('[data-crud-not-imported]')[0], /^Nothing has been imported yet/)
  t.equal(await prisma.book.count(), 0)
  t.equal((await preview.submit()).status, 303)
  t.strictSame(await stored(prisma, 'title', 'price', 'authorId'), ['A|4.5|1', 'B|4.5|1', 'C||', 'D|1|'])
})

onOne(t, 'shop', 'corrections are kept from page to page, and when the text is reopened', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, books)
  const text = ['Title\tPages', ...times(120, (i) => `Book ${i}\tmany`)].join('\n')
  let preview = await (await paste(user, text)).submit({ [fix(2, 'pages')]: '1', _page: 'refused:2' })
  preview = await preview.submit({ [fix(121, 'pages')]: '2', _preview: true })
  t.strictSame([counts(preview), preview.inputs[fix(121, 'pages')]], [[118, 2, 0, 0], ['2']])
  const form = await user.get('/books/-/import')
  const reopened = await form.submit({ _reopen: form.attributes('[name=_reopen]', 'value')[0] })
  t.strictSame(reopened.inputs.pasted[0].replaceAll('\r', ''), text)
  preview = await reopened.submit({ pasted: `${text}\nLast\t4` })
  preview = await preview.submit({ [fix(3, 'pages')]: '3', [fix(3, 'pages', '_all')]: true, _preview: true })
  await preview.submit()
  t.strictSame(await stored(prisma, 'pages'), ['1', ...times(118, () => '3'), '2', '4'])
})

onOne(t, 'shop', 'a correction stays with its row when the reopened text loses rows', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, books)
  const preview = await paste(user, 'Title\tPages\nOne\tmany\nTwo\tmany')
  await preview.submit({ [fix(2, 'pages')]: '11', [fix(3, 'pages')]: '22', _preview: true })
  const form = await user.get('/books/-/import')
  const reopened = await form.submit({ _reopen: form.attributes('[name=_reopen]', 'value')[0] })
  const edited = await reopened.submit({ pasted: 'Title\tPages\nTwo\tmany\nNew\tmany' })
  const typed = { two: edited.inputs[fix(2, 'pages')], added: edited.inputs[fix(3, 'pages')] }
  t.strictSame(typed, { two: ['22'], added: ['many'] })
})

onEach(t, 'shop', 'the preview refuses a series that does not go with a new author', async (t, { prisma }) => {
  for (const name of ['Ann', 'Bo'])
    await prisma.author.create({ data: { name, series: { create: { name: `Of ${name}` } } } })
  await prisma.book.create({ data: { title: 'A', authorId: 1, seriesId: 1 } })
  const options = { dependsOn: ['author'], where: ({ values }) => ({ authorId: values.author }) }
  const { user } = await serve(t, prisma, { ...books, fields: { series: { options } } })
  const preview = await paste(user, 'id\tAuthor\n1\tBo')
  t.strictSame(counts(preview), [1, 0, 0, 0])
  t.ok(preview.texts(`[name="${fix(2, 'series')}"] option`).includes('Of Bo'))
  await (await preview.submit({ [fix(2, 'series')]: '2', _preview: true })).submit()
  t.strictSame(await stored(prisma, 'authorId', 'seriesId'), ['2|2'])
})

onEach(t, 'shop', 'only a change by someone else is a conflict, and the user settles each', async (t, { prisma }) => {
  await prisma.book.createMany({ data: ['A', 'B'].map((title) => ({ title, price: 1 })) })
  const { user } = await serve(t, prisma, { ...books, list: { columns: ['title', 'price'] } })
  const [headers, ...rows] = parse((await user.get('/books/-/export.csv?sort=title')).body, { bom: true })
  const send = (...prices) => {
    const edited = rows.map((cells, i) => cells.with(headers.indexOf('Price'), prices[i]))
    return user.submit('/books/-/import', { file: new File([stringify([headers, ...edited])], 'books.csv') })
  }
  await (await send('2.50', '2')).submit()
  const again = await send('3', '1')
  t.strictSame(counts(again), [0, 0, 2, 0])
  t.match(again.texts('[data-crud-notes]')[0], /back to what was exported.*line 3/)
  await again.submit()

  await prisma.book.updateMany({ data: { price: 7 } })
  t.match((await send('1', '7')).texts('[data-crud-notes]')[0], /changed since.*line 2/)
  const keep = { [fix(2, 'price', '_keep')]: 'mine', [fix(3, 'price', '_keep')]: 'theirs', _preview: true }
  let preview = await (await send('4', '4')).submit(keep)
  t.strictSame(counts(preview), [0, 0, 1, 1])
  await prisma.book.update({ where: { id: 1 }, data: { price: 8 } })
  preview = await preview.submit()
  t.strictSame(counts(preview), [1, 0, 0, 1], 'a choice holds only against the value that was shown')
  await (await preview.submit(keep)).submit()
  t.strictSame(await stored(prisma, 'price'), ['4', '7'])
})

onOne(t, 'shop', 'a cell that a hook refuses can be corrected too', async (t, { prisma }) => {
  function beforeSave({ data }) {
    if (data.pages === 13) throw new Invalid({ pages: 'Unlucky.' })
  }
  const { user } = await serve(t, prisma, { ...books, hooks: { beforeSave } })
  const refused = await (await paste(user, 'Title\tPages\nA\t13\nB\t1')).submit()
  t.strictSame(counts(refused), [1, 1, 0, 0])
  await (await refused.submit({ [fix(2, 'pages')]: '14', _preview: true })).submit()
  t.strictSame(await stored(prisma, 'pages'), ['14', '1'])
})

inBrowser(t, 'shop', 'corrections are checked as they change, and pasting again works', async (t, { prisma, open }) => {
  await prisma.author.create({ data: { name: 'Ann' } })
  const { app } = await serve(t, prisma, books)
  const page = await open(app, '/books')
  const refused = (count) => page.locator(`[data-crud-import=refused][data-count="${count}"]`).waitFor()
  const pasteCells = (text) =>
    page.evaluate((text) => {
      const { document, DataTransfer, ClipboardEvent } = globalThis
      const clipboardData = new DataTransfer()
      clipboardData.setData('text/plain', text)
      document.activeElement.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true }))
    }, text)
  await settled(page)
  await pasteCells('Title\tPrice\nOld\tabc')
  await refused(1)
  page.once('dialog', (question) => question.dismiss())
  await page.click('dialog [data-crud-cancel]')
  page.once('dialog', (question) => question.accept())
  await pasteCells('Title\tPrice\tAuthor\nA\tabc\tAnn\nB\tabc\tAnn\nC\t1\tAnne')
  await refused(3)
  await page.fill(`[name="${fix(2, 'price')}"]`, '5')
  await page.click(`[name="${fix(3, 'price')}"]`)
  await refused(2)
  await settled(page)
  t.equal(await page.locator(':focus').getAttribute('name'), fix(3, 'price'))
  await page.check(`[name="${fix(2, 'price', '_all')}"]`)
  await refused(1)
  await settled(page)
  await choose(page, fix(4, 'author'), 'Ann')
  await refused(0)
  await page.click('dialog .crud-primary')
  await page.getByText('Imported: 3 new').first().waitFor()
  t.strictSame(await stored(prisma, 'title', 'price', 'authorId'), ['A|5|1', 'B|5|1', 'C|1|1'])
})
