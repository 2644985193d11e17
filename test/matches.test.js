import { isDeepStrictEqual } from 'node:util'
import t from 'tap'
import { matches } from './support/matches.js'

const passes = (found, wanted) => matches({ strictSame: isDeepStrictEqual }, found, wanted)

t.test('the assertion for parts of a value takes extra properties and patterns, and nothing looser', async (t) => {
  t.ok(passes({ a: 1, b: ['text'], c: new Date(1), more: 2 }, { a: 1, b: [/^te/], c: new Date(1) }))
  for (const [found, wanted] of [
    ['1', 1],
    ['10', '0'],
    [undefined, null],
    [undefined, /undefined/],
    ['other', /^te/],
    [null, {}],
    [new Date(1), new Date(2)],
    [[1, 2], [1]],
    [[1], [1, 2]],
  ])
    t.notOk(passes({ value: found }, { value: wanted }), `${found} is not ${wanted}`)
})
