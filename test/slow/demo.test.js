import t from 'tap'
import { startDemo } from '../support/demo.js'

t.test('the demo creates and seeds its database, and keeps edits when it starts again', async (t) => {
  const file = `${t.testdir()}/demo.db`
  const first = await startDemo(t, file)
  const form = await fetch(`${first.origin}/books/1/edit`)
  const [, _csrf] = /name="_csrf" value="([^"]+)"/.exec(await form.text())
  const cookie = form.headers
    .getSetCookie()
    .map((line) => line.split(';')[0])
    .join('; ')
  await fetch(`${first.origin}/books/1/edit`, {
    method: 'POST',
    headers: { cookie },
    body: new URLSearchParams({ _csrf, title: 'My own edit' }),
  })
  await first.stop()

  const { origin } = await startDemo(t, file)
  t.match(await (await fetch(`${origin}/books`)).text(), /data-crud-count="3000"/)
  t.match(await (await fetch(`${origin}/books/1`)).text(), /<h1>My own edit/)
})
