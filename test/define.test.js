import Fastify from 'fastify'
import { allow, crudSite, defineCrud, defineSite } from 'fastify-htmx-crud'
import t from 'tap'
import { bareApp, serve } from './support/app.js'
import { onOne } from './support/databases.js'

onOne(t, 'recorded', 'defineCrud gives a view, alone or on a site', async (t, { prisma }) => {
  const notes = defineCrud(prisma, 'Note', { title: 'Jottings' })
  t.match((await (await serve(t, undefined, notes)).app.inject('/notes')).body, /Jottings/)
  const site = bareApp(t, prisma).register(crudSite, { models: { Note: notes } })
  t.match((await site.inject('/notes')).body, /Jottings/)
  await t.rejects(
    Fastify()
      .register(crudSite, { prisma, models: { Tag: notes } })
      .ready(),
    /"Note", but must be "Tag"/,
  )
})

onOne(
  t,
  'recorded',
  'defineSite gives a site that uses the client which it was checked against',
  async (t, { prisma }) => {
    const options = defineSite(prisma, {
      prefix: '/admin',
      access: allow,
      models: { Note: { title: 'Jottings' }, Tag: false },
    })
    const site = Fastify().register(crudSite, options)
    t.teardown(() => site.close())
    t.match((await site.inject('/admin/notes')).body, /Jottings/)
    t.equal((await site.inject('/admin/tags')).statusCode, 404)
  },
)
