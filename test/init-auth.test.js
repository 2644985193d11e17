import { spawnSync } from 'node:child_process'
import { readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { root } from './support/schemas.js'

const schema = `generator client {
  provider = "prisma-client"
  output   = "./generated"
}

datasource db {
  provider = "postgresql"
}`

function init(t, files, ...flags) {
  const cwd = t.testdir(files)
  const command = [join(root, 'dist/command/main.js'), 'init', '--auth', ...flags]
  const { stdout, stderr } = spawnSync(process.execPath, command, { cwd, encoding: 'utf8', env: {} })
  return { cwd, said: stdout + stderr, read: (file) => readFileSync(join(cwd, file), 'utf8') }
}

t.test('it appends to the schema and to .env, and adds no model twice', async (t) => {
  const own = `${schema}\nmodel CrudHistory {\n  id Int @id\n}`
  const { read, said } = init(t, { 'schema.prisma': own, '.env': 'OTHER=1' })
  t.ok(read('schema.prisma').startsWith(`${own}\n\nmodel User {`), said)
  t.strictSame(read('schema.prisma').match(/model Crud(Role|History)/g), ['model CrudHistory', 'model CrudRole'])
  t.match(read('.env'), /^OTHER=1\nAUTH_SECRET=[\da-f]{64}\n$/)
  t.match(said, /migrate dev.*admin\.mts/)
})

t.test('a schema folder gets a file of its own, and a new .env is private', async (t) => {
  const { cwd, read } = init(t, { db: { 'main.prisma': schema } }, '--schema', 'db')
  t.equal(read('db/main.prisma'), schema)
  t.match(read('db/team.prisma'), /model Session \{/)
  t.equal(statSync(join(cwd, '.env')).mode & 0o077, 0)
})

t.test("the app's own User and secret stay as they are", async (t) => {
  const files = { 'schema.prisma': `${schema}\nmodel User {\n  id Int @id\n}`, '.env': 'export AUTH_SECRET="mine"' }
  const { read, said } = init(t, files)
  for (const [file, text] of Object.entries(files)) t.equal(read(file), text)
  t.match(said, /has User already[^]*model Session \{/)
})

t.test('where the server file exists, nothing is written', async (t) => {
  const files = { 'schema.prisma': schema, '.env': '', 'admin.mts': '// mine' }
  const { read, said } = init(t, files)
  for (const [file, text] of Object.entries(files)) t.equal(read(file), text)
  t.match(said, /exists already/)
})

t.test('it works before the first migration has made the SQLite file', async (t) => {
  const { read } = init(t, {
    'schema.prisma': schema.replace('postgresql', 'sqlite'),
    '.env': 'DATABASE_URL=file:new.db',
  })
  t.match(read('admin.mts'), /file:\.\/new\.db/)
})
