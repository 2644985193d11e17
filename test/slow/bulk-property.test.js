import assert from 'node:assert/strict'
import { inspect, isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import t from 'tap'
import { serve, times } from '../support/app.js'
import { onEach } from '../support/databases.js'
import { bulkEdit } from '../support/stockroom.js'

t.setTimeout(240_000)

const longAgo = new Date('2001-01-01Z')
const uuid = (digit) => `00000000-0000-4000-8000-00000000000${digit}`
const same = (...texts) => texts.map((text) => [text, text])
const blank = ['', null]

/** For each field, a few values as they are typed and as they are stored. Few, so that an edit often changes nothing. */
const valuesFor = ({ provider, Prisma }) => ({
  title: same('lamp', 'Lamp', 'lämp'),
  note: [blank, ...same('x', 'X', 'x ')],
  count: [blank, ['0', 0], ['1', 1]],
  big: [blank, ['9007199254740992', 9007199254740992n], ['9007199254740993', 9007199254740993n]],
  price: [blank, ['1.50', '1.5'], ['0', '0']],
  worth: [blank, ['1.50', '1.5'], ['2', '2']],
  ratio: [blank, ['0.1', 0.1], ['0', 0]],
  active: [
    ['true', true],
    ['false', false],
  ],
  verified: [blank, ['true', true], ['false', false]],
  grade: [blank, ...same('NEW', 'USED')],
  day: [blank, ['2024-05-01', new Date('2024-05-01Z')], ['2024-05-02', new Date('2024-05-02Z')]],
  clock: provider === 'sqlite' ? [blank] : [blank, ['09:30', new Date('1970-01-01T09:30Z')], ['00:00', new Date(0)]],
  moment: [
    blank,
    ['2024-05-01T10:00', new Date('2024-05-01T10:00Z')],
    ['2024-05-01T10:01', new Date('2024-05-01T10:00:00.5Z')],
  ],
  payload: [
    ['', Prisma.DbNull],
    ['null', Prisma.JsonNull],
    ['{"a":1,"b":2}', { b: 2, a: 1 }],
    ['"x"', 'x'],
    ['"X"', 'X'],
  ],
  reference: [blank, ...same(uuid(1), uuid(2))],
  ...(provider === 'postgresql' && {
    words: [
      ['', []],
      ['a\nb', ['a', 'b']],
      ['b\na', ['b', 'a']],
    ],
  }),
  shelf: [blank, ['1', 1], ['2', 2]],
})

onEach(t, 'stockroom', 'a bulk edit as a set and one row by row leave the same rows', async (t, db) => {
  const { prisma } = db
  await prisma.shelf.createMany({ data: [{ name: 'Top' }, { name: 'Bottom' }] })
  await prisma.tag.createMany({ data: [{ name: 'Red' }, { name: 'Green' }, { name: 'Blue' }] })
  const values = valuesFor(db)
  if (db.provider === 'sqlite') values.day = values.day.map(([text, date]) => [text && `${text}T00:00`, date])
  const view = {
    model: 'Specimen',
    path: '/specimens',
    timeZone: 'UTC',
    bulk: { edit: [...Object.keys(values), 'tags'] },
  }
  const { user: asSet } = await serve(t, prisma, view)
  const { user: byRow } = await serve(t, prisma, { ...view, hooks: { beforeSave() {} } })

  async function resultOf(user, rows, entries) {
    await prisma.specimen.deleteMany()
    for (const [i, { shelf, tags, ...row }] of rows.entries()) {
      const links = { connect: tags.map((id) => ({ id })) }
      await prisma.specimen.create({ data: { ...row, id: i + 1, shelfId: shelf, tags: links, updatedAt: longAgo } })
    }
    const answer = await bulkEdit(user, 'all', entries, '/specimens')
    assert.deepEqual({ status: answer.status, errors: answer.errors }, { status: 303, errors: {} })
    const stored = await prisma.specimen.findMany({
      orderBy: { id: 'asc' },
      omit: { worth: true },
      include: { tags: { select: { id: true }, orderBy: { id: 'asc' } } },
    })
    // Prisma cannot read `money`, and reads both of JSON's nulls alike.
    const raw = await prisma.$queryRawUnsafe(
      db.provider === 'mysql'
        ? 'SELECT CAST(worth AS CHAR) AS worth, payload IS NULL AS absent FROM Specimen ORDER BY id'
        : 'SELECT CAST(worth AS TEXT) AS worth, payload IS NULL AS absent FROM "Specimen" ORDER BY id',
    )
    return stored.map(({ updatedAt, price, ...row }, i) => ({
      ...row,
      ...raw[i],
      price: price?.toFixed(),
      touched: updatedAt > longAgo,
    }))
  }

  const oneOf = (pairs, side) => fc.constantFrom(...pairs.map((pair) => pair[side]))
  const tags = fc.subarray([1, 2, 3])
  const row = fc.record({
    ...Object.fromEntries(Object.entries(values).map(([name, pairs]) => [name, oneOf(pairs, 1)])),
    tags,
  })
  const edits = [
    ...Object.entries(values).flatMap(([name, pairs]) => pairs.map(([typed]) => ({ [name]: typed }))),
    ...['add', 'remove', 'replace'].flatMap((mode) => [[1], [1, 2]].map((ids) => ({ tags: ids, '_mode.tags': mode }))),
    { tags: [], '_mode.tags': 'replace' },
  ]
  const differences = []
  async function compare(rows, entries) {
    const [set, each] = [await resultOf(asSet, rows, entries), await resultOf(byRow, rows, entries)]
    for (const [i, wanted] of each.entries()) {
      for (const name of Object.keys(wanted).filter((name) => !isDeepStrictEqual(set[i][name], wanted[name])))
        differences.push(
          `${JSON.stringify(entries)}: ${name} of row ${i + 1} is ${inspect(set[i][name])} as a set, and ${inspect(wanted[name])} row by row`,
        )
    }
  }

  // Each value meets every stored value of its field, and then edits of several fields meet random rows.
  const everyValue = times(5, (i) => ({
    ...Object.fromEntries(Object.entries(values).map(([name, pairs]) => [name, pairs[(i - 1) % pairs.length][1]])),
    tags: [[], [1], [1, 2], [3], [1, 2, 3]][i - 1],
  }))
  for (const entries of edits) await compare(everyValue, entries)
  const cases = fc.tuple(
    fc.array(row, { minLength: 2, maxLength: 4 }),
    fc.subarray(edits, { minLength: 2, maxLength: 3 }),
  )
  for (const [rows, some] of fc.sample(cases, { seed: 13, numRuns: 20 }))
    await compare(rows, Object.assign({}, ...some))
  t.strictSame(differences, [])

  for (const user of [asSet, byRow]) {
    const result = await resultOf(user, everyValue, { title: 'lamp' })
    t.strictSame(
      result.map(({ title, touched }) => [title, touched]),
      [false, true, true, false, true].map((touched) => ['lamp', touched]),
    )
  }
})
