import { join } from 'node:path'
import t from 'tap'
import { overHttp } from '../../bench/measure.js'
import { startDemo } from '../support/demo.js'

t.test("the demo's help desk lets its people in with the password that it shows", async (t) => {
  const { origin } = await startDemo(t, join(t.testdir(), 'demo.db'))
  const stranger = overHttp(origin)
  t.equal((await stranger.get('/books')).status, 200, 'the bookshop asks for no password')
  for (const path of ['/users', '/accounts', '/sessions', '/tickets', '/team/books'])
    t.equal((await stranger.get(path)).status, 404, path)
  t.match((await stranger.get('/team')).headers.location, /^\/team\/-\/sign-in/)

  const [password, ...emails] = (await stranger.get('/sign-in')).root
    .querySelectorAll('.crud-entry code')
    .map(({ text }) => text)
  const seen = []
  for (const email of emails) {
    const user = overHttp(origin)
    await user.submit('/team/-/sign-in', { email, password })
    seen.push({ tickets: (await user.get('/team/tickets')).count, people: (await user.get('/team/-/people')).status })
  }
  t.strictSame(seen, [
    { tickets: 4, people: 200 },
    { tickets: 4, people: 403 },
    { tickets: 4, people: 403 },
  ])
})
