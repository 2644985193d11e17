import { copyFileSync, readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import t from 'tap'
import { overHttp } from '../../bench/measure.js'
import { packed } from '../support/packed.js'
import { root } from '../support/schemas.js'

t.test('the recipe leads from an empty folder to a back office with a hand-made login', async (t) => {
  const { tarball, folder, shell, start } = await packed(t)
  const desk = folder('desk')
  copyFileSync(tarball, join(desk, basename(tarball)))
  const blocks = [
    ...readFileSync(join(root, 'docs/own-login.md'), 'utf8').matchAll(/(?:`([^`\n]+)`)?:\n\n```(\w+)\n([^]*?)```/g),
  ]
  for (const [, file, language, text] of blocks.slice(0, -1)) {
    if (language === 'sh') await shell(desk, text)
    else folder('desk', { [file]: text })
  }
  const { origin, errors } = await start(t, desk, blocks.at(-1)[3], { PORT: '0' })
  const user = overHttp(origin ?? errors)
  t.equal((await user.get('/tickets')).headers.location, '/login?next=%2Ftickets')
  const signIn = (password) => user.send('/login', { email: 'admin@example.com', password })
  t.strictSame(
    { firstStatus: (await signIn('wrong')).status, secondStatus: (await signIn('correct horse battery')).status },
    { firstStatus: 401, secondStatus: 303 },
  )
  t.equal((await user.submit('/tickets/new', { subject: 'Printer', agent: 1 })).status, 303)
  t.strictSame((await user.get('/-/cards/0')).attributes('[data-crud-stat]', 'data-crud-stat'), ['1'])

  await user.submit('/agents/new', { name: 'Bo', email: 'bo@example.com', passwordHash: 'the first' })
  const agent = overHttp(origin)
  await agent.send('/login', { email: 'bo@example.com', password: 'the first' })
  const ownPassword = await agent.submit('/agents/2/edit', { passwordHash: 'the second' })
  await agent.send('/agents/2/edit', { name: 'Bo', email: 'bo@example.com', isAdmin: 'true' })
  t.strictSame(
    {
      ownPassword: ownPassword.status,
      adminsPassword: (await agent.send('/agents/1/edit', { passwordHash: 'taken over' })).status,
      newAgent: (await agent.get('/agents/new')).status,
      deleteAdmin: (await agent.send('/agents/1/delete')).status,
    },
    { ownPassword: 303, adminsPassword: 403, newAgent: 403, deleteAdmin: 403 },
  )

  await user.submit('/agents/1/edit', { passwordHash: 'another one' })
  await user.send('/logout')
  t.strictSame(
    { location: (await user.get('/tickets')).headers.location, status: (await signIn('another one')).status },
    { location: '/login?next=%2Ftickets', status: 303 },
  )
})
