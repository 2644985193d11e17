import { copyFileSync, readFileSync, rmSync } from 'node:fs'
import { basename, join } from 'node:path'
import t from 'tap'
import { overHttp } from '../../bench/measure.js'
import { packed } from '../support/packed.js'
import { root } from '../support/schemas.js'
import { linkIn, password } from '../support/team.js'

const page = readFileSync(join(root, 'docs/tutorial.md'), 'utf8')
const blocks = [...page.matchAll(/(?:`([^`\n]+)`)?:\n\n```(\w+)\n([^]*?)```/g)].map(([, file, language, text]) => ({
  file,
  language,
  text,
}))

t.test('the reader writes fewer than 25 lines', async (t) => {
  const lines = blocks.filter(({ language }) => language !== 'sh').flatMap(({ text }) => text.trim().split('\n'))
  t.ok(lines.length < 25, `${lines.length} lines`)
})

/** Runs each block of the page. The last one starts the server. */
async function followTutorial(t) {
  const { tarball, folder, shell, start } = await packed(t)
  const desk = folder('desk')
  copyFileSync(tarball, join(desk, basename(tarball)))
  for (const { file, language, text } of blocks.slice(0, -1)) {
    if (text.startsWith('npm ci')) rmSync(join(desk, 'desk.db'))
    if (language === 'sh') await shell(desk, text)
    else if (file !== 'admin.mts') folder('desk', { [file]: text })
    else folder('desk', { [file]: readFileSync(join(desk, file), 'utf8').replace(/title: .*\n/, text) })
  }
  return start(t, desk, blocks.at(-1).text, { PORT: '0' })
}

t.test('the tutorial leads from an empty folder to a help desk with two roles', async (t) => {
  const { origin, output, errors } = await followTutorial(t)
  const admin = overHttp(origin ?? errors)
  t.equal((await admin.get('/tickets')).headers.location, '/-/sign-in?next=%2Ftickets')
  t.match(output, /https:\/\/desk\.example\.com\/-\/invitation\?token=/)
  await admin.submit(linkIn(output), { name: 'Ada', email: 'ada@example.com', password })

  async function colleague(role, operations) {
    const permissions = operations.map((operation) => `Ticket.${operation}`)
    await admin.submit('/-/roles', { name: role })
    await admin.send(`/-/roles/${role}`, { permissions })
    const invited = await admin.send('/-/people', { email: `${role}@example.com`, roles: role })
    const user = overHttp(origin)
    await user.submit(linkIn(invited.body), { name: role, password })
    return user
  }
  const agent = await colleague('agent', ['list', 'detail', 'create', 'update'])
  const lead = await colleague('lead', ['list', 'detail', 'create', 'update', 'delete'])

  t.equal((await agent.submit('/tickets/new', { subject: 'Printer' })).status, 303)
  t.strictSame((await agent.get('/-/cards/0')).attributes('[data-crud-stat]', 'data-crud-stat'), ['1'])
  const urgentKeys = async () => (await admin.get('/tickets?f.urgent=true')).keys
  await agent.send('/tickets/1/edit', { subject: 'Printer', urgent: 'true' })
  t.strictSame(await urgentKeys(), [])
  await lead.submit('/tickets/1/edit', { urgent: true })
  t.strictSame(await urgentKeys(), ['1'])
  t.strictSame(
    {
      agentDeletes: (await agent.send('/tickets/1/delete')).status,
      leadDeletes: (await lead.submit('/tickets/1/delete')).status,
      leadsPeople: (await lead.get('/-/people')).status,
      leadsAudit: (await lead.get('/-/audit')).status,
      adminsAudit: (await admin.get('/-/audit')).status,
    },
    { agentDeletes: 403, leadDeletes: 303, leadsPeople: 403, leadsAudit: 403, adminsAudit: 200 },
  )
})
