const isPlain = (value) => value?.constructor === Object

/** As much of `found` as `wanted` asks about. A text that fits its regular expression is replaced by it. */
function partOf(found, wanted) {
  if (wanted instanceof RegExp) return typeof found === 'string' && wanted.test(found) ? wanted : found
  if (Array.isArray(wanted) && Array.isArray(found)) return found.map((each, i) => partOf(each, wanted[i]))
  if (!isPlain(wanted) || typeof found !== 'object' || found === null) return found
  return Object.fromEntries(Object.entries(wanted).map(([key, each]) => [key, partOf(found[key], each)]))
}

/**
 * Asserts as `t.strictSame` does, but an object may have more properties than `wanted` names, and a regular
 * expression stands for a text. Unlike in `t.hasStrict`, a list must have its whole length.
 */
export function matches(t, found, wanted, message = 'should match strictly') {
  t.currentAssert = matches
  return t.strictSame(partOf(found, wanted), wanted, message)
}
