import { allow, deny, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { addAlbum, albumView, captionsOf, photoView } from './support/albums.js'
import { as, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { png } from './support/files.js'
import { matches } from './support/matches.js'
import { lineView, orderView } from './support/sales.js'

const gallery = (photos, more) => albumView({ style: 'gallery', ...photos }, more)
/** Each is one byte longer than the one before. */
const pictures = (count) => times(count, (i) => new File([png, new Uint8Array(i)], `${i}.png`))
const withColumn = { list: { columns: ['title', 'photos.file'] }, detail: { fields: ['title', 'photos.file'] } }

async function storedPictures(prisma) {
  const photos = await prisma.photo.findMany({ orderBy: { position: 'asc' } })
  return photos.map(({ file }) => file.length - png.length)
}

onEach(t, 'albums', 'each of several files becomes a child, and survives an error', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, gallery(), photoView())
  const text = new File(['text'], 'a.png')
  let form = await user.submit('/albums/new', { title: 'T', '_files.photos': [...pictures(3), text] })
  matches(t, form, { status: 422, errors: { 'photos.3.file': /PNG, JPEG/ } })
  form = await form.submit({ _moveUp: 'photos.2', 'photos.0.caption': 'A' })
  await form.submit()
  t.strictSame([await storedPictures(prisma), await captionsOf(prisma)], [[1, 3, 2], 'A--'])
  await user.submit('/albums/1/edit', { '_files.photos': pictures(2), '_delete.photos.0': true })
  t.strictSame(await storedPictures(prisma), [3, 2, 1, 2])
})

onOne(t, 'albums', 'files past max, or for a user who may add none, are refused', async (t, { prisma }) => {
  await addAlbum(prisma, '')
  const { user } = await serve(t, prisma, gallery({ max: 2 }), photoView())
  const form = await user.submit('/albums/1/edit', { '_files.photos': pictures(3) })
  matches(t, form, { status: 422, errors: { photos: /At most 2/ } })
  await form.submit({ '_delete.photos.1': true })
  t.strictSame(await storedPictures(prisma), [1, 3])

  for (const rule of [{ access: { default: allow, create: deny } }, { fields: { file: { writable: deny } } }]) {
    const other = await serve(t, prisma, gallery(), photoView(rule))
    const locked = await other.user.get('/albums/1/edit')
    t.strictSame(locked.texts('[data-crud-adds]'), [])
    matches(t, await locked.submit({ '_files.photos': pictures(1) }), { status: 422, errors: { '': /no longer/ } })
  }
  t.equal(await prisma.photo.count(), 2)
})

onOne(t, 'sales', 'a gallery needs a file', (t, { prisma }) =>
  t.rejects(serve(t, prisma, orderView({ style: 'gallery' }), lineView()), /a gallery needs/),
)

onEach(t, 'albums', "a column shows related pictures in their order, under their view's rules", async (t, db) => {
  const { prisma } = db
  await addAlbum(prisma, 'ABCD', { file: png })
  await prisma.photo.update({ where: { id: 1 }, data: { shopId: 2 } })
  await prisma.photo.update({ where: { id: 2 }, data: { position: 99 } })
  const loaded = []
  const watched = prisma.$extends({
    query: { $allOperations: ({ args, query }) => loaded.push(JSON.stringify(args)) && query(args) },
  })
  const photos = photoView({
    path: '/albums/:album/photos',
    parent: 'album',
    access: allow,
    scope: { shopId: 1 },
    assign: { shopId: 1 },
    fields: { file: { widget: 'image', readable: rows(() => ({ caption: { not: 'D' } })) } },
  })
  const { user } = await serve(t, watched, gallery({}, withColumn), photos)
  const urls = [3, 2].map((id) => `/albums/1/photos/${id}/-/files/file`)
  for (const page of ['/albums', '/albums/1'])
    t.strictSame((await user.get(page)).attributes('img[loading=lazy]', 'src'), urls, page)
  t.notMatch(loaded.join(), /"file":true/, 'no picture is loaded with the rows')
  t.strictSame((await user.get('/albums/1/edit')).attributes('.crud-child img', 'src'), urls)
  t.strictSame((await user.get(urls[0])).response.rawPayload, png)
})

onOne(t, 'albums', 'a picture that the user cannot fetch is only named', async (t, { prisma }) => {
  await addAlbum(prisma, 'A', { file: png })
  const photos = photoView({ access: { default: allow, detail: deny } })
  const { user } = await serve(t, prisma, gallery({}, withColumn), photos)
  t.equal((await user.get('/albums')).rows[0]['photos.file'], `${png.length} bytes`)
})

onOne(t, 'albums', 'a gallery is in history, and its export imports as no change', async (t, { prisma }) => {
  const recorded = { history: true, access: allow }
  const view = gallery({ owned: true }, { ...withColumn, ...recorded, import: true })
  const user = as((await serve(t, prisma, view, photoView(recorded))).app, { id: 1 })
  await user.submit('/albums/new', { title: 'T', '_files.photos': pictures(5) })
  const history = await user.get('/albums/1/-/history')
  t.match(history.root.text, /File/)
  t.notMatch(history.body, new RegExp(png.toString('hex')))
  t.strictSame((await user.get('/albums')).texts('.crud-pictures'), ['+2'])
  t.equal((await user.get('/albums/1')).texts('.crud-pictures img').length, 5)

  const { body } = await user.get('/albums/-/export.csv')
  t.match(body, new RegExp(times(5, (i) => `${png.length + i} bytes`).join('\\s+')))
  const preview = await user.submit('/albums/-/import', { file: new File([body], 'albums.csv') })
  t.strictSame(preview.attributes('[data-crud-import]', 'data-count'), ['0', '0', '0', '1'])
})
