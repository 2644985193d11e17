// A database keeps the digits of a JSON number, and JavaScript does not: 1.10 becomes 1.1, and a long id is rounded.
// So the digits of a flat object's numbers are remembered beside it, while the app's code sees an ordinary object.

import { flatEntries, objectText, parseOrUndefined, type JsonEntry } from './json-syntax.js'

/** By object and key, the numbers that JavaScript would write in another way. */
const writtenNumbers = new WeakMap<object, Map<string, string>>()

export const isNumberToken = (json: string): boolean => /^-?\d/.test(json)

/** As `JSON.parse`, but remembers digits for `jsonOf`. Undefined for text that is no JSON. */
export function valueOfJson(text: string): unknown {
  const value = parseOrUndefined(text)
  if (typeof value !== 'object' || value === null || JSON.stringify(value) === text) return value
  const respelled = flatEntries(text)?.filter(([, json]) => isNumberToken(json) && String(Number(json)) !== json)
  if (respelled?.length) writtenNumbers.set(value, new Map(respelled))
  return value
}

/** As `JSON.stringify`, but a number that has not changed keeps the digits that it was read with. */
export function jsonOf(value: unknown, layout: 'compact' | 'indented' = 'compact'): string {
  const plain = JSON.stringify(value, null, layout === 'indented' ? 2 : undefined)
  const numbers = writtenNumbers.get(value as object)
  const entries = numbers && flatEntries(plain)
  if (!numbers || !entries) return plain
  function withDigits([key, json]: JsonEntry): JsonEntry {
    const written = numbers?.get(key)
    const isUnchanged = written !== undefined && JSON.stringify(Number(written)) === json
    return [key, isUnchanged ? written : json]
  }
  return objectText(entries.map(withDigits), layout)
}
