import { allow, deny, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { deskViews, fillDesk } from './support/desk.js'

const series = { options: { dependsOn: ['author'], where: ({ values }) => ({ authorId: values.author }) } }

/** The labels that an Attach form offers: outright, to a search, and to a search without JavaScript. */
async function offers(t, user, url, expected) {
  const form = await user.get(url)
  const labelsIn = (page) => page.texts('select[name=key] option')
  const searched = (await user.get(`${url}?q=`)).response.json().options.map(({ label }) => label)
  t.strictSame(
    { listed: labelsIn(form), searched, found: labelsIn(await form.submit({ _find: 'key' })) },
    { listed: expected, searched: expected, found: expected },
  )
}

const attach = async (user, url, key) => (await (await user.submit(url, { key })).follow()).toast

async function fillShop(prisma) {
  for (const name of ['Ann', 'Bo'])
    await prisma.author.create({ data: { name, series: { create: { name: `Saga of ${name}` } } } })
}

onEach(t, 'shop', 'Attach offers the rows whose own choices allow the link', async (t, { prisma }) => {
  await fillShop(prisma)
  await prisma.book.createMany({
    data: [
      { title: 'By Ann', authorId: 1 },
      { title: 'By Bo', authorId: 2 },
      { title: 'By nobody' },
      { title: 'In the saga of Bo', authorId: 2, seriesId: 2 },
    ],
  })
  const { user } = await serve(t, prisma, { model: 'Book', fields: { series } }, 'Author', 'Series')
  await offers(t, user, '/series/1/-/related/books/attach', ['By Ann'])
  await offers(t, user, '/authors/1/-/related/books/attach', ['By Bo (now in “Bo”)', 'By nobody'])
  t.equal(await attach(user, '/authors/1/-/related/books/attach', [2, 3]), 'Attached 2 books. Taken from “Bo”.')
  t.equal(await attach(user, '/authors/1/-/related/books/attach', 2), 'Attached already: 1 book.')

  await prisma.book.createMany({ data: times(600, (i) => ({ title: `A book ${i}`, authorId: 2 })) })
  const { options } = (await user.get('/series/1/-/related/books/attach?q=')).response.json()
  t.strictSame(
    options.map(({ label }) => label),
    ['By Ann', 'By Bo', 'By nobody'],
    'they are found behind many that would be refused',
  )
})

onOne(t, 'desk', 'Attach offers no row that would close a circle', async (t, { prisma }) => {
  await prisma.category.createMany({
    data: [{ name: 'Top' }, { name: 'Middle', parentId: 1 }, { name: 'Low', parentId: 2 }, { name: 'Apart' }],
  })
  const { user } = await serve(t, prisma, { model: 'Category', fields: { parent: { acyclic: true } } })
  await offers(t, user, '/categories/3/-/related/children/attach', ['Apart'])
})

onOne(t, 'desk', 'Attach offers no row whose link is locked, and names no hidden parent', async (t, { prisma }) => {
  await fillDesk(prisma)
  const views = deskViews({
    Ticket: { fields: { agent: { writable: rows(() => ({ status: 'NEW' })) } } },
    Agent: { scope: () => ({ id: { not: 1 } }) },
  })
  const { user } = await serve(t, prisma, ...views)
  await prisma.ticket.delete({ where: { id: 4 } })
  await offers(t, user, '/agents/2/-/related/tickets/attach', [
    'Mouse',
    'Printer (now in a record that is hidden from you)',
  ])
})

async function clubs(t, prisma, membership) {
  await prisma.club.create({ data: { name: 'Chess' } })
  await prisma.person.createMany({ data: [{ name: 'Ann' }, { name: 'Bo' }] })
  await prisma.membership.create({ data: { clubId: 1, personId: 1, deletedAt: new Date() } })
  return (await serve(t, prisma, 'Club', 'Person', { model: 'Membership', softDelete: 'deletedAt', ...membership }))
    .user
}
const joinUrl = '/clubs/1/-/related/memberships/attach'

onEach(t, 'clubs', 'Attach restores a join row that is in the trash', async (t, { prisma }) => {
  const user = await clubs(t, prisma)
  await offers(t, user, joinUrl, ['Ann', 'Bo'])
  t.equal(await attach(user, joinUrl, [1, 2]), 'Attached 2 people.')
  t.equal(await prisma.membership.count({ where: { deletedAt: null } }), 2)
  await offers(t, user, joinUrl, [])
})

onOne(t, 'clubs', 'a join row stays in the trash for those who may not restore it', async (t, { prisma }) => {
  const user = await clubs(t, prisma, { access: { default: allow, delete: deny } })
  await offers(t, user, joinUrl, ['Bo'])
  t.equal((await user.submit(joinUrl, { key: 1 })).status, 422)
  t.equal(await prisma.membership.count({ where: { deletedAt: null } }), 0)
})

onOne(t, 'clubs', 'the far side of a join row may depend on its parent', async (t, { prisma }) => {
  const person = { options: { dependsOn: ['club'], where: ({ values }) => ({ id: values.club + 1 }) } }
  await offers(t, await clubs(t, prisma, { fields: { person } }), joinUrl, ['Bo'])
})
