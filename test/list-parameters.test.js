import { allow, crudSite } from 'fastify-htmx-crud'
import t from 'tap'
import { bareApp, serve, times } from './support/app.js'
import { onOne } from './support/databases.js'

const warningsAbout = (app, word) => app.logs.map(({ msg }) => msg).filter((message) => message.includes(word))

onOne(t, 'desk', 'a pageParameter that is the name of another parameter pages, and warns', async (t, { prisma }) => {
  await prisma.tag.createMany({ data: times(3, (i) => ({ name: `Tag ${i}` })) })
  for (const pageParameter of ['group', 'per', 'summary', 'hidden', 'widths', 'in.name', 'or.x']) {
    const { app, user } = await serve(t, prisma, { model: 'Tag', list: { pageParameter, pageSize: 2 } })
    t.equal(warningsAbout(app, 'pageParameter').length, 1, pageParameter)
    t.strictSame((await (await user.get('/tags')).follow('[rel=next]')).keys, ['3'], pageParameter)
  }
  for (const pageParameter of ['q', 'sort', 'count', 'f.name', '_return'])
    await t.rejects(serve(t, prisma, { model: 'Tag', list: { pageParameter } }), /is taken/)
})

onOne(t, 'desk', 'a card whose query names what its list does not have warns', async (t, { prisma }) => {
  const queries = {
    'preset=nope': 1,
    'preset=named': 0,
    'trash=true': 1,
    'period=2026': 1,
    'sort=-nme': 1,
    'sort=-name': 0,
  }
  for (const [query, count] of Object.entries(queries)) {
    const app = bareApp(t, prisma)
    const models = { Tag: { list: { presets: [{ name: 'named', where: { name: { not: '' } } }] } } }
    await app.register(crudSite, {
      access: allow,
      models,
      dashboard: [{ type: 'list', label: 'Tags', model: 'Tag', query }],
    })
    await app.ready()
    t.equal(warningsAbout(app, 'dashboard[0].query').length, count, query)
  }
})
