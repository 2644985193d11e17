import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { crudStore } from 'fastify-htmx-crud'
import { richText } from 'fastify-htmx-crud/rich-text'
import t from 'tap'
import { serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { root } from './support/schemas.js'

const rich = (model, body, more) => ({
  model,
  widgets: { richText: richText() },
  fields: { body: { widget: 'richText', ...body } },
  ...more,
})
const unsafe = '<p onclick="go()">Hi <a href="javascript:go()">you</a><script>go()</script><img src="x"></p>'
const safe = '<p>Hi <a>you</a></p>'
const legacy = '<H1 style="color:red">Tom &amp; Ann</H1>\r\n<p>Pay<img src="/a.png"> <b>now</b><script>go()</script>'
const bodyOf = async (prisma, id = 1) => (await prisma.invoice.findUniqueOrThrow({ where: { id } })).body

onOne(t, 'invoices', 'every way of writing sanitises', async (t, { prisma }) => {
  await prisma.invoice.create({ data: {} })
  const given = { hook: { body: unsafe }, set: { body: { set: unsafe } } }
  const view = rich('Invoice', undefined, {
    import: true,
    bulk: { edit: ['body'] },
    hooks: { beforeSave: ({ data }) => given[data.title] },
    rowActions: [{ name: 'fill', handler: async ({ row, store }) => void (await store.update(row, { body: unsafe })) }],
  })
  const { app, user } = await serve(t, prisma, view)
  // Without hooks, many rows are written by faster paths.
  const { user: fast } = await serve(t, prisma, { ...view, hooks: {} })
  const file = new File([`id,Body\n1,"${unsafe.replaceAll('"', '""')}"`], 'rows.csv')
  const ways = {
    form: () => user.submit('/invoices/1/edit', { body: unsafe }),
    hook: () => user.submit('/invoices/1/edit', { title: 'hook' }),
    set: () => user.submit('/invoices/1/edit', { title: 'set' }),
    action: () => user.act('/invoices/1', 'fill'),
    script: async () => (await crudStore(app, 'Invoice')).update(1, { body: unsafe }),
    import: async () => (await fast.submit('/invoices/-/import', { file })).submit(),
    async bulk() {
      await fast.select('/invoices', [1])
      await fast.submit('/invoices/-/bulk-edit', { _change: 'body', body: unsafe })
    },
  }
  for (const [name, write] of Object.entries(ways)) {
    await prisma.invoice.updateMany({ data: { body: null } })
    await write()
    t.equal(await bodyOf(prisma), safe, name)
  }
})

onOne(t, 'invoices', 'stored markup is shown sanitised, and kept until it is changed', async (t, { prisma }) => {
  await prisma.invoice.create({ data: { body: legacy } })
  const view = rich('Invoice', undefined, { history: true, import: true, list: { columns: ['title', 'body'] } })
  const { user } = await serve(t, prisma, view)
  const list = await user.get('/invoices')
  t.equal(list.root.querySelector('td[data-field=body]').innerHTML, 'Tom &amp; Ann Pay now')
  const record = await user.get('/invoices/1')
  const shown = record.root.querySelector('.crud-markdown').innerHTML
  t.equal(shown, '<h2>Tom &amp; Ann</h2>\r\n<p>Pay <b>now</b></p>')
  for (const { body } of [list, record]) t.notMatch(body, /squire|rich-text/)

  const form = await user.get('/invoices/1/edit')
  t.match(form.texts('[data-crud-lossy]')[0], /cannot be kept here/)
  await form.submit({ title: 'New' })
  t.equal(await bodyOf(prisma), legacy)
  const file = new File([(await user.get('/invoices/-/export.csv')).body.replace('New', 'Newer')], 'rows.csv')
  await (await user.submit('/invoices/-/import', { file })).submit()
  t.hasStrict(await prisma.invoice.findFirst(), { title: 'Newer', body: legacy })

  await user.submit('/invoices/1/edit', { body: '<p>Tom &amp; Ann Pay <i>now</i></p>' })
  t.strictSame((await user.get('/invoices/1/edit')).texts('[data-crud-lossy]'), [])
  const history = await user.get('/invoices/1/-/history')
  t.match(history.root.text, /Body \(changed\)/)
  await (await history.follow('[data-crud-link=undo]')).submit()
  t.equal(await bodyOf(prisma), legacy, 'an undo puts it back as it was')
})

onOne(t, 'invoices', 'blank, plain and outsized texts', async (t, { prisma }) => {
  const nested = `${'<b>'.repeat(200)}deep`
  await prisma.invoice.createMany({ data: [{ body: 'Old' }, { body: nested }] })
  const { user } = await serve(t, prisma, rich('Invoice', { required: true }))
  const save = (body) => user.submit('/invoices/1/edit', { body })
  for (const blank of ['<p><br></p>', '<p>&nbsp;</p>', '<script>go()</script>'])
    t.match((await save(blank)).errors.body, /required/)
  const refused = await save(nested)
  t.strictSame([refused.errors.body, refused.inputs.body], ['This text is too long, or too deeply nested.', [nested]])
  t.equal((await user.get('/invoices/2')).values.body, 'deep')
  await save('1 < 2\nand so\n\non')
  t.equal(await bodyOf(prisma), '<p>1 &lt; 2<br />and so</p><p>on</p>')
})

onOne(t, 'invoices', 'a use that would not sanitise stops start-up', async (t, { prisma }) => {
  const start = (more) => serve(t, prisma, rich('Invoice', undefined, more))
  await t.rejects(start({ fields: { body: { widget: { form: 'richText' } } } }), /Name it as "default"/)
  await t.rejects(start({ fields: { paid: { widget: 'richText' } } }), /does not fit this boolean field/)
  await t.rejects(start({ widgets: { richText: { ...richText(), kinds: ['text'] } } }), /named by each of its fields/)
})

t.test('a package that is missing or too old is named, with the command to install it', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'rich-text-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  for (const part of ['rich-text', 'base']) cpSync(join(root, 'dist', part), join(folder, part), { recursive: true })
  mkdirSync(join(folder, 'node_modules/sanitize-html'), { recursive: true })
  writeFileSync(join(folder, 'node_modules/sanitize-html/package.json'), '{ "version": "2.11.0" }')
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
  for (const name of ['fastest-levenshtein', 'htmlparser2'])
    symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name))
  const copy = await import(pathToFileURL(join(folder, 'rich-text/index.js')))
  t.throws(copy.richText, {
    code: 'CRUD_MISSING_PACKAGE',
    message: /sanitize-html 2\.11\.0 does not fit\. squire-rte is not installed\. Run: npm install /,
  })
})
