import { html } from '../base/html.js'
import type { Kind } from './kind.js'

/**
 * A stored value that is no value of its field's type, such as MySQL's zero date. It is shown as it is stored, and
 * never written back.
 */
export class OddValue {
  constructor(readonly stored: string) {}

  toString(): string {
    return this.stored
  }

  toJSON(): string {
    return this.stored
  }
}

export const isOdd = (value: unknown): value is OddValue => value instanceof OddValue

/** A blank value is quoted, so that it does not look like null. */
const visible = ({ stored }: OddValue): string => (stored.trim() === '' ? `"${stored}"` : stored)

/** A kind's method, with `forOdd` answering in its place when the value is odd. */
function withFallback<Rest extends unknown[], Result>(
  method: (value: unknown, ...rest: Rest) => Result,
  forOdd: (value: OddValue) => NoInfer<Result>,
): typeof method {
  return (value, ...rest) => (isOdd(value) ? forOdd(value) : method(value, ...rest))
}

/** A kind that also takes odd values, so that no screen has to look out for them. */
export function tolerant(kind: Kind): Kind {
  return {
    ...kind,
    encode: withFallback(kind.encode, String),
    json: kind.json && withFallback(kind.json, String),
    text: withFallback(kind.text, visible),
    show: kind.show && withFallback(kind.show, visible),
    input: withFallback(kind.input, visible),
    same(a, b) {
      if (isOdd(a) && isOdd(b)) return a.stored === b.stored
      if (isOdd(a) || isOdd(b)) return false
      return kind.same?.(a, b) ?? kind.encode(a) === kind.encode(b)
    },
    parse: (text, language, stored) => kind.parse(text, language, isOdd(stored) ? undefined : stored),
  }
}

export const showOdd = (value: OddValue, explanation: string) =>
  html`<code class="crud-odd" title="${explanation}">${visible(value).slice(0, 300)}</code>`
