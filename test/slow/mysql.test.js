// MySQL itself, on a server of this file's own, so that its settings can be changed.
import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import t from 'tap'
import { serve } from '../support/app.js'
import { createDatabase } from '../support/databases.js'
import { undo } from '../support/legacy.js'
import { mysqld, startMysql } from '../support/mysql-server.js'
import { deletesTickets, deletingGrants, roleWith } from '../support/privileges.js'
import { prepare, root } from '../support/schemas.js'

const settings = {
  'its defaults': {},
  NO_BACKSLASH_ESCAPES: { sql_mode: "CONCAT(@@sql_mode, ',NO_BACKSLASH_ESCAPES')" },
  'the ANSI mode': { sql_mode: "CONCAT(@@sql_mode, ',ANSI')" },
  'binlog_format=STATEMENT': { binlog_format: "'STATEMENT'" },
}

/** A database on the server, which has these settings until the test ends. */
async function desk(t, server, variables = {}) {
  for (const [name, value] of Object.entries(variables)) {
    await server.run(`SET GLOBAL ${name} = ${value}`)
    t.teardown(() => server.run(`SET GLOBAL ${name} = DEFAULT`))
  }
  const made = await createDatabase(await prepare('desk', 'mysql'), 'mysql', server.url)
  t.teardown(made.drop)
  return { ...made, provider: 'mysql', ...(await made.connect()) }
}

async function mainFlows(t, { files, url }) {
  const command = [join(root, 'test/support/main-flows.js'), files.client, url, '@prisma/adapter-mariadb']
  const { stdout, stderr } = await promisify(execFile)(process.execPath, command).catch((error) => error)
  t.equal(stdout + stderr, 'passed\n')
}

async function keepsPunctuation(t, { prisma }) {
  const names = ['a_b', '50%', 'C:\\dir', "it's", 'plain']
  const { user } = await serve(t, prisma, { model: 'Tag', history: true })
  for (const name of names) await user.submit('/tags/new', { name })
  const found = async (text) => (await user.get(`/tags?q=${encodeURIComponent(text)}`)).rows.map(({ name }) => name)
  for (const [text, name] of Object.entries({ _: 'a_b', A_B: 'a_b', '%': '50%', '\\': 'C:\\dir', "'": "it's" }))
    t.strictSame(await found(text), [name], text)

  await user.submit('/tags/3/delete')
  await undo(user, '/tags')
  t.strictSame(await found(':\\D'), ['C:\\dir'])
}

/** Two users save the same field of one row at once. One of them must be told of the other. */
async function noticesConflicts(t, { prisma }) {
  await prisma.tag.create({ data: { name: 'first' } })
  const { user } = await serve(t, prisma, 'Tag')
  const forms = [await user.get('/tags/1/edit'), await user.get('/tags/1/edit')]
  const answers = await Promise.all(forms.map((form, i) => form.submit({ name: `writer ${i}` })))
  t.strictSame(answers.map(({ status }) => status).sort(), [303, 409])
}

t.test('MySQL 8.4', { skip: !mysqld && 'set TEST_MYSQLD to the path of its mysqld' }, async (t) => {
  const server = await startMysql()
  t.teardown(server.stop)
  t.match(server.version, /^8\.4\./)

  for (const [name, variables] of Object.entries(settings)) {
    const run = (subject, test) =>
      t.test(`${subject} with ${name}`, async (t) => test(t, await desk(t, server, variables)))
    await run('the main flows run', mainFlows)
    await run('wildcards, quotes and backslashes are stored and found', keepsPunctuation)
    await run('a conflict is noticed', noticesConflicts)
  }

  for (const [name, grants] of Object.entries(deletingGrants)) {
    await t.test(`deletes work with ${name}`, async (t) => {
      const db = await desk(t, server)
      await deletesTickets(t, db, (await roleWith(t, db, grants)).prisma)
    })
  }
})
