import { Posted } from '../../dist/web/posted.js'

/**
 * Notes the name of each query parameter and input that the plugin looks for, whether or not it was sent. That is how
 * a test learns of a new one.
 */
export function watchParameters(t) {
  const read = new Set()
  for (const [prototype, methods] of [
    [URLSearchParams.prototype, ['get', 'getAll', 'has']],
    [Posted.prototype, ['get', 'all', 'has']],
  ]) {
    for (const method of methods) {
      const original = prototype[method]
      prototype[method] = function (name) {
        read.add(name)
        return original.call(this, name)
      }
      t.teardown(() => (prototype[method] = original))
    }
  }
  return read
}

/** Parameters without the fields and numbers in them: `f.price.min` is `f.*.min`. */
export function shapesOf(names, fields) {
  const isFilledIn = (part) => fields.has(part) || /^\d+$/.test(part)
  const shapeOf = (name) => name.replace(/[^.]+/g, (part) => (isFilledIn(part) ? '*' : part)).replace(/\*(\.\*)+/g, '*')
  return new Set([...names].map(shapeOf))
}
