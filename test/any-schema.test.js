import { readFileSync } from 'node:fs'
import t from 'tap'
import { serve } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const models = [
  'Sample',
  'Setting',
  'Clash',
  'Reading',
  'Person',
  'Profile',
  'Team',
  'Membership',
  'Shift',
  'Ticket',
  'Label',
  'order_lines',
]

onEach(
  t,
  'hard-cases',
  'every model can be created, listed, shown, edited and deleted with no option',
  async (t, { prisma }) => {
    const { user } = await serve(t, prisma, ...models)
    const made = []
    async function exercise(path, entries, label, [field, changed] = []) {
      const created = await user.submit(`${path}/new`, entries)
      t.strictSame(
        { status: created.status, errors: created.errors },
        { status: 303, errors: {} },
        `${path} is created`,
      )
      const list = await created.follow()
      t.equal(list.toast, `Created “${label ?? `Order line ${list.keys[0]}`}”.`)
      const key = list.keys.find((each) => !made.includes(`${path}/${each}`))
      const url = `${path}/${key}`
      made.unshift(url)
      t.ok(list.attributes('td[data-field] a', 'href').includes(url), 'the list links to it')
      t.equal((await user.submit(`${url}/edit`, field && { [field]: changed })).status, 303)
      if (field) t.equal((await user.get(url)).values[field], changed)
      return key
    }

    await exercise('/samples', { title: 'First' }, 'First', ['note', 'A note'])
    await exercise('/settings', { key: 'a/b', value: 'x' }, 'a/b', ['value', 'y'])
    await exercise('/clashes', { page: 2, sort: 'up', q: 'x', action: 'a', method: 'm', submit: 's' }, 'up', [
      'action',
      'b',
    ])
    await exercise('/readings', { sensor: 's 1', at: '2024-05-01T10:00', value: 1.5 }, 's 1 · May 1, 2024, 10:00 AM', [
      'value',
      '2.5',
    ])
    const boss = await exercise('/people', { email: 'boss@example.com' }, 'boss@example.com', ['name', 'Boss'])
    const person = await exercise(
      '/people',
      { email: 'ann@example.com', name: 'Ann', manager: boss, follows: [boss] },
      'Ann',
    )
    matches(t, (await user.get(`/people/${boss}`)).values, {
      followers: 'Ann',
      follows: '—',
      profile: '—',
    })
    t.equal(await exercise('/profiles', { person }, 'Ann', ['bio', 'Hello']), person)
    const team = await exercise('/teams', { slug: 'red' }, 'red')
    const membership = await exercise('/memberships', { person, team, role: 'lead' }, 'Ann · red', ['role', 'member'])
    await exercise('/shifts', { membership, starts: '2024-05-01T09:00' }, 'Shift 1')
    matches(t, await prisma.shift.findFirst(), { personId: person, teamSlug: 'red' })
    const label = await exercise('/labels', { name: 'bug' }, 'bug', ['name', 'fault'])
    await exercise('/tickets', { subject: 'Help', team, author: person, assignee: boss, labels: [label] }, 'Help', [
      'subject',
      'Please',
    ])
    matches(t, (await user.get('/tickets')).rows, [{ subject: 'Please', team: 'red', author: 'Ann', assignee: 'Boss' }])
    await exercise('/order-lines', { unit_price: '1234.50' }, undefined, ['unit_price', '-5.25'])

    for (const path of new Set(made.map((url) => url.split('/')[1]))) {
      const list = await user.get(`/${path}?q=a`)
      t.equal(list.status, 200)
      for (const name of list.attributes('[name=column]', 'value'))
        t.ok((await user.get(`/${path}?sort=-${name}&columns=${name}`)).keys.length > 0, `${path} by ${name}`)
    }
    for (const url of made) {
      t.equal((await user.submit(`${url}/delete`)).status, 303, `${url} is deleted`)
      t.equal((await user.get(url)).status, 404)
    }
  },
)

onEach(t, 'hard-cases', 'a keyless view is a read-only list in a stable order', async (t, { prisma, provider }) => {
  const quote = provider === 'mysql' ? '`' : '"'
  await prisma.$executeRawUnsafe(
    'CREATE VIEW "TeamLoad" AS SELECT slug, id % 2 AS tickets FROM "Team"'.replaceAll('"', quote),
  )
  await prisma.team.createMany({ data: ['g', 'c', 'f_', 'a', 'e', 'b', 'd'].map((slug) => ({ slug })) })
  const { user } = await serve(t, prisma, 'TeamLoad')
  const slugs = (page) => page.rows.map((row) => row.slug)
  const first = await user.get('/team-loads?page_size=5&sort=tickets')
  t.strictSame([...slugs(first), ...slugs(await first.follow('a[rel=next]'))], ['a', 'b', 'c', 'd', 'e', 'f_', 'g'])
  t.strictSame(first.texts('tbody a, [data-crud-link]'), [])
  t.strictSame(slugs(await user.get('/team-loads?q=_')), ['f_'])
  t.equal((await user.get('/team-loads/new')).status, 404)
})

onOne(t, 'shop', 'a model that cannot be created loses that operation, and says why', async (t, { prisma }) => {
  const { app, user } = await serve(t, prisma, 'Account', 'Legacy')
  t.match(
    app.logs.map((line) => line.msg).join('\n'),
    /Account has no create.*"passwordHash"[^]*Legacy has no create.*"blob"/,
  )
  t.equal((await user.get('/accounts/new')).status, 404)
  t.strictSame((await user.get('/accounts')).texts('[data-crud-link=create]'), [])
})

onOne(t, 'shop', 'secrets and omitted fields reach no page, search, filter or sort', async (t, { prisma, connect }) => {
  await prisma.account.create({
    data: { email: 'a@example.com', passwordHash: 'zMARK', apiKey: 'MARK', nickname: 'MARK', tokenCount: 7 },
  })
  await prisma.account.create({ data: { email: 'b@example.com', passwordHash: 'aMARK' } })
  await prisma.login.create({ data: { sessionToken: 'MARK', device: 'phone' } })
  const { prisma: client, queries } = await connect({ omit: { account: { nickname: true } } })
  const { user } = await serve(t, client.$extends({}), 'Account', 'Login')
  for (const url of [
    '/accounts',
    '/accounts/1',
    '/accounts/1/edit',
    '/accounts/1/delete',
    '/accounts?columns=passwordHash',
    '/logins',
  ])
    t.notMatch((await user.get(url)).body, /MARK/, url)
  t.equal((await user.get('/accounts?q=MARK')).count, 0)
  t.strictSame((await user.get('/accounts?sort=passwordHash')).keys, ['1', '2'])
  t.equal((await user.get('/accounts?f.passwordHash=z')).status, 400)
  t.equal((await user.get('/accounts/1')).values.tokenCount, '7', 'a number is no secret')
  await user.submit('/accounts/1/edit', { passwordHash: 'mine', email: 'c@example.com' })
  matches(t, await prisma.account.findFirst(), { passwordHash: 'zMARK', email: 'c@example.com' })
  t.notMatch(queries.join(), /passwordHash|apiKey|nickname/)
})

onOne(t, 'shop', 'the schema can be named where the client does not carry it', async (t, { prisma, files }) => {
  const bare = () => new Proxy(prisma, { get: (client, name) => (name === '_engineConfig' ? undefined : client[name]) })
  await t.rejects(serve(t, bare(), 'Shop'), { code: 'CRUD_NO_SCHEMA', message: /"schema" option/ })
  const folder = t.testdir({ models: { 'all.prisma': readFileSync(files.schema, 'utf8') } })
  for (const schema of [files.schema, folder])
    t.equal((await (await serve(t, bare(), { model: 'Shop', schema })).user.get('/shops')).count, 2)
})
