// node bench/large-import.js [wide|long|workbook ...]: the largest files that an import takes, under a heap of 512 MB.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { monitorEventLoopDelay } from 'node:perf_hooks'
import { pathToFileURL } from 'node:url'
import Fastify from 'fastify'
import crud, { allow } from 'fastify-htmx-crud'
import { strToU8, zipSync } from 'fflate'
import { adapterFor, createDatabase } from '../test/support/databases.js'
import { compile } from '../test/support/schemas.js'
import { provider, server } from './data.js'
import { milliseconds, overHttp, report } from './measure.js'

const names = Array.from({ length: 200 }, (_, i) => `c${i}`)
const linesOf = (rows, width, cell) => [
  names.slice(0, width),
  ...Array.from({ length: rows }, (_, r) => names.slice(0, width).map((_, c) => cell(r, c))),
]
const csv = (lines) => lines.map((cells) => cells.join()).join('\n')
const text = (r, c) => `Value ${r} of column ${c}.`

function workbook(lines) {
  const rows = lines.map(
    (cells) => `<row>${cells.map((cell) => `<c t="inlineStr"><is><t>${cell}</t></is></c>`).join('')}</row>`,
  )
  const parts = {
    'xl/workbook.xml': '<workbook><sheets><sheet name="a" r:id="a"/></sheets></workbook>',
    'xl/_rels/workbook.xml.rels': '<Relationships><Relationship Id="a" Target="a.xml"/></Relationships>',
    'xl/a.xml': `<worksheet><sheetData>${rows.join('')}</sheetData></worksheet>`,
  }
  return zipSync(Object.fromEntries(Object.entries(parts).map(([path, xml]) => [path, strToU8(xml)])), { level: 1 })
}

const files = {
  wide: () => [120_000, csv(linesOf(120_000, 200, (r, c) => (r + c) % 10))],
  long: () => [200_000, csv(linesOf(200_000, 9, text))],
  workbook: () => [200_000, workbook(linesOf(200_000, 20, text))],
}

async function serve([url, client]) {
  const { PrismaClient } = await import(pathToFileURL(client))
  const prisma = new PrismaClient({ adapter: await adapterFor(provider, url) })
  const app = Fastify().register(crud, { prisma, model: 'Wide', access: allow, user: () => ({ id: 1 }), import: true })
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  await app.inject('/wides')
  const delay = monitorEventLoopDelay()
  delay.enable()
  process.on('message', () => {
    process.send({ blocked: delay.max / 1e6, rss: process.resourceUsage().maxRSS / 1024 })
    return delay.reset()
  })
  process.on('disconnect', () => process.exit())
  process.send(origin)
}

async function measure(name) {
  const schema = `generator client {\n provider = "prisma-client"\n output = "./generated"\n}\ndatasource db {\n provider = "${provider}"\n}
    model Wide {\n id Int @id @default(autoincrement())\n${names.map((each) => ` ${each} String?\n`).join('')}}`
  const database = await createDatabase(await compile(schema), provider, server)
  const child = fork(import.meta.filename, [database.url, database.files.client], {
    execArgv: ['--max-old-space-size=512'],
  })
  try {
    const user = overHttp((await once(child, 'message'))[0])
    const state = async () => {
      child.send('')
      return (await once(child, 'message'))[0]
    }
    const [rows, content] = files[name]()
    let page
    const previewed = await milliseconds(
      async () => (page = await user.submit('/wides/-/import', { file: new File([content], name) })),
    )
    const first = await state()
    const written = await milliseconds(async () => user.waitForJob(await page.submit(), 3_600_000))
    const second = await state()
    assert.equal(await (await database.connect({ log: [] })).prisma.wide.count(), rows)
    const [a, b] = [first, second].map(({ blocked }) => Math.round(blocked))
    report(
      `Import of ${rows} rows, ${name}, ${Math.round(content.length / 1e6)} MB`,
      `preview ${Math.round(previewed / 1000)} s, write ${Math.round(written / 1000)} s, longest blocks ${a} and ${b} ms, peak ${Math.round(second.rss)} MB resident`,
    )
  } finally {
    child.kill()
    await database.drop()
  }
}

if (process.send) await serve(process.argv.slice(2))
else for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(files)) await measure(name)
