import { Rule } from '../access/rules.js'
import { isPlainObject, own } from '../base/collections.js'
import { misconfigured, noSuch, type Place } from '../base/errors.js'
import { Html } from '../base/html.js'

/** What an option may be. `fits` looks at the value itself, and `inside` at what it holds. */
export interface Shape {
  expected: string
  fits(value: unknown): boolean
  inside?(value: never, place: Place): void
  /** What it is made of, so that the options can be listed: members by name, `*` for any, and `''` for an alternative or item. */
  parts?: readonly (readonly [name: string, shape: Shape])[]
}

const typed = (type: string, expected: string): Shape => ({ expected, fits: (value) => typeof value === type })

export const text = typed('string', 'a string')
export const flag = typed('boolean', 'true or false')
export const callback = typed('function', 'a function')
export const anything: Shape = { expected: 'a value', fits: () => true }
export const instance: Shape = { expected: 'an object', fits: (value) => Object(value) === value }
export const positive: Shape = {
  expected: 'a whole number above 0',
  fits: (value) => Number.isInteger(value) && (value as number) > 0,
}
export const whole: Shape = {
  expected: 'a whole number',
  fits: (value) => value === 0 || value === Infinity || positive.fits(value),
}
export const rule: Shape = {
  expected: 'a rule, such as allow or hasRole("staff")',
  fits: (value) => value instanceof Rule,
}
export const content: Shape = {
  expected: 'a string or html`...`',
  fits: (value) => typeof value === 'string' || value instanceof Html,
}

export function oneOf(...values: (string | boolean | number)[]): Shape {
  return {
    expected: values.map((value) => JSON.stringify(value)).join(' or '),
    fits: (value) => values.some((each) => (typeof each === 'string' ? typeof value === 'string' : each === value)),
    inside(value: string, place) {
      if (!values.includes(value)) throw misconfigured(place, noSuch('value', value, values.map(String)))
    },
  }
}

export function either(...shapes: Shape[]): Shape {
  return {
    expected: shapes.map((shape) => shape.expected).join(', or '),
    parts: shapes.map((shape) => ['', shape]),
    fits: (value) => shapes.some((shape) => shape.fits(value)),
    inside: (value, place) => shapes.find((shape) => shape.fits(value))!.inside?.(value, place),
  }
}

export const dynamic = (shape: Shape): Shape => either(callback, shape)

export function arrayOf(item: Shape): Shape {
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

export function recordOf(item: Shape): Shape {
  return {
    expected: 'an object',
    parts: [['*', item]],
    fits: isPlainObject,
    inside: (record: object, place) =>
      Object.entries(record).forEach(([name, value]) => check(item, value, optionIn(place, name))),
  }
}

/** An object with these members. One with a `marker` is told from its alternatives by having that member. */
export function object(members: Record<string, Shape>, required: string[] = [], marker?: string): Shape {
  return {
    expected: marker ? `an object with "${marker}"` : 'an object',
    parts: Object.entries(members),
    fits: (value) => isPlainObject(value) && (!marker || marker in value),
    inside(given: Record<string, unknown>, place) {
      for (const [name, value] of Object.entries(given)) {
        const shape = own(members, name)
        if (!shape)
          throw misconfigured(
            optionIn(place, name),
            noSuch('option', name, Object.keys(members)),
            'CRUD_UNKNOWN_OPTION',
          )
        if (value !== undefined) check(shape, value, optionIn(place, name))
      }
      const missing = required.find((name) => given[name] === undefined)
      if (missing) throw misconfigured(optionIn(place, missing), 'it is required.')
    },
  }
}

export function check(shape: Shape, value: unknown, place: Place): void {
  if (!shape.fits(value)) throw misconfigured(place, `it must be ${shape.expected}.`)
  shape.inside?.(value as never, place)
}
