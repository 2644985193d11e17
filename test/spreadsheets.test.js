// What a spreadsheet does to a file, and what people put in one.
import { parse } from 'csv-parse/sync'
import { stringify } from 'csv-stringify/sync'
import t from 'tap'
import { serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { workbookOf } from './support/workbook.js'

const upload = (user, content, path = '/tickets') =>
  user.submit(`${path}/-/import`, { file: new File([content], 'rows') })
/** Refused, new, changed and unchanged. */
const counts = (page) => page.attributes('[data-crud-import]', 'data-count').map(Number)
const refused = (page) => page.texts('[data-crud-lines=refused] .crud-error')
const tickets = (columns, options) => ({ model: 'Ticket', import: true, list: { columns }, ...options })
const exported = async (user, query = '') =>
  parse((await user.get(`/tickets/-/export.csv${query}`)).body, { bom: true })
const stored = async (model, ...names) =>
  (await model.findMany({ orderBy: { id: 'asc' } })).map((row) => names.map((name) => String(row[name])).join('|'))

onOne(t, 'desk', 'what is derived is never imported', async (t, { prisma }) => {
  await prisma.tag.createMany({ data: times(4, (i) => ({ name: `Tag ${i}` })) })
  await prisma.ticket.create({
    data: { subject: 'a', reason: 'r', tags: { connect: [{ id: 1 }, { id: 2 }, { id: 4 }] } },
  })
  await prisma.ticket.create({ data: { subject: 'b', agent: { create: { firstName: 'Ann', lastName: 'Lee' } } } })
  const computed = { loud: { label: 'Reason', value: ({ row }) => row.subject.toUpperCase() } }
  const all = ['subject', '_count.tags', 'tags', 'loud', 'reason', 'agent.id', 'agent', 'tags.name', 'hours']
  for (const columns of [['subject', '_count.tags', 'loud', 'agent.id'], all, all.toReversed()]) {
    const { user } = await serve(t, prisma, tickets(columns, { computed }))
    const records = await exported(user)
    const files = [stringify(records), stringify(records.map((cells) => cells.slice(0, -1)))]
    for (const file of [...files, (await user.get('/tickets/-/export.xlsx')).response.rawPayload])
      t.strictSame(counts(await upload(user, file)), [0, 0, 0, 2], String(columns))
  }
})

onEach(t, 'desk', "an untouched cell never undoes a colleague's edit", async (t, { prisma }) => {
  const createdAt = new Date('2024-05-01T10:00:00.623Z')
  await prisma.ticket.createMany({ data: times(3, (i) => ({ subject: `s${i}`, hours: '1.5', createdAt })) })
  const { user } = await serve(
    t,
    prisma,
    tickets(['subject', 'hours', 'createdAt'], { import: { fields: ['subject', 'hours', 'createdAt'] } }),
  )
  const [headers, ...rows] = await exported(user)
  await prisma.ticket.updateMany({
    where: { id: { gt: 1 } },
    data: { subject: 'theirs', hours: 7, createdAt: new Date(0) },
  })
  const resaved = rows.map(([id, subject, , , stamp]) => [
    id,
    id === '2' ? subject : 'mine',
    '1,5',
    '2024-05-01 10:00:01',
    stamp,
  ])
  const preview = await upload(user, stringify([headers, ...resaved]))
  t.strictSame(
    { counts: counts(preview), leftOut: preview.texts('[data-crud-unstamped], [data-crud-left-out]') },
    { counts: [1, 0, 1, 1], leftOut: [] },
  )
  t.match(refused(preview)[0], /^Subject: Someone changed this to “theirs” after the export/)
  const bare = await upload(user, stringify([headers, ...resaved].map((cells) => cells.slice(0, -1))))
  t.match(bare.texts('[data-crud-unstamped]')[0], /cannot tell/)
  await (await upload(user, stringify([headers, ...resaved]))).submit({ _skip: true })
  t.strictSame(await stored(prisma.ticket, 'subject', 'hours'), ['mine|1.5', 'theirs|7', 'theirs|7'])
  t.strictSame((await user.get('/tickets')).texts('.crud-footer .crud-item'), [
    'XLSX, as shown',
    'CSV, as shown',
    'XLSX, best for editing',
    'CSV, with keys',
    'JSON',
  ])
})

onOne(t, 'desk', 'what a spreadsheet has damaged changes nothing', async (t, { prisma }) => {
  const values = ['+49 30 1234', '4001234567890', '01067', '1234567890123456789']
  await prisma.ticket.createMany({ data: values.map((reference) => ({ subject: 'a', reference })) })
  const { user } = await serve(t, prisma, tickets(['reference']))
  const damaged = ["'+49 30 1234", '4.00123E+12', 1067, { xml: '><v>1234567890123450000</v>' }]
  const preview = await upload(
    user,
    workbookOf({ a: [['id', 'Reference'], ...damaged.map((cell, i) => [i + 1, cell])] }),
  )
  t.strictSame(counts(preview), [0, 0, 0, 4])
  t.match(preview.texts('[data-crud-notes] li').at(-1), /left alone.*: 3\./)
  t.match(refused(await upload(user, 'Subject,Reference\nb,4.00123E+12'))[0], /has rounded/)
})

onOne(t, 'desk', 'one of two links with the same label is taken out by its key', async (t, { prisma }) => {
  await prisma.ticket.create({ data: { subject: 'a', tags: { create: [{ name: 'x' }, { name: 'x' }] } } })
  const { user } = await serve(t, prisma, tickets(['tags']))
  t.strictSame(refused(await upload(user, 'id,Tags\n1,x')), ['Tags: “x” could be any of: x (1), x (2).'])
  await (await upload(user, 'id,Tags\n1,2')).submit()
  t.strictSame(
    (await prisma.ticket.findFirst().tags()).map(({ id }) => id),
    [2],
  )
})

onOne(t, 'desk', 'the best sheet is named, and the others are offered', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, tickets(['subject']))
  const file = workbookOf({
    Lookup: [['Status'], ['NEW']],
    January: {
      rows: [
        ['Subject', 'Status'],
        ['a', 'OPEN'],
        ['b', 'OPEN'],
      ],
      hidden: [3],
    },
    February: [
      ['Status', 'Subject'],
      ['NEW', 'c'],
    ],
    Empty: [],
  })
  const preview = await upload(user, file)
  t.strictSame(
    { _sheet: preview.inputs._sheet, sheet: preview.texts('[name=_sheet] option') },
    { _sheet: ['January'], sheet: ['Lookup', 'January', 'February'] },
  )
  t.match(preview.texts('[data-crud-notes]')[0], /hides.*1/)
  await (await preview.submit({ _sheet: 'February' })).submit()
  t.strictSame(await stored(prisma.ticket, 'subject', 'status'), ['c|NEW'])
})

onEach(t, 'desk', 'cells are read as they are shown', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, tickets(['subject']))
  const rows = [
    ['Subject', 'Channel', 'Reference', 'Hours'],
    ['a', 'Mail', { value: 1067, format: '00000' }, { formula: '100.1-100', value: 100.1 - 100, format: '0.00' }],
    [
      'b',
      undefined,
      { value: 5551234, format: '000-0000' },
      { formula: '19.5*1.22', value: 19.5 * 1.22, format: '0.00' },
    ],
    [{ xml: 't="inlineStr"><v>c</v><is><t>c</t></is>' }, undefined, undefined, '19%'],
    ['d', 'Web', "'=1", '12,50 zł'],
    ['e', undefined, { value: "'=2", format: '@' }, '12,- €'],
    ['f', { xml: 't="e"><v>#N/A</v>' }],
    ['g', { formula: 'A1' }],
  ]
  const preview = await upload(user, workbookOf({ a: { rows, merges: ['B2:B4'] } }))
  t.strictSame(
    refused(preview),
    ['#N/A', '=…'].map((text) => `Channel: The spreadsheet has ${text} here, and no value.`),
  )
  await preview.submit({ _skip: true })
  t.strictSame(await stored(prisma.ticket, 'subject', 'channel', 'reference', 'hours'), [
    'a|Mail|01067|0.1',
    'b|Mail|555-1234|23.79',
    'c|Mail|null|0.19',
    'd|Web|=1|12.5',
    "e|null|'=2|12",
  ])
})

onOne(t, 'desk', 'totals, a repeated header and a note are left out, unless they are wanted', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, tickets(['subject']))
  const preview = await upload(
    user,
    'Subject,Hours\na,1.5\nTotal,4\nSubject,Hours\nb,2\nTotal,7.5\n\n* Hours are rounded\n',
  )
  t.strictSame(counts(preview), [0, 3, 0, 0])
  t.match(preview.texts('[data-crud-extras]')[0], /header: line 4\..*totals: line 6\..*note: line 8\./)
  t.strictSame(counts(await preview.submit({ _extras: true })), [1, 5, 0, 0])
})

onOne(t, 'desk', 'only what a person must answer is asked, and each reading is stated', async (t, { prisma }) => {
  const { user } = await serve(
    t,
    prisma,
    tickets(['subject'], { import: { fields: ['subject', 'hours', 'due', 'createdAt'] } }),
  )
  for (const [file, asks, notes] of [
    ['Hours\n1.250\n2.125\n"1,5"', ['_format.1'], []],
    ['Hours\n"$1,234"', [], ['Hours: $1,234 means 1234']],
    ['Due\n03.04.2024', [], ['Due: 03.04.2024 means April 3, 2024']],
    [
      'Due,Created at\n03/04/2024,04/13/2024',
      [],
      ['Due: 03/04/2024 means March 4, 2024', 'Created at: 04/13/2024 means April 13, 2024'],
    ],
  ]) {
    const preview = await upload(user, `Subject,${file.replaceAll('\n', '\na,')}`)
    t.strictSame(
      { errors: Object.keys(preview.errors), notes: preview.texts('[data-crud-notes] li') },
      { errors: asks, notes },
      file,
    )
  }
  const legacy = await upload(user, Buffer.from('Subject\nM\xfcller', 'latin1'))
  const readings = legacy.texts('[name=_encoding] option')
  t.strictSame(
    { errors: legacy.errors, readings: readings[0], valueCount: new Set(readings).size },
    { errors: {}, readings: 'Müller', valueCount: readings.length },
  )
  await legacy.submit()
  t.strictSame(await stored(prisma.ticket, 'subject'), ['Müller'])
})

onEach(t, 'desk', 'a parent may stand before or after its child', async (t, { prisma }) => {
  for (const backgroundAbove of [100, 1]) {
    await prisma.category.updateMany({ data: { parentId: null } })
    await prisma.category.deleteMany()
    const { user } = await serve(t, prisma, { model: 'Category', import: true, bulk: { backgroundAbove } })
    const preview = await upload(user, 'Name,Parent\nLeaf,Branch\nRoot,\nBranch,Root\nHen,Egg\nEgg,Hen', '/categories')
    t.strictSame(counts(preview), [2, 3, 0, 0])
    const answer = await preview.submit({ _skip: true })
    if (backgroundAbove === 1) await user.waitForJob(answer)
    const rows = await prisma.category.findMany({ include: { parent: true }, orderBy: { id: 'asc' } })
    t.strictSame(
      rows.map(({ name, parent }) => [name, parent?.name]),
      [
        ['Root', undefined],
        ['Branch', 'Root'],
        ['Leaf', 'Branch'],
      ],
    )
  }
})

onOne(t, 'desk', 'every line can be seen, and a taken value shows before confirming', async (t, { prisma }) => {
  await prisma.ticket.createMany({ data: times(120, (i) => ({ subject: 'a', reference: `r${i}` })) })
  const { user } = await serve(t, prisma, tickets(['subject']))
  let page = await upload(user, ['id,Subject', ...times(120, (i) => `${i},b`)].join('\n'))
  const seen = page.attributes('[data-line]', 'data-line')
  for (const number of [1, 2])
    seen.push(...(page = await page.submit({ _page: `update:${number}` })).attributes('[data-line]', 'data-line'))
  t.strictSame(
    { seen, ticketCount: await prisma.ticket.count({ where: { subject: 'b' } }) },
    { seen: times(120, (i) => String(i + 1)), ticketCount: 0 },
  )
  const clashing = await upload(user, 'id,Subject,Reference\n1,a,new\n,b,r1\n,c,r2\n,d,new')
  t.strictSame(refused(clashing), [
    'Reference: Another ticket already has this value.',
    'Reference: Line 2 has the same value.',
  ])
})

onOne(t, 'desk', "all of a job's failures are in the file of refused rows", async (t, { prisma }) => {
  const { Invalid } = await import('fastify-htmx-crud')
  const beforeSave = ({ data }) => (data.subject === 'bad' ? Promise.reject(new Invalid('No')) : undefined)
  const { user } = await serve(
    t,
    prisma,
    tickets(['subject'], { hooks: { beforeSave }, bulk: { backgroundAbove: 10 } }),
  )
  const preview = await upload(user, ['Subject,Hours', 'a,many', 'b,1', ...times(130, () => 'bad,1')].join('\n'))
  const job = await user.waitForJob(await preview.submit({ _skip: true }))
  const [, first, ...rest] = parse((await job.follow('[data-crud-refused]')).body)
  t.strictSame(
    { first, restCount: rest.length, rest: rest.at(-1) },
    {
      first: ['a', 'many', '2', 'Hours: Enter a number, such as 1234.5.'],
      restCount: 130,
      rest: ['bad', '1', '133', 'No'],
    },
  )
})

onOne(t, 'desk', 'a large file is refused where a row has changed since its preview', async (t, { prisma }) => {
  await prisma.ticket.createMany({ data: times(3, () => ({ subject: 'a' })) })
  const { user } = await serve(t, prisma, tickets(['subject'], { bulk: { backgroundAbove: 1 } }))
  const preview = await upload(user, 'id,Subject\n1,b\n2,b\n3,b')
  await prisma.ticket.update({ where: { id: 2 }, data: { subject: 'theirs' } })
  const again = await preview.submit()
  t.strictSame(
    { status: again.status, job: (await user.waitForJob(await again.submit())).job },
    { status: 409, job: 'done' },
  )
})

onOne(t, 'desk', 'pasted cells open the same preview, with or without their header', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, tickets(['subject']))
  const paste = (pasted) => user.submit('/tickets/-/import', { pasted })
  await (await paste('Subject\tHours\r\na, b\t1\r\n')).submit()
  await (await (await paste('c, d\r\ne\r\n')).submit({ '_column.0': 'subject' })).submit()
  t.strictSame(await stored(prisma.ticket, 'subject', 'hours'), ['a, b|1', 'c, d|null', 'e|null'])
})
