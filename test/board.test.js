import { allow, deny, hasRole, Invalid, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { as, htmx, serve, times } from './support/app.js'
import { onEach } from './support/databases.js'
import { deskViews, fillDesk, team, undo } from './support/desk.js'

const board = '/tickets?layout=board'

async function desk(t, prisma, ticket) {
  await fillDesk(prisma)
  const list = { board: 'status', columns: ['subject', 'hours'], ...ticket.list }
  const scoped = { Ticket: { ...team, ...ticket, list }, Agent: team, Category: team, Tag: team }
  const { app } = await serve(t, prisma, ...deskViews(scoped, { access: allow }))
  return { app, user: as(app, { id: 1, teamId: 1 }) }
}

const keysIn = (markup) => Array.from(markup.matchAll(/<li data-key="([^"]+)"/g), ([, key]) => key)
const draggable = ({ body }) => Array.from(body.matchAll(/data-key="(\w+)" draggable/g), ([, key]) => key)

/** Each lane as its value, its count and the keys of its cards. */
function lanesOf({ body }) {
  const lanes = body.matchAll(/data-crud-lane="([^"]*)" data-count="(\d+)"(.*?)<\/section>/gs)
  return Array.from(lanes, ([, value, count, markup]) => `${value} ${count}: ${keysIn(markup)}`)
}

function attribute({ body }, pattern) {
  return pattern.exec(body)?.[1].replaceAll('&amp;', '&')
}

const move = (user, key, entries) => user.send(`/tickets/${key}/-/lane`, entries, htmx)
const statusOf = async (prisma, id) => (await prisma.ticket.findUnique({ where: { id } })).status

onEach(t, 'desk', "a board answers the list's question, with each lane's count and totals", async (t, { prisma }) => {
  const { user } = await desk(t, prisma, { list: { totals: { hours: 'sum' } } })
  const page = await user.get(board)
  t.strictSame(lanesOf(page), ['NEW 2: 1,3', 'OPEN 1: 2', 'CLOSED 0: '])
  t.equal(page.count, 3)
  t.match(page.body, /data-crud-subtotal="hours"[^>]*>1\.50?<.*data-crud-subtotal="hours"[^>]*>2\.25</s)
  t.strictSame(lanesOf(await user.get(`${board}&sort=subject&group=priority`))[0], 'NEW 2: 3,1')

  const table = await user.get('/tickets?q=mouse&group=priority')
  const switched = await table.follow('[data-crud-layout=board]')
  t.strictSame(lanesOf(switched), ['NEW 1: 3', 'OPEN 0: ', 'CLOSED 0: '])
  t.equal((await switched.follow('[data-crud-layout=table]')).url, '/tickets?q=mouse&group=priority')
  t.match(switched.body, /name="layout" value="board"/, 'a search stays on the board')

  const saved = await switched.submit({ name: 'Mice', default: true }, { form: '[data-crud-views]' })
  t.match(saved.headers.location, /layout=board/, 'a saved view keeps the layout')
})

onEach(t, 'desk', "a relation's lanes are its choices, after one for no value", async (t, { prisma }) => {
  const { user } = await desk(t, prisma, { list: { board: 'agent' } })
  const page = await user.get(board)
  t.strictSame(lanesOf(page), [' 1: 3', '1 2: 1,2', '2 0: '])
  t.notMatch(page.body, /Rival/)
  t.equal((await move(user, 3, { from: '', lane: 2 })).status, 200)
  t.equal((await move(user, 1, { from: 1, lane: '' })).status, 200)
  t.equal((await move(user, 2, { from: 1, lane: 3 })).status, 422, "another team's agent is no lane")
  t.equal((await move(user, 4, { from: 3, lane: 1 })).status, 404)
  t.strictSame(lanesOf(await user.get(board)), [' 1: 1', '1 1: 2', '2 1: 3'])
})

onEach(t, 'desk', 'a text outside its choices has a lane that cards can only leave', async (t, { prisma }) => {
  const fields = { channel: { choices: [{ value: 'mail' }, { value: '-' }] } }
  const { user } = await desk(t, prisma, { fields, list: { board: 'channel' } })
  const page = await user.get(board)
  t.strictSame(lanesOf(page), [' 2: 2,3', 'mail 0: ', '- 0: ', 'fax 1: 1'])
  t.notMatch(page.body, /name="lane" value="fax"/)
  t.equal((await move(user, 2, { from: '', lane: 'fax' })).status, 422)
  t.equal((await move(user, 1, { from: 'fax', lane: '-' })).status, 200)
  t.strictSame(lanesOf(await user.get(board)), [' 2: 2,3', 'mail 0: ', '- 1: 1'])
})

onEach(t, 'desk', 'a board says what its limit on lanes leaves out', async (t, { prisma }) => {
  const { user } = await desk(t, prisma, { list: { board: 'category' } })
  await prisma.category.createMany({ data: times(55, (i) => ({ name: `Kind ${100 + i}` })) })
  const sparse = await user.get(board)
  t.strictSame(lanesOf(sparse), [' 3: 1,2,3'])
  t.match(sparse.body, /at most 50 lanes, so those without cards are left out/)
  await prisma.ticket.createMany({ data: times(55, (i) => ({ subject: 'More', categoryId: i })) })
  const full = await user.get(board)
  t.equal(lanesOf(full).length, 50)
  t.equal(full.count, 58)
  t.match(full.body, /Rows in further lanes: 6\./)
})

onEach(t, 'desk', 'a lane goes on from its last card, though earlier ones have left', async (t, { prisma }) => {
  const { user } = await desk(t, prisma, { list: { pageSize: 2 } })
  await prisma.ticket.createMany({ data: times(3, () => ({ subject: 'More' })) })
  const page = await user.get(board)
  t.equal(lanesOf(page)[0], 'NEW 5: 1,3')
  t.equal(lanesOf(await user.get(board, { 'crud-lanes': 'NEW=4&OPEN=x' }))[0], 'NEW 5: 1,3,5,6')
  await move(user, 1, { from: 'NEW', lane: 'CLOSED' })
  const moreUrl = /data-crud-more hx-get="([^"]+)"/
  const second = await user.get(attribute(page, moreUrl), htmx)
  t.strictSame(keysIn(second.body), ['5', '6'])
  const third = await user.get(attribute(second, moreUrl), htmx)
  t.strictSame([keysIn(third.body), attribute(third, moreUrl)], [['7'], undefined])
  t.strictSame(lanesOf(await page.follow('[data-crud-more]')), ['NEW 4: 5,6', 'OPEN 1: 2', 'CLOSED 1: 1'])

  const byAgent = await user.get(`${board}&sort=agent`)
  const rest = await user.get(attribute(byAgent, moreUrl), htmx)
  t.strictSame(keysIn(rest.body), ['6', '7'], 'an order that has no cursor is skipped through')
  t.equal((await user.get('/tickets/-/lane?layout=board&lane=x&skip=-1&cursor=x', htmx)).body, '')
})

onEach(t, 'desk', 'a move is a save, with its hooks, conflicts, history and undo', async (t, { prisma }) => {
  const beforeSave = ({ values }) => {
    if (values.status === 'CLOSED' && !values.agent) throw new Invalid({ status: 'Nobody has looked at it.' })
  }
  const { user } = await desk(t, prisma, { history: true, hooks: { beforeSave } })
  const page = await user.get(board)
  const moved = await page.submit({ lane: 'OPEN' }, { form: '[data-key="1"] [data-crud-move]' })
  t.equal(moved.headers.location, board)
  t.equal(await statusOf(prisma, 1), 'OPEN')
  await undo(moved)
  t.equal(await statusOf(prisma, 1), 'NEW')

  const refused = await move(user, 3, { from: 'NEW', lane: 'CLOSED' })
  t.strictSame([refused.status, await statusOf(prisma, 3)], [422, 'NEW'])
  t.match(refused.body, /Nobody has looked at it\./)

  const late = await move(user, 2, { from: 'NEW', lane: 'CLOSED' })
  t.strictSame([late.status, await statusOf(prisma, 2)], [409, 'OPEN'])
  t.match(late.body, /Someone else has moved “Screen” to Open/)
  t.equal((await move(user, 2, { from: 'NEW', lane: 'OPEN' })).status, 200, 'two who agree have no conflict')
  for (const lane of ['', 'LOST', '\0']) t.equal((await move(user, 2, { from: 'OPEN', lane })).status, 422)
  t.equal((await move(user, 2, { from: 'OPEN' })).status, 400)

  const both = await Promise.all(['OPEN', 'CLOSED'].map((lane) => move(user, 1, { from: 'NEW', lane })))
  t.strictSame(both.map(({ status }) => status).sort(), [200, 409], 'of two moves at once, one wins')
})

const onlyOpen = rows(() => ({ status: 'OPEN' }))
const guards = {
  'a field that nobody may write': [{ fields: { status: { writable: deny } } }, []],
  'a rule on the field': [{ fields: { status: { writable: onlyOpen } } }, ['2']],
  'a rule on updates': [{ access: { default: team.access, update: onlyOpen } }, ['2']],
  'a disabled input': [{ form: { fields: ['subject', { field: 'status', disabled: true }] } }, []],
}

for (const [name, [options, movable]] of Object.entries(guards)) {
  onEach(t, 'desk', `${name} keeps cards in their lanes`, async (t, { prisma }) => {
    const { user } = await desk(t, prisma, options)
    t.strictSame(draggable(await user.get(board)), movable)
    t.equal((await move(user, 1, { from: 'NEW', lane: 'OPEN' })).status, 403)
    t.equal(await statusOf(prisma, 1), 'NEW')
  })
}

onEach(t, 'desk', 'a user who may not read the field has no board', async (t, { prisma }) => {
  const { user } = await desk(t, prisma, { fields: { status: { readable: hasRole('boss') } } })
  const page = await user.get(board)
  t.notMatch(page.body, /data-crud-lane|data-crud-layout/)
  t.strictSame(page.keys, ['1', '2', '3'])
  t.equal((await user.get('/tickets/-/lane?layout=board&lane==NEW', htmx)).status, 400)
  t.equal((await move(user, 1, { from: 'OPEN', lane: 'CLOSED' })).status, 403)
})

onEach(t, 'desk', 'with an order, a card gets its lane and its place at once, or neither', async (t, { prisma }) => {
  const places = [
    ['Top', null],
    ['A', 1],
    ['B', 1],
    ['C', null],
    ['D', null],
  ]
  for (const [position, [name, parentId]] of places.entries())
    await prisma.category.create({ data: { name, parentId, position } })
  const view = { model: 'Category', history: true, list: { board: 'parent', order: 'position' } }
  const { user } = await serve(t, prisma, view, 'Ticket')
  const filled = async () => lanesOf(await user.get('/categories?layout=board')).filter((lane) => !lane.includes(' 0:'))
  const place = (key, entries) => user.send(`/categories/${key}/-/lane`, entries)
  const start = [' 3: 1,4,5', '1 2: 2,3']
  t.strictSame(await filled(), start)

  const moved = await place(5, { from: '', lane: 1, before: 3 })
  await undo(moved)
  t.strictSame(await filled(), start, 'undo takes back both')
  await place(5, { from: '', lane: 1, before: 3 })
  t.strictSame(await filled(), [' 2: 1,4', '1 3: 2,5,3'])
  await place(5, { from: 1, to: 'up' })
  t.strictSame(await filled(), [' 2: 1,4', '1 3: 5,2,3'])

  t.equal((await place(4, { from: '', lane: 1, after: 1 })).status, 422, 'that card is in another lane')
  t.equal((await place(5, { from: '', to: 'down' })).status, 409)
  t.strictSame(await filled(), [' 2: 1,4', '1 3: 5,2,3'])
  t.notMatch((await user.get('/categories?layout=board&sort=name')).body, /name="to"/)
})

onEach(t, 'desk', "a board keeps to the list's other options", async (t, { prisma }) => {
  const operations = ['...', { name: 'update', disabled: ({ row }) => row.status === 'OPEN' && 'In hand' }]
  const { user } = await desk(t, prisma, { operations, list: { allowEmpty: false } })
  t.equal((await user.get(`${board}&q=nothing`)).status, 404)
  t.strictSame(draggable(await user.get(board)), ['1', '3'])
  t.match((await move(user, 2, { from: 'OPEN', lane: 'NEW' })).body, /In hand/)
  t.equal(await statusOf(prisma, 2), 'OPEN')
})

onEach(t, 'desk', 'options that cannot work stop start-up', async (t, { prisma }) => {
  const start = (options) => serve(t, prisma, { model: 'Ticket', ...options })
  for (const name of ['subject', 'due', 'tags', 'nothing'])
    await t.rejects(start({ list: { board: name } }), /list\.board.*no enum, text with choices or relation/)
  await t.rejects(start({ htmx: false, list: { refresh: 5 } }), /list\.refresh.*needs htmx/)
  await t.rejects(start({ list: { refresh: 0 } }), /list\.refresh/)
})
