import { readdirSync } from 'node:fs'
import { allow, diskStorage, hasRole } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { png } from './support/files.js'
import { matches } from './support/matches.js'

const page = new File(['<script>alert(1)</script>'], '../ü "x".html', { type: 'image/png' })

onEach(t, 'shop', 'an image is checked by size and content, and survives a validation error', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, {
    model: 'Book',
    fields: { cover: { widget: 'image', upload: { maxBytes: 1000 } } },
  })
  const form = await user.get('/books/new')
  matches(t, await form.submit({ title: 'T', cover: page }), { status: 422, errors: { cover: /PNG, JPEG/ } })
  matches(t, await form.submit({ title: 'T', cover: new File([png, new Uint8Array(1000)], 'a.png') }), {
    status: 413,
    errors: { cover: / 1 kB/ },
    inputs: { title: ['T'] },
  })
  const again = await form.submit({ cover: new File([png], 'a.txt') })
  t.strictSame(Object.keys(again.errors), ['title'])
  await again.submit({ title: 'T' })
  await user.submit('/books/1/edit', { title: 'U' })
  const file = await user.get((await user.get('/books/1')).attributes('img', 'src')[0])
  t.strictSame(
    { contentType: file.headers['content-type'], rawPayload: file.response.rawPayload },
    { contentType: 'image/png', rawPayload: png },
  )
  await user.submit('/books/1/edit', { '_clear.cover': true })
  t.equal((await user.get('/books/1/-/files/cover')).status, 404)
})

onOne(
  t,
  'shop',
  'a stored file is only ever a download, for those who may read it, and leaves no orphan',
  async (t, { prisma }) => {
    const folder = t.testdir()
    const sample = { widget: 'file', upload: { storage: diskStorage(folder) }, readable: hasRole('staff') }
    const { app } = await serve(t, prisma, {
      model: 'Book',
      access: allow,
      scope: ({ user }) => ({ shopId: user.id }),
      fields: { sample },
      form: { fields: ['title', 'slug', 'sample'] },
    })
    const user = as(app, { id: 1, roles: ['staff'] })
    const stored = () => readdirSync(folder).length
    await user.submit('/books/new', { title: 'T', slug: 's', sample: page })
    t.equal((await user.submit('/books/new', { title: 'T', slug: 's', sample: page })).status, 422)
    t.equal((await user.submit('/books/new', { title: 'T', sample: page, _csrf: 'x' })).status, 403)
    t.equal(stored(), 1)

    const url = '/books/1/-/files/sample'
    matches(t, await user.get(url), {
      body: /script/,
      headers: {
        'content-type': 'application/octet-stream',
        'content-disposition': /^attachment; filename="_ \w+.html"/,
        'content-security-policy': /sandbox/,
        'x-content-type-options': 'nosniff',
      },
    })
    for (const other of [{ id: 2, roles: ['staff'] }, { id: 1 }]) t.equal((await as(app, other).get(url)).status, 404)
    await user.submit('/books/1/edit', { sample: new File(['new'], 'b.txt') })
    t.strictSame({ stored: stored(), body: (await user.get(url)).body }, { stored: 1, body: 'new' })
    await user.submit('/books/1/delete')
    t.equal(stored(), 0)

    await prisma.book.create({ data: { id: 5, title: 'T', sample: '../../package.json' } })
    t.equal((await user.get('/books/5/-/files/sample')).status, 404, 'a path in the column is not followed')
  },
)
