import { Invalid } from '../base/errors.js'
import { html } from '../base/html.js'
import { icon } from '../base/icons.js'
import type { Language } from '../language/language.js'
import type { Column } from '../schema/model.js'
import type { Kind } from './kind.js'

const spellings = new Map([
  ['true', true],
  ['on', true],
  ['yes', true],
  ['1', true],
  ['false', false],
  ['off', false],
  ['no', false],
  ['0', false],
])

const encodings = new Map([true, false].map((value) => [String(value), value]))

const wordFor = (value: boolean) => (value ? 'yes' : 'no')
const icons = { yes: 'check', no: 'close' } as const

const text = (value: boolean, { t }: Language): string => t(wordFor(value))

/** In a table, the word is there for screen readers alone. */
function show(value: boolean, { t }: Language, full: boolean) {
  const word = wordFor(value)
  return html`<span class="crud-${word}">${icon(icons[word])}<span class="${full ? '' : 'crud-unseen'}">${t(word)}</span></span>`
}

function parse(typed: string, { t }: Language): boolean {
  const value = spellings.get(typed.trim().toLowerCase())
  if (value === undefined) throw new Invalid(t('invalid.boolean'))
  return value
}

function showSwitch(value: boolean, { t }: Language) {
  return html`<span class="crud-switch"${value && html` data-on`}><span class="crud-unseen">${t(wordFor(value))}</span></span>`
}

/** A Boolean as a switch. A null looks like false, and stays null until the switch is used. */
export const switchKind = (kind: Kind<boolean>): Kind<boolean> => ({
  ...kind,
  widget: 'checkbox',
  tickBox: true,
  isSwitch: true,
  normalise: (typed) => typed || 'false',
  show: (value, language, full) => (full ? show(value, language, full) : showSwitch(value, language)),
})

export function booleanKind(column: Column): Kind<boolean> {
  return {
    name: 'boolean',
    twoValued: true,
    tickBox: !column.nullable,
    cell: { type: 'boolean', invalid: 'invalid.boolean' },
    widget: column.nullable ? 'select' : 'checkbox',
    align: 'center',
    compact: true,
    sortable: true,
    seekable: false,
    filter: {
      control: 'values',
      parse,
      where([value, other]) {
        const wantsBoth = other !== undefined
        if (wantsBoth) return { not: null }
        // To MySQL, every number but 0 is true.
        if (value && column.provider === 'mysql') return { not: false }
        return { equals: value }
      },
    },
    blank: false,
    encode: String,
    decode: (encoded) => encodings.get(encoded),
    text,
    show,
    input: String,
    parse,
    choices: (language) => [true, false].map((value) => ({ value: String(value), label: text(value, language) })),
  }
}
