import { times } from './app.js'

export const addItems = (prisma, count, data) =>
  prisma.item.createMany({ data: times(count, (i) => ({ name: `Item ${i}`, ...data })) })

/** One column of a table, in the order of the keys. */
export const column = async (table, name) =>
  (await table.findMany({ orderBy: { id: 'asc' }, select: { [name]: true } })).map((row) => row[name])

export async function bulkEdit(user, keys, entries, list = '/items') {
  await user.select(list, keys)
  const fields = Object.keys(entries).filter((name) => !name.startsWith('_'))
  return user.submit(`${list}/-/bulk-edit`, { _change: fields, ...entries })
}

export async function bulkDelete(user, keys, list = '/items') {
  await user.select(list, keys)
  return user.submit(`${list}/-/bulk-delete`)
}

export async function importItems(user, csv, entries) {
  return (await user.submit('/items/-/import', { file: new File([csv], 'items.csv') })).submit(entries)
}

/** What a job's page says: its state, its counts and the rows that it names. */
export const outcome = (page) => ({
  state: page.job,
  counts: /\d+ of \d+ done/.exec(page.body)?.[0],
  failed: page.texts('[data-crud-failures] li b'),
})
