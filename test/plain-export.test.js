import { parse } from 'csv-parse/sync'
import { allow, hasRole, rows } from 'fastify-htmx-crud'
import { strFromU8, unzipSync } from 'fflate'
import t from 'tap'
import { serve } from './support/app.js'
import { onEach } from './support/databases.js'
import { deskViews, fillDesk } from './support/desk.js'

const linesOf = (file) => parse(file.body, { bom: true })
function numbersIn({ response }) {
  const sheet = strFromU8(unzipSync(response.rawPayload)['xl/worksheets/sheet1.xml'])
  return [...sheet.matchAll(/<c (?![^>]*t="s")[^>]*><v>([^<]+)/g)].map(([, value]) => Number(value))
}
const plain = async (list, extension) => (await list).follow(`a[href*="export.${extension}"][href*="plain=true"]`)

onEach(t, 'desk', 'a plain export has what the screen shows, within the rules', async (t, { prisma }) => {
  await fillDesk(prisma)
  const Ticket = {
    import: true,
    access: { default: allow, export: rows(() => ({ teamId: 1 })) },
    fields: { reference: { readable: hasRole('boss') } },
    list: { columns: ['subject', 'status', 'hours', 'reference'], totals: { hours: ['sum', 'max'] } },
  }
  const { user } = await serve(t, prisma, ...deskViews({ Ticket }))
  t.strictSame(linesOf(await plain(user.get('/tickets?sort=subject'), 'csv')), [
    ['Subject', 'Status', 'Hours'],
    ['Mouse', 'New', ''],
    ['Printer', 'New', '1.50'],
    ['Screen', 'Open', '2.25'],
  ])
  const groups = user.get('/tickets?group=agent&summary=true&page_size=1')
  t.strictSame(linesOf(await plain(groups, 'csv')), [
    ['Agent', 'Rows', 'Hours: Sum', 'Hours: Max'],
    ['Ann Lee', '2', '3.75', '2.25'],
    ['None', '1', '', ''],
  ])
  t.strictSame(numbersIn(await plain(groups, 'xlsx')), [2, 3.75, 2.25, 1])
  t.strictSame(numbersIn(await plain(user.get('/tickets'), 'xlsx')), [1.5, 2.25])
  t.strictSame(linesOf(await user.get('/tickets/-/export.csv'))[0], ['id', 'Subject', 'Status', 'Hours', '_exported'])
})
