import fc from 'fast-check'

const nullable = (arbitrary) => fc.option(arbitrary, { freq: 4 })
const awkward = fc.constantFrom(
  ' ',
  '\n',
  '\r\n',
  '\r',
  '\t',
  '"',
  "'",
  '<b>',
  '&amp;',
  '\\',
  '%',
  '=',
  ',',
  ';',
  '0',
  'é',
  '日',
  '😀',
  'a',
  'null',
)
export const text = (most) => fc.array(awkward, { maxLength: most }).map((parts) => parts.join(''))
const instant = fc.date({ min: new Date('1800-01-01'), max: new Date('9000-01-01'), noInvalidDate: true })
const json = fc.oneof(
  fc.constantFrom('', 'text', 0, false, [], {}),
  fc.dictionary(
    fc.constantFrom('z', 'a', '10', '2', ' '),
    fc.oneof(text(3), fc.integer(), fc.constant(null), fc.array(fc.boolean())),
    { noNullPrototype: true },
  ),
)
const stage = fc.constantFrom('DRAFT', 'IN_REVIEW', 'LIVE')

/** Rows of the Sample model, with values of every kind that a careless form would alter. */
export function samples(provider) {
  const cents = 10n ** (provider === 'sqlite' ? 15n : 20n) - 1n
  return fc
    .record(
      {
        title: text(6),
        note: nullable(text(12)),
        small: fc.integer({ min: -32768, max: 32767 }),
        big: nullable(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })),
        price: nullable(fc.bigInt({ min: -cents, max: cents }).map((value) => `${value}e-2`)),
        ratio: nullable(
          fc.double({ noNaN: true, min: -1e30, max: 1e30 }).map((value) => (Math.abs(value) < 1e-30 ? 0 : value)),
        ),
        active: fc.boolean(),
        verified: nullable(fc.boolean()),
        stage,
        day: nullable(instant.map((date) => new Date(date.toISOString().slice(0, 10)))),
        clock: nullable(fc.integer({ min: 0, max: 86399 }).map((seconds) => new Date(seconds * 1000))),
        moment: nullable(instant),
        payload: fc.option(json, { nil: undefined }),
        blob: nullable(fc.uint8Array()),
        reference: nullable(fc.uuid()),
        ...(provider === 'postgresql' && {
          stages: fc.array(stage, { maxLength: 4 }),
          words: fc.array(text(3), { maxLength: 3 }),
        }),
      },
      { noNullPrototype: true },
    )
    .map(({ payload, ...row }) => (payload === undefined ? row : { ...row, payload }))
}

/** A row in a form that can be compared, with whether its JSON is SQL's NULL. */
export async function snapshot({ prisma, Prisma }, id) {
  const { updatedAt, price, ...row } = await prisma.sample.findUnique({ where: { id } })
  return {
    ...row,
    price: price?.toFixed(),
    noPayload: await prisma.sample.count({ where: { id, payload: { equals: Prisma.DbNull } } }),
  }
}
