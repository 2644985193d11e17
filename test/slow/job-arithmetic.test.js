import { when } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, times } from '../support/app.js'
import { onEach, onOne } from '../support/databases.js'
import { matches } from '../support/matches.js'
import { rival, untilBlocked } from '../support/rival.js'
import { addItems, bulkDelete, bulkEdit, column, outcome } from '../support/stockroom.js'

t.setTimeout(240_000)

const ways = { 'as a set': {}, 'row by row': { beforeSave() {}, beforeDelete() {} } }
const changes = {
  delete: { start: (user) => bulkDelete(user, 'all'), left: [] },
  edit: { start: (user) => bulkEdit(user, 'all', { stock: 7 }), left: [7, 7] },
}

for (const [way, hooks] of Object.entries(ways)) {
  for (const [change, { start, left }] of Object.entries(changes)) {
    onEach(
      t,
      'stockroom',
      `a job to ${change} ${way} names the rows that its scope hides without a request`,
      async (t, { prisma }) => {
        await addItems(prisma, 3)
        const scope = ({ request }) => ({ tenant: request ? 'a' : 'nobody' })
        const { user } = await serve(t, prisma, {
          model: 'Item',
          hooks,
          scope,
          exclude: ['shelf', 'tags'],
          bulk: { backgroundAbove: 1 },
        })
        const { counts, failed } = outcome(await user.waitForJob(await start(user)))
        t.strictSame({ counts, failed }, { counts: '0 of 3 done', failed: ['Item 1', 'Item 2', 'Item 3'] })
        t.strictSame(await column(prisma.item, 'stock'), [0, 0, 0])
      },
    )

    onEach(
      t,
      'stockroom',
      `a job to ${change} ${way} names a row that someone else has deleted`,
      async (t, { prisma }) => {
        await addItems(prisma, 3)
        let deleted
        // A job checks its rule before it writes, and nothing else does so without a request.
        const access = when(async ({ request }) => {
          if (!request) await (deleted ??= prisma.item.delete({ where: { id: 2 } }))
          return true
        })
        const { user } = await serve(t, prisma, { model: 'Item', hooks, access, bulk: { backgroundAbove: 1 } })
        t.strictSame(outcome(await user.waitForJob(await start(user))), {
          state: 'done',
          counts: '2 of 3 done',
          failed: ['2'],
        })
        t.strictSame(await column(prisma.item, 'stock'), left)
      },
    )

    onEach(
      t,
      'stockroom',
      `a request to ${change} ${way} changes nothing when one of its rows is deleted under it`,
      async (t, db) => {
        await addItems(db.prisma, 3)
        const { user } = await serve(t, db.prisma, { model: 'Item', hooks })
        const other = await rival(db, (prisma) => prisma.item.delete({ where: { id: 2 } }))
        const answer = start(user)
        await untilBlocked(db, answer)
        await other.finish()
        const page = await answer
        t.strictSame(
          { status: page.status, failures: page.texts('[data-crud-failures] li b') },
          { status: 422, failures: ['2'] },
        )
        t.strictSame(await column(db.prisma.item, 'stock'), [0, 0])
      },
      ['postgresql', 'mysql'],
    )
  }

  onEach(t, 'stockroom', `rows that a delete ${way} takes by its own cascade count as done`, async (t, { prisma }) => {
    const { user } = await serve(t, prisma, { model: 'Part', hooks, bulk: { backgroundAbove: 5 } })
    // The job's rows are more than one batch, so that its first batch takes those of a later one.
    const many = hooks.beforeDelete ? 60 : 1010
    const assemble = (count) =>
      prisma.part.createMany({ data: times(count, (id) => ({ id, name: `Part ${id}`, parentId: id > 1 ? 1 : null })) })
    await assemble(3)
    t.equal((await (await bulkDelete(user, 'all', '/parts')).follow()).toast, 'Deleted 3 parts.')
    await assemble(many)
    const job = await user.waitForJob(await bulkDelete(user, 'all', '/parts'))
    t.strictSame(
      { job: job.job, failed: outcome(job).failed, partCount: await prisma.part.count() },
      { job: 'done', failed: [], partCount: 0 },
    )
    t.strictSame(
      { value: job.attributes('progress', 'value'), max: job.attributes('progress', 'max') },
      { value: [`${many}`], max: [`${many}`] },
    )
  })
}

async function actOnAll(t, prisma, handler, backgroundAbove = 1) {
  const { user } = await serve(t, prisma, {
    model: 'Item',
    bulk: { backgroundAbove, actions: [{ name: 'go', handler }] },
  })
  await user.select('/items', 'all')
  return { user, started: await user.act('/items', 'go') }
}

async function idsOf(selection) {
  const ids = []
  for await (const rows of selection.batches()) ids.push(...rows.map(({ id }) => id))
  return ids
}

onOne(t, 'stockroom', 'a second walk through a job’s selection yields all rows again', async (t, { prisma }) => {
  await addItems(prisma, 450)
  const walks = []
  const { user, started } = await actOnAll(t, prisma, async ({ selection }) => {
    walks.push(await idsOf(selection), await idsOf(selection))
  })
  t.strictSame(outcome(await user.waitForJob(started)), { state: 'done', counts: '450 of 450 done', failed: [] })
  t.strictSame(walks, [times(450, Number), times(450, Number)])
})

onOne(t, 'stockroom', 'a row that two walks both miss is named once', async (t, { prisma }) => {
  await addItems(prisma, 3)
  const walks = []
  const { user, started } = await actOnAll(t, prisma, async ({ selection }) => {
    await prisma.item.delete({ where: { id: 2 } })
    walks.push(await idsOf(selection), await idsOf(selection))
  })
  t.strictSame(outcome(await user.waitForJob(started)), { state: 'done', counts: '2 of 3 done', failed: ['2'] })
  t.strictSame(walks, [
    [1, 3],
    [1, 3],
  ])
})

onOne(
  t,
  'stockroom',
  'a job whose handler stops early does not claim the rows that it never saw',
  async (t, { prisma }) => {
    await addItems(prisma, 450)
    const { user, started } = await actOnAll(t, prisma, async ({ selection, prisma }) => {
      for await (const rows of selection.batches()) {
        await prisma.item.updateMany({ where: { id: { in: rows.map(({ id }) => id) } }, data: { stock: 1 } })
        break
      }
    })
    const { counts } = outcome(await user.waitForJob(started))
    // Nothing says whether the handler finished the batch that it left.
    matches(
      t,
      { counts, itemCount: await prisma.item.count({ where: { stock: 1 } }) },
      { counts: /^(0|200) of 450 done$/, itemCount: 200 },
    )
  },
)
