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

const text = (value: boolean, { t }: Language): string => t(value ? 'yes' : 'no')

function parse(typed: string, { t }: Language): boolean {
  const value = spellings.get(typed.trim().toLowerCase())
  if (value === undefined) throw new Invalid(t('invalid.boolean'))
  return value
}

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
      // To MySQL, every number but 0 is true.
      where: ([value, other]) =>
        other !== undefined ? { not: null } : value && column.provider === 'mysql' ? { not: false } : { equals: value },
    },
    blank: false,
    encode: String,
    decode: (encoded) => (encoded === 'true' ? true : encoded === 'false' ? false : undefined),
    text,
    show: (value, language, full) =>
      html`<span class="crud-${value ? 'yes' : 'no'}">${icon(value ? 'check' : 'close')}<span class="${full ? '' : 'crud-unseen'}">${text(value, language)}</span></span>`,
    input: String,
    parse,
    choices: (language) => [true, false].map((value) => ({ value: String(value), label: text(value, language) })),
  }
}
