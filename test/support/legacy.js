import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { compile, prismaIn, prismaVersion, root } from './schemas.js'

/** What the owner of such a database would correct by hand after the pull. */
function corrected(text, provider) {
  // MariaDB calls its JSON columns text.
  if (provider === 'mysql') return text.replace(/^( +(?:entry|payload) +)String(\??) +@db\.LongText/gm, '$1Json$2')
  if (provider !== 'sqlite') return text
  // Of SQLite, the pull leaves out generated columns, and takes an expression in a default for a text.
  return text
    .replace(/^( +)amount .*\n/m, '$&$1doubled Int? @default(dbgenerated())\n')
    .replace(/@default\(("upper.*")\)/, '@default(dbgenerated($1))')
}

async function pull(file, provider, { url, drop }) {
  const draft = mkdtempSync(`${file}-draft-`)
  try {
    const [generator] = /^generator [^}]+}/m.exec(readFileSync(join(root, 'test/schemas/shop.prisma'), 'utf8'))
    const schema = join(draft, 'schema.prisma')
    writeFileSync(schema, `${generator}\n\ndatasource db {\n  provider = "${provider}"\n}\n`)
    await prismaIn(draft, url)('db', 'pull')
    renameSync(schema, file)
  } finally {
    rmSync(draft, { recursive: true })
    await drop()
  }
}

/** The client for the tables of an SQL file, from the schema that `prisma db pull` makes of them. */
export async function preparePulled(sql, provider, createTables, correct = (text) => text) {
  const cache = join(root, '.cache/pulled')
  const hash = createHash('sha1').update(prismaVersion + readFileSync(sql, 'utf8'))
  const file = join(cache, `${provider}-${hash.digest('hex').slice(0, 16)}.prisma`)
  mkdirSync(cache, { recursive: true })
  if (!existsSync(file)) await pull(file, provider, await createTables(sql, provider))
  return { ...(await compile(correct(readFileSync(file, 'utf8'), provider))), sql }
}

/** The client for a database of `test/legacy`. */
export const prepareLegacy = (provider, createTables) =>
  preparePulled(join(root, 'test/legacy', `${provider}.sql`), provider, createTables, corrected)

/** A model's name in a test's schema. Those that were pulled are named as their tables. */
export const modelIn = ({ schema }, name) => (schema === 'legacy' ? name.toLowerCase() : name)

/** Rows as the database itself spells them, each as a list of texts. */
export async function stored({ prisma, provider }, table, columns, order = 'id') {
  const type = provider === 'mysql' ? 'CHAR' : 'TEXT'
  const selected = columns.map((column, i) => `CAST(${column} AS ${type}) AS c${i}`)
  const rows = await prisma.$queryRawUnsafe(`SELECT ${selected.join(', ')} FROM ${table} ORDER BY ${order}`)
  return rows.map((row) => Object.values(row))
}

/** One column of `stored`. */
export const storedColumn = async (db, table, column, order) => (await stored(db, table, [column], order)).flat()

const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value ?? 'NULL'))

/** Adds rows past Prisma and, on MySQL, as leniently as its old versions did. */
export function insert({ run, provider }, table, rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))]
  const tuples = rows.map((row) => `(${columns.map((column) => literal(row[column])).join(', ')})`)
  const lenient = provider === 'mysql' ? "SET sql_mode = '';" : ''
  const names = columns.map((column) => (provider === 'mysql' ? column : `"${column}"`))
  return run(`${lenient} INSERT INTO ${table} (${names.join(', ')}) VALUES ${tuples.join(', ')}`)
}

/** Ways in which an SQLite column holds dates, each as a function of an ISO text. */
export const dateForms = {
  seconds: (iso) => iso.slice(0, 19).replace('T', ' '),
  milliseconds: (iso) => iso.slice(0, 23).replace('T', ' '),
  microseconds: (iso) => `${iso.slice(0, 23).replace('T', ' ')}000`,
  Z: (iso) => `${iso.slice(0, 19)}Z`,
  offset: (iso) => `${new Date(Date.parse(iso) + 19_800_000).toISOString().slice(0, 23)}+05:30`,
  epoch: (iso) => Date.parse(iso),
  Prisma: (iso) => iso.replace('Z', '+00:00'),
}

export const bulkEdit = async (user, list, keys, entries) => {
  await user.select(list, keys)
  return user.submit(`${list.split('?')[0]}/-/bulk-edit`, { _change: Object.keys(entries), ...entries })
}

export const bulkDelete = async (user, list, keys) => {
  await user.select(list, keys)
  return user.submit(`${list.split('?')[0]}/-/bulk-delete`)
}

/** The preview of a file's import. */
export const upload = (user, list, content, name = 'rows.csv') =>
  user.submit(`${list}/-/import`, { file: new File([content], name) })

/** Takes back the latest change to a view. */
export const undo = async (user, list) =>
  (await (await user.get(`${list}/-/history`)).follow('[data-crud-link=undo]')).submit()
