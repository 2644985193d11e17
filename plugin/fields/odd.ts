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

/** An empty text would read as no value. */
const visible = ({ stored }: OddValue): string => (stored.trim() === '' ? `"${stored}"` : stored)

/** A kind that also takes odd values, so that no screen has to look out for them. */
export function tolerant(kind: Kind): Kind {
  const { json, show, same } = kind
  return {
    ...kind,
    encode: (value) => (isOdd(value) ? value.stored : kind.encode(value)),
    same: (a, b) =>
      isOdd(a) || isOdd(b)
        ? isOdd(a) && isOdd(b) && a.stored === b.stored
        : (same?.(a, b) ?? kind.encode(a) === kind.encode(b)),
    json: json && ((value) => (isOdd(value) ? value.stored : json(value))),
    text: (value, language) => (isOdd(value) ? visible(value) : kind.text(value, language)),
    show: show && ((value, language, full) => (isOdd(value) ? visible(value) : show(value, language, full))),
    input: (value, language) => (isOdd(value) ? visible(value) : kind.input(value, language)),
    parse: (text, language, stored) => kind.parse(text, language, isOdd(stored) ? undefined : stored),
  }
}

export const showOdd = (value: OddValue, explanation: string) =>
  html`<code class="crud-odd" title="${explanation}">${visible(value).slice(0, 300)}</code>`
