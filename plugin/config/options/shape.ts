// A small checker for options that come from JavaScript, where no compiler has looked at them. Its errors name the
// option's path and the nearest valid name. `shapes.ts` describes the options with it.

import { Rule } from '../../access/rules.js'
import { isPlainObject, own } from '../../base/collections.js'
import { misconfigured, noSuch, type Place } from '../../base/errors.js'
import { Html } from '../../base/html.js'

type JsType = 'string' | 'number' | 'boolean' | 'function' | 'array' | 'object'

/** The types of value that a type allows. */
type JsTypeOf<T> = T extends string
  ? 'string'
  : T extends number | bigint
    ? 'number'
    : T extends boolean
      ? 'boolean'
      : T extends (...given: never[]) => unknown
        ? 'function'
        : T extends readonly unknown[]
          ? 'array'
          : T extends object
            ? 'object'
            : never

/** What an option may be. `fits` looks at the value itself, and `inside` at what it holds. */
export interface Shape<Takes extends JsType = never> {
  expected: string
  fits(value: unknown): boolean
  inside?(value: never, place: Place): void
  /** What it is made of, so that the options can be listed: members by name, `*` for any, and `''` for an alternative or item. */
  parts?: readonly (readonly [name: string, shape: Shape])[]
  /** Never set. It tells the compiler which types of value pass. */
  takes?: (type: Takes) => void
}

/** A check for each member of a type. One that is missing, or refuses a value that its type allows, does not compile. */
export type Members<T> = { [Name in keyof Required<T>]: Shape<JsTypeOf<T[Name]>> }

type TakenBy<Given> = Given extends { takes?: (type: infer Takes extends JsType) => void } ? Takes : never

export const shape = <Takes extends JsType>(expected: string, fits: Shape['fits']): Shape<Takes> => ({ expected, fits })

export const text = shape<'string'>('a string', (value) => typeof value === 'string')
export const flag = shape<'boolean'>('true or false', (value) => typeof value === 'boolean')
export const callback = shape<'function'>('a function', (value) => typeof value === 'function')
export const anything = shape<JsType>('a value', () => true)
export const instance = shape<'object' | 'function'>('an object', (value) => Object(value) === value)
export const positive = shape<'number'>(
  'a whole number above 0',
  (value) => Number.isInteger(value) && Number(value) > 0,
)
export const whole = shape<'number'>(
  'a whole number',
  (value) => value === 0 || value === Infinity || positive.fits(value),
)
export const rule = shape<'object'>('a rule, such as allow or hasRole("staff")', (value) => value instanceof Rule)
export const content = shape<'string' | 'object'>(
  'a string or html`...`',
  (value) => typeof value === 'string' || value instanceof Html,
)

export function oneOf<Value extends string | boolean | number>(...values: Value[]): Shape<JsTypeOf<Value>> {
  return {
    expected: values.map((value) => JSON.stringify(value)).join(' or '),
    // Any string fits, so that `inside` can suggest the right one for a misspelt value.
    fits: (value) => values.some((each) => (typeof each === 'string' ? typeof value === 'string' : each === value)),
    inside(value: Value, place) {
      if (!values.includes(value)) throw misconfigured(place, noSuch('value', String(value), values.map(String)))
    },
  }
}

export function either<Shapes extends Shape[]>(...shapes: Shapes): Shape<TakenBy<Shapes[number]>> {
  return {
    expected: shapes.map((each) => each.expected).join(', or '),
    parts: shapes.map((each) => ['', each]),
    fits: (value) => shapes.some((each) => each.fits(value)),
    inside: (value, place) => shapes.find((each) => each.fits(value))?.inside?.(value, place),
  }
}

/** A value, or a function that gives it. */
export const dynamic = <Takes extends JsType>(given: Shape<Takes>): Shape<Takes | 'function'> =>
  either(callback, given) as Shape<Takes | 'function'>

export function arrayOf(item: Shape): Shape<'array'> {
  return {
    expected: 'an array',
    parts: [['', item]],
    fits: Array.isArray,
    inside: (items: unknown[], place) =>
      items.forEach((value, i) => check(item, value, { ...place, option: `${place.option}[${i}]` })),
  }
}

export const optionIn = (place: Place, name: string): Place => ({
  ...place,
  option: place.option ? `${place.option}.${name}` : name,
})

export function recordOf(item: Shape): Shape<'object'> {
  return {
    expected: 'an object',
    parts: [['*', item]],
    fits: isPlainObject,
    inside: (record: object, place) =>
      Object.entries(record).forEach(([name, value]) => check(item, value, optionIn(place, name))),
  }
}

/** An object with these members. One with a `marker` is told from its alternatives by having that member. */
export function object<T>(checks: Members<T>, required: string[] = [], marker?: string): Shape<'object'> {
  const members: Record<string, Shape> = checks
  return {
    expected: marker ? `an object with "${marker}"` : 'an object',
    parts: Object.entries(members),
    fits: (value) => isPlainObject(value) && (!marker || marker in value),
    inside(given: Record<string, unknown>, place) {
      for (const [name, value] of Object.entries(given)) {
        const member = own(members, name)
        if (!member) {
          const problem = noSuch('option', name, Object.keys(members))
          throw misconfigured(optionIn(place, name), problem, 'CRUD_UNKNOWN_OPTION')
        }
        if (value !== undefined) check(member, value, optionIn(place, name))
      }
      const missing = required.find((name) => given[name] === undefined)
      if (missing) throw misconfigured(optionIn(place, missing), 'it is required.')
    },
  }
}

export function check(wanted: Shape, value: unknown, place: Place): void {
  if (!wanted.fits(value)) throw misconfigured(place, `it must be ${wanted.expected}.`)
  wanted.inside?.(value as never, place)
}
