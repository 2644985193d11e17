import { crudSite } from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { bareApp, serve } from './support/app.js'
import { onOne } from './support/databases.js'

const hidden = [
  ...['user_pass', 'user_activation_key', 'openai_key', 'code_hash', 'accessCode'].map((name) => `Member.${name}`),
  ...['Member.pin', 'Member.security_answer', 'Member.securityStamp'],
  ...['ApiKey.key', 'MfaBackupCode.code', 'InvitationCode.code', 'SecretStore.value'],
]
const shown = [
  'Member.pinCode',
  'Member.boardingPass',
  'Member.sortKey',
  'Member.postCode',
  'Country.code',
  'Setting.key',
  'TokenType.code',
]

onOne(
  t,
  'secrets',
  "a secret is known by its name and its model's, and start-up says which it hid",
  async (t, { prisma }) => {
    for (const name of [...hidden, ...shown]) {
      const [model, field] = name.split('.')
      await prisma[model[0].toLowerCase() + model.slice(1)].create({ data: { [field]: `=${name}=` } })
    }
    const lines = []
    const app = bareApp(t, prisma, { logger: { stream: { write: (line) => lines.push(JSON.parse(line).msg) } } })
    await app.register(crudSite).ready()
    const user = visitor(app)
    let text = ''
    for (const url of new Set((await user.get('/')).attributes('.crud-tiles a', 'href')))
      text += (await user.get(url)).body + (await user.get(`${url}/-/export.json`)).body
    t.strictSame(
      [...hidden, ...shown].filter((name) => text.includes(`=${name}=`)),
      shown,
    )
    t.strictSame(
      lines.filter((line) => /secrets/.test(line)).map((line) => line.match(/\w+\.\w+/g)),
      [hidden],
    )
  },
)

onOne(t, 'secrets', 'a view that names a likely secret still starts, and shows it', async (t, { prisma }) => {
  await prisma.invitationCode.create({ data: { code: 'WELCOME' } })
  const { user } = await serve(t, prisma, { model: 'InvitationCode', list: { columns: ['code'] } })
  t.strictSame((await user.get('/invitation-codes')).rows, [{ code: 'WELCOME' }])
})
