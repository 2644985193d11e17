import { setTimeout } from 'node:timers/promises'
import { times } from './app.js'

export const books = (prisma, count) => prisma.book.createMany({ data: times(count, (i) => ({ title: `Book ${i}` })) })
export const titles = async (prisma) =>
  (await prisma.book.findMany({ orderBy: { title: 'asc' } })).map(({ title }) => title)
export const statuses = async (pages) => (await Promise.all(pages)).map(({ status }) => status)
export const tick = (user, key) => user.send('/books/-/selection', { op: 'add', key })
export const upload = (user, title) =>
  user.submit('/books/-/import', { file: new File([`Title\n${title}\n`], 'books.csv') })

/** The page, or a status that fails the test where the request would hang. */
export const soon = (page, limit = 10_000) =>
  Promise.race([page, setTimeout(limit, { status: 'held up' }, { ref: false })])
