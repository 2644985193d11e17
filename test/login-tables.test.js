import { allow, and, crudSite, hasRole, or, owner, signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, serve } from './support/app.js'
import { onOne } from './support/databases.js'

/** By model, its text columns, all of which are secrets. */
const logins = {
  session: ['id', 'data'],
  authSession: ['id', 'token'],
  verification: ['id', 'identifier', 'value'],
  userSession: ['id', 'sessionToken'],
  verificationToken: ['identifier', 'token'],
  visits: ['sid', 'sess'],
  express_sessions: ['session_id', 'data'],
  storedSession: ['id', 'sid', 'data'],
  django_session: ['session_key', 'session_data'],
  authtoken_token: ['key'],
  account_emailconfirmation: ['key'],
  railsSession: ['session_id', 'data'],
  app_sessions: [],
  magicLink: ['id'],
  passwordReset: ['id'],
  refreshToken: ['hashedToken'],
  oauth_access_grants: ['token'],
}
const others = {
  conferenceSession: ['id', 'title', 'data'],
  gameSession: ['id', 'data'],
  ageVerification: ['id', 'status'],
  token: ['id', 'symbol'],
}
const marksOf = (tables) =>
  Object.entries(tables).flatMap(([model, columns]) => columns.map((column) => `MARK-${model}-${column}-`))

onOne(t, 'logins', 'a site shows no key or content of a login table, and edits none', async (t, { prisma }) => {
  for (const [model, columns] of Object.entries({ ...logins, ...others })) {
    const data = Object.fromEntries(columns.map((column) => [column, `MARK-${model}-${column}-`]))
    await prisma[model].create({ data })
  }
  await prisma.user.create({ data: { name: 'Ann', sessions: { connect: { id: 'MARK-authSession-id-' } } } })
  const app = bareApp(t, prisma)
  await app.register(crudSite, { access: signedIn }).ready()
  const user = as(app, { id: 1 })

  const lists = new Set((await user.get('/')).attributes('.crud-tiles a', 'href'))
  const urls = [...lists].flatMap((list) => [list, `${list}/-/export.json`, `${list}/-/export.csv`])
  const editable = []
  let text = ''
  for (const url of [...urls, '/users/1', '/users/1/-/related/sessions', '/users/1/delete', '/-/search?q=MARK']) {
    const page = await user.get(url)
    t.equal(page.status, 200, url)
    text += page.body
    if (lists.has(url) && page.body.includes('/edit')) editable.push(url)
  }
  t.strictSame(
    marksOf({ ...logins, ...others }).filter((mark) => text.includes(mark)),
    marksOf(others),
  )
  t.strictSame(editable.sort(), ['/age-verifications', '/conference-sessions', '/game-sessions', '/tokens', '/users'])

  const session = '/sessions/MARK-session-id-'
  t.strictSame(
    {
      record: (await user.get(session)).status,
      edit: (await user.send(`${session}/edit`, { data: 'admin' })).status,
      create: (await user.send('/sessions/new', { id: 'mine', data: 'admin' })).status,
      giveAway: (await user.send('/app-sessions/1/edit', { user_id: 1 })).status,
    },
    { record: 404, edit: 404, create: 404, giveAway: 404 },
  )
})

onOne(t, 'logins', '"secret: false" makes a session table an ordinary one', async (t, { prisma }) => {
  await prisma.session.create({ data: { id: 'abc', data: 'old' } })
  const fields = { id: { secret: false }, data: { secret: false } }
  const { app, user } = await serve(t, prisma, { model: 'Session', access: allow, fields })
  await user.submit('/sessions/abc/edit', { data: 'new' })
  t.strictSame(await prisma.session.findMany(), [{ id: 'abc', data: 'new' }])
  t.strictSame(app.logs, [])
})

onOne(t, 'logins', 'start-up warns of a secret that any user may set', async (t, { prisma }) => {
  const admin = hasRole('admin')
  const password = (more) => ({ passwordHash: { transform: ({ value }) => `#${value}`, ...more } })
  const virtual = { virtual: { password: { type: 'text', secret: true } } }
  const warned = {
    signedIn: { access: signedIn, fields: password() },
    allow: { access: allow, fields: password() },
    byDefault: { access: { default: signedIn, create: admin }, fields: password() },
    onCreate: { access: { default: admin, create: signedIn }, fields: password() },
    combined: { access: or(admin, and(signedIn, allow)), fields: password({ writable: signedIn }) },
    virtual: { access: signedIn, form: virtual },
  }
  const safe = {
    role: { access: admin, fields: password() },
    operations: { access: { default: signedIn, create: admin, update: owner('id') }, fields: password() },
    field: { access: signedIn, fields: password({ writable: and(signedIn, admin) }) },
    readOnly: { access: signedIn, operations: ['list', 'detail'], fields: password() },
    noInput: { access: signedIn },
  }
  const found = []
  for (const [name, options] of Object.entries({ ...warned, ...safe })) {
    const { app } = await serve(t, prisma, { model: 'User', ...options })
    if (app.logs.some(({ msg }) => /^User\.password\w* is a secret that any user may set/.test(msg))) found.push(name)
  }
  t.strictSame(found, Object.keys(warned))
})
