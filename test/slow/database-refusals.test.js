import { randomBytes } from 'node:crypto'
import { PrismaMariaDb } from '@prisma/adapter-mariadb'
import { PrismaPg } from '@prisma/adapter-pg'
import t from 'tap'
import { serve } from '../support/app.js'
import { onEach } from '../support/databases.js'
import { bulkDelete, bulkEdit, insert, stored, storedColumn, undo, upload } from '../support/legacy.js'
import { matches } from '../support/matches.js'

const parts = { model: 'part', label: 'name', history: true, import: true }
const table = (db) => stored(db, 'part', ['id', 'name', 'amount', 'position'])
const fill = (db, ...names) =>
  insert(
    db,
    'part',
    names.map((name, i) => ({ name, position: i + 1 })),
  )

/** Asserts a 4xx with a message, and that the form still holds what was typed. */
function refused(t, page, name, typed = {}) {
  t.currentAssert = refused
  const messages = [
    ...Object.values(page.errors),
    ...page.texts('[data-crud-failures] li, [data-crud-lines=refused] li'),
  ]
  const clientError = page.status >= 400 && page.status < 500
  const kept = clientError && Object.keys(typed).map((input) => page.inputs[input]?.[0])
  t.strictSame(
    { status: clientError ? '4xx' : page.status, message: messages.some(Boolean), kept },
    { status: '4xx', message: true, kept: Object.values(typed) },
    name,
  )
}

/** Tries each way to change and to delete the second of three parts. */
async function refusesEveryWrite(t, db, user) {
  const before = await table(db)
  refused(t, await user.submit('/parts/2/edit', { amount: '7' }), 'an edit', { amount: '7' })
  refused(t, await user.submit('/parts/2/delete'), 'a delete')
  refused(t, await bulkEdit(user, '/parts', 'all', { amount: '7' }), 'a bulk edit', { amount: '7' })
  refused(t, await bulkDelete(user, '/parts', 'all'), 'a bulk delete')
  const preview = await upload(user, '/parts', 'id,amount\n1,7\n2,7\n3,7\n')
  refused(t, preview.status === 200 ? await preview.submit() : preview, 'an import')
  t.strictSame(
    { table: await table(db), crudHistoryCount: await db.prisma.crudHistory.count() },
    { table: before, crudHistoryCount: 0 },
  )
}

for (const [name, does, only] of [
  ['guarded', 'raises an error'],
  ['ignored', 'silently ignores the row', ['postgresql', 'sqlite']],
]) {
  for (const [way, options] of Object.entries({
    'as a set': { history: false },
    'row by row': { hooks: { beforeSave() {}, beforeDelete() {} } },
  })) {
    onEach(
      t,
      'legacy',
      `a trigger that ${does} gives a message, and a bulk change ${way} is rolled back`,
      async (t, db) => {
        await fill(db, 'a', name, 'c')
        const { user } = await serve(t, db.prisma, { ...parts, ...options })
        await refusesEveryWrite(t, db, user)
        t.equal((await user.submit('/parts/1/edit', { amount: 7 })).status, 303)
        t.strictSame(await storedColumn(db, 'part', 'amount'), ['7', '1', '1'])
      },
      only,
    )

    onEach(
      t,
      'legacy',
      `a job ${way} names the row whose trigger ${does}, and goes on`,
      async (t, db) => {
        await fill(db, 'a', name, 'c')
        const { user } = await serve(t, db.prisma, { ...parts, ...options, bulk: { backgroundAbove: 1 } })
        async function outcome(started) {
          const page = await user.waitForJob(started)
          matches(
            t,
            { job: page.job, failures: page.texts('[data-crud-failures] li') },
            { job: 'done', failures: [new RegExp(`^${name} \\w`)] },
          )
        }
        await outcome(await bulkEdit(user, '/parts', 'all', { amount: 7 }))
        t.strictSame(await storedColumn(db, 'part', 'amount'), ['7', '1', '7'])
        await outcome(await bulkDelete(user, '/parts', 'all'))
        t.strictSame(await storedColumn(db, 'part', 'name'), [name])
      },
      only,
    )
  }

  onEach(
    t,
    'legacy',
    `a trigger that ${does} refuses an undo, and an import can skip its row`,
    async (t, db) => {
      await fill(db, 'a', 'b')
      const { user } = await serve(t, db.prisma, parts)
      await user.submit('/parts/1/edit', { name })
      refused(t, await undo(user, '/parts'), 'the undo of an edit')
      await user.submit('/parts/new', { name })
      refused(t, await undo(user, '/parts'), 'the undo of a create')
      t.strictSame(await storedColumn(db, 'part', 'name'), [name, 'b', name])
      await (await upload(user, '/parts', 'id,amount\n1,7\n2,7\n')).submit({ _skip: true })
      t.strictSame(await storedColumn(db, 'part', 'amount'), ['1', '7', '1'])
    },
    only,
  )
}

const guardBooks = {
  postgresql: `CREATE FUNCTION stay() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE EXCEPTION 'it stays'; END $$;
    CREATE TRIGGER stay BEFORE INSERT OR UPDATE OR DELETE ON book FOR EACH ROW EXECUTE FUNCTION stay()`,
  ...Object.fromEntries(
    [
      ['mysql', "SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'it stays'"],
      ['sqlite', "BEGIN SELECT RAISE(FAIL, 'it stays'); END"],
    ].map(([provider, body]) => [
      provider,
      ['INSERT', 'UPDATE', 'DELETE']
        .map((event) => `CREATE TRIGGER stay_${event} BEFORE ${event} ON book FOR EACH ROW ${body};`)
        .join('\n'),
    ]),
  ),
}

onEach(t, 'legacy', 'a child that is refused keeps the form, and its parent is not saved', async (t, db) => {
  await insert(db, 'author', [{ name: 'Ann' }])
  await insert(db, 'book', [{ title: 'One', authorId: 1 }])
  await db.run(guardBooks[db.provider])
  const { user } = await serve(t, db.prisma, { model: 'author', form: { fields: ['name'], children: { book: {} } } })
  for (const entries of [{ 'book.0.title': 'Two' }, { 'book.1.title': 'Two' }, { '_delete.book.0': true }])
    refused(t, await user.submit('/authors/1/edit', { name: 'Bo', ...entries }), Object.keys(entries)[0], {
      name: 'Bo',
    })
  t.strictSame(
    {
      nameStoredColumn: await storedColumn(db, 'author', 'name'),
      titleStoredColumn: await storedColumn(db, 'book', 'title'),
    },
    { nameStoredColumn: ['Ann'], titleStoredColumn: ['One'] },
  )
})

onEach(
  t,
  'legacy',
  'a deferred unique that fails at the commit gives a message',
  async (t, db) => {
    await fill(db, 'a', 'b', 'c')
    const { user } = await serve(t, db.prisma, { ...parts, bulk: { edit: ['position'] } })
    await user.submit('/parts/3/edit', { position: 4 })
    await db.run('UPDATE part SET position = 3 WHERE id = 2')
    const before = await table(db)
    refused(t, await user.submit('/parts/new', { name: 'd', position: '1' }), 'a create', { name: 'd', position: '1' })
    refused(t, await user.submit('/parts/2/edit', { position: '1' }), 'an edit', { position: '1' })
    refused(t, await bulkEdit(user, '/parts', 'all', { position: '9' }), 'a bulk edit', { position: '9' })
    refused(t, await (await upload(user, '/parts', 'id,name,position\n1,a2,1\n,d,3\n')).submit(), 'an import')
    refused(t, await undo(user, '/parts'), 'an undo')
    t.strictSame(await table(db), before)
    t.equal((await (await upload(user, '/parts', 'id,position\n1,3\n2,1\n')).submit()).status, 303, 'two may swap')
  },
  ['postgresql'],
)

onEach(
  t,
  'legacy',
  'a job names the row that fails at the commit, and goes on',
  async (t, db) => {
    await fill(db, 'a', 'b', 'c')
    await db.run(
      db.provider === 'sqlite'
        ? `CREATE TABLE claim (part INTEGER REFERENCES part (id) DEFERRABLE INITIALLY DEFERRED);
         CREATE TRIGGER late AFTER UPDATE ON part WHEN NEW.id = 2 BEGIN INSERT INTO claim VALUES (99); END;`
        : `CREATE FUNCTION late() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE EXCEPTION 'too late'; END $$;
         CREATE CONSTRAINT TRIGGER late AFTER UPDATE ON part DEFERRABLE INITIALLY DEFERRED
         FOR EACH ROW WHEN (NEW.id = 2) EXECUTE FUNCTION late()`,
    )
    const { user } = await serve(t, db.prisma, { ...parts, bulk: { backgroundAbove: 1 } })
    const page = await user.waitForJob(await bulkEdit(user, '/parts', 'all', { amount: 7 }))
    matches(t, { job: page.job, failures: page.texts('[data-crud-failures] li') }, { job: 'done', failures: [/^b \w/] })
    t.strictSame(await storedColumn(db, 'part', 'amount'), ['7', '1', '7'])
  },
  ['postgresql', 'sqlite'],
)

onEach(
  t,
  'legacy',
  'a deferred foreign key that fails at the commit gives a message, and leaves the database usable',
  async (t, db) => {
    await fill(db, 'a', 'b', 'c')
    await db.run(
      'CREATE TABLE claim (part INTEGER REFERENCES part (id) DEFERRABLE INITIALLY DEFERRED); INSERT INTO claim VALUES (2)',
    )
    const { user } = await serve(t, db.prisma, parts)
    refused(t, await user.submit('/parts/2/delete'), 'a delete')
    refused(t, await bulkDelete(user, '/parts', 'all'), 'a bulk delete')
    t.equal((await user.get('/parts')).count, 3)
    t.equal((await user.submit('/parts/1/edit', { name: 'renamed' })).status, 303)
    await db.run("UPDATE part SET name = 'theirs' WHERE id = 3")
    t.strictSame(await storedColumn(db, 'part', 'name'), ['renamed', 'b', 'theirs'])
  },
  ['postgresql', 'sqlite'],
)

/** A client for a new account of the test's own database, with only these grants. */
async function account(t, db, grants) {
  const name = `crud_test_${randomBytes(6).toString('hex')}`
  const url = Object.assign(new URL(db.url), { username: name, password: name })
  const [who, create] =
    db.provider === 'mysql' ? [`${name}@'%'`, `IDENTIFIED BY '${name}'`] : [name, `PASSWORD '${name}'`]
  await db.run(`CREATE USER ${who} ${create}; ${grants.map((grant) => `GRANT ${grant} TO ${who};`).join(' ')}`)
  const { prisma } = await db.connect({ url: url.href })
  t.teardown(() => db.run(`${db.provider === 'mysql' ? '' : `DROP OWNED BY ${who};`} DROP USER ${who}`))
  return prisma
}
const withAccounts = ['postgresql', 'mysql']

const readOnly = {
  postgresql: ({ href }) => new PrismaPg({ connectionString: href, options: '-c default_transaction_read_only=on' }),
  mysql: ({ hostname: host, port, username: user, password, pathname }) =>
    new PrismaMariaDb({
      host,
      port: Number(port || 3306),
      user,
      password: decodeURIComponent(password),
      database: pathname.slice(1),
      initSql: 'SET SESSION TRANSACTION READ ONLY',
    }),
}

onEach(
  t,
  'legacy',
  'a read-only connection gives a message for every write',
  async (t, db) => {
    await fill(db, 'a', 'b', 'c')
    const { prisma } = await db.connect({ adapter: readOnly[db.provider](new URL(db.url)) })
    const { user } = await serve(t, prisma, parts)
    refused(t, await user.submit('/parts/new', { name: 'd' }), 'a create', { name: 'd' })
    await refusesEveryWrite(t, db, user)
  },
  withAccounts,
)

onEach(
  t,
  'legacy',
  'so does a missing permission',
  async (t, db) => {
    await fill(db, 'a', 'b', 'c')
    const history = db.provider === 'mysql' ? 'CrudHistory' : '"CrudHistory"'
    const { user } = await serve(t, await account(t, db, ['SELECT ON part', `SELECT ON ${history}`]), parts)
    refused(t, await user.submit('/parts/new', { name: 'd' }), 'a create', { name: 'd' })
    await refusesEveryWrite(t, db, user)
  },
  withAccounts,
)

onEach(
  t,
  'legacy',
  'so does row security that shows a row and lets nobody change it',
  async (t, db) => {
    await fill(db, 'a', 'b', 'c')
    await db.run(`ALTER TABLE part ENABLE ROW LEVEL SECURITY;
    CREATE POLICY reading ON part FOR SELECT USING (true);
    CREATE POLICY writing ON part USING (name NOT IN ('b', 'd'))`)
    const prisma = await account(t, db, ['ALL ON ALL TABLES IN SCHEMA public', 'ALL ON ALL SEQUENCES IN SCHEMA public'])
    const { user } = await serve(t, prisma, parts)
    refused(t, await user.submit('/parts/new', { name: 'd' }), 'a create', { name: 'd' })
    await refusesEveryWrite(t, db, user)
  },
  ['postgresql'],
)

onEach(
  t,
  'legacy',
  'a read that is refused is a 403',
  async (t, db) => {
    await fill(db, 'a')
    const { user } = await serve(t, await account(t, db, ['SELECT ON author']), 'part')
    for (const url of ['/parts', '/parts/1', '/parts/1/edit', '/parts/-/export.csv'])
      t.equal((await user.get(url)).status, 403, url)
  },
  withAccounts,
)

for (const option of ['query_timeout', 'statement_timeout']) {
  onEach(
    t,
    'legacy',
    `the driver’s ${option} is a 503, with the form kept`,
    async (t, db) => {
      await fill(db, 'a')
      await db.run(`CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(1.5); RETURN NEW; END $$;
      CREATE TRIGGER slow BEFORE UPDATE ON part FOR EACH ROW EXECUTE FUNCTION slow()`)
      const { prisma } = await db.connect({ adapter: new PrismaPg({ connectionString: db.url, [option]: 1000 }) })
      const { user } = await serve(t, prisma, 'part')
      const answer = await user.submit('/parts/1/edit', { name: 'typed' })
      t.equal(answer.status, 503)
      t.strictSame(
        { name: answer.inputs.name, storedColumn: await storedColumn(db, 'part', 'name') },
        { name: ['typed'], storedColumn: ['a'] },
      )
    },
    ['postgresql'],
  )
}

onEach(
  t,
  'legacy',
  'a letter that a column’s character set lacks is found nowhere, and is refused in a form',
  async (t, db) => {
    await db.prisma.author.createMany({ data: ['Zoë', 'Wa?esa', 'Walesa'].map((name) => ({ name })) })
    await db.prisma.genres.createMany({ data: ['łąka', '?'].map((name) => ({ name })) })
    await db.prisma.book.create({ data: { title: 'T', authorId: 2, genres: { connect: { id: 1 } } } })
    const list = { search: ['name'], filters: ['name'] }
    const { user } = await serve(
      t,
      db.prisma,
      { model: 'author', list },
      { model: 'genres', path: '/genres', list },
      { model: 'book', list: { search: ['title', 'author.name', 'genres.name'] } },
    )
    for (const [url, keys] of [
      ['/authors?q=ł', []],
      ['/authors?f.name=ł', []],
      ['/authors?q=😀', []],
      ['/authors?q=Zoë', ['1']],
      ['/genres?q=😀', []],
      ['/genres?q=łą', ['1']],
      ['/books?q=łą', ['1']],
      ['/books?q=😀', []],
    ])
      matches(t, await user.get(encodeURI(url)), { status: 200, keys }, url)
    t.strictSame((await user.get(encodeURI('/books/-/options/author?q=ł'))).response.json().options, [])
    refused(t, await user.submit('/authors/new', { name: 'Wałęsa' }), 'a create', { name: 'Wałęsa' })
    t.equal(await db.prisma.author.count(), 3)
  },
  ['mysql'],
)
