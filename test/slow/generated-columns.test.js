import t from 'tap'
import { serve } from '../support/app.js'
import { onEach } from '../support/databases.js'
import { bulkDelete, bulkEdit, insert, stored, storedColumn, undo, upload } from '../support/legacy.js'

const parts = { model: 'part', history: true, import: true, list: { columns: ['name', 'code', 'amount', 'doubled'] } }
const table = (db) => stored(db, 'part', ['id', 'name', 'code', 'amount', 'doubled'])
const fill = (db) =>
  insert(db, 'part', [
    { name: 'a', code: 'A', amount: 2 },
    { name: 'b', code: 'B', amount: 3 },
  ])

onEach(
  t,
  'legacy',
  'a column with a default of the database has an input, and a blank means that default',
  async (t, db) => {
    const { user } = await serve(t, db.prisma, parts)
    const form = await user.get('/parts/new')
    t.strictSame(
      { code: form.inputs.code, required: form.attributes('[name=code]', 'required') },
      { code: [''], required: [undefined] },
    )
    await form.submit({ name: 'a' })
    await user.submit('/parts/new', { name: 'b', code: 'typed' })
    await (await upload(user, '/parts', 'name,code\nc,\nd,imported\n')).submit()
    t.strictSame(await storedColumn(db, 'part', 'code'), ['AUTO', 'typed', 'AUTO', 'imported'])
    await user.submit('/parts/1/edit', { code: 'edited' })
    await bulkEdit(user, '/parts', [3], { code: 'bulk' })
    t.strictSame(await storedColumn(db, 'part', 'code'), ['edited', 'typed', 'bulk', 'imported'])
  },
)

onEach(t, 'legacy', 'a generated column is shown, and no form writes it', async (t, db) => {
  const { user } = await serve(t, db.prisma, parts)
  t.equal((await user.submit('/parts/new', { name: 'a', amount: 2, doubled: 99, id: 99 })).status, 303)
  t.equal((await user.get('/parts/1')).values.doubled, '4')
  t.equal((await user.submit('/parts/1/edit', { amount: 3, doubled: 99 })).status, 303)
  await user.select('/parts', 'all')
  for (const url of ['/parts/new', '/parts/1/edit', '/parts/-/bulk-edit']) {
    const { inputs } = await user.get(url)
    t.strictSame(
      ['amount', 'doubled', 'id'].filter((name) => name in inputs),
      ['amount'],
      url,
    )
  }
  t.equal((await bulkEdit(user, '/parts', 'all', { doubled: 99 })).status, 422)
  t.strictSame(await table(db), [['1', 'a', 'AUTO', '3', '6']])
})

onEach(t, 'legacy', 'it stays read-only where the form names it', async (t, db) => {
  await fill(db)
  const { user } = await serve(t, db.prisma, { ...parts, form: { fields: ['name', 'amount', 'doubled'] } })
  const form = await user.get('/parts/1/edit')
  t.equal(form.inputs.doubled, undefined)
  t.equal((await form.submit({ amount: 5, doubled: 99 })).status, 303)
  t.strictSame(await storedColumn(db, 'part', 'doubled'), ['10', '6'])
})

onEach(t, 'legacy', 'an import passes over a generated column', async (t, db) => {
  await fill(db)
  const { user } = await serve(t, db.prisma, parts)
  const preview = await upload(user, '/parts', 'id,name,amount,doubled\n1,a,5,99\n2,b,3,6\n,c,7,99\n')
  t.equal((await preview.submit()).status, 303)
  t.strictSame(await stored(db, 'part', ['name', 'doubled']), [
    ['a', '10'],
    ['b', '6'],
    ['c', '14'],
  ])
})

onEach(t, 'legacy', 'undo takes back a change beside a generated column', async (t, db) => {
  await fill(db)
  const before = await table(db)
  const { user } = await serve(t, db.prisma, parts)
  for (const change of [
    () => user.submit('/parts/1/edit', { amount: 9 }),
    () => bulkEdit(user, '/parts', 'all', { amount: 9 }),
  ]) {
    t.strictSame(
      { changeStatus: (await change()).status, undoStatus: (await undo(user, '/parts')).status },
      { changeStatus: 303, undoStatus: 303 },
    )
    t.strictSame(await table(db), before)
  }
})

onEach(t, 'legacy', 'undo brings a deleted row back with its identity key', async (t, db) => {
  await fill(db)
  const before = await table(db)
  const { user } = await serve(t, db.prisma, parts)
  for (const remove of [() => user.submit('/parts/1/delete'), () => bulkDelete(user, '/parts', 'all')]) {
    t.strictSame(
      { removeStatus: (await remove()).status, undoStatus: (await undo(user, '/parts')).status },
      { removeStatus: 303, undoStatus: 303 },
    )
    t.strictSame(await table(db), before)
  }
  t.equal((await user.submit('/parts/new', { name: 'c' })).status, 303)
})
