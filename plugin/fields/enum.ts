import { Invalid } from '../base/errors.js'
import { html } from '../base/html.js'
import { labelFor } from '../base/names.js'
import type { Language } from '../language/language.js'
import type { Column } from '../schema/model.js'
import type { Kind } from './kind.js'

/** The stylesheet has this many badge colours. */
const tones = 6

export function enumKind(column: Column): Kind<string> {
  const choices = [...column.values.keys()].map((value) => ({ value, label: labelFor(value) }))
  const labels = new Map(choices.map(({ value, label }) => [value, label]))
  const badges = new Map(
    choices.map(({ value, label }, i) => [
      value,
      html`<span class="crud-badge crud-tone-${i % tones}">${label}</span>`,
    ]),
  )

  function parse(text: string, { t }: Language): string {
    if (!labels.has(text)) throw new Invalid(t('invalid.choice'))
    return text
  }

  return {
    name: 'enum',
    cell: { type: 'choice', invalid: 'invalid.choice' },
    widget: 'select',
    compact: true,
    sortable: true,
    seekable: false,
    filter: { control: 'values', parse, where: (values) => ({ in: values }) },
    encode: String,
    decode: (text) => (labels.has(text) ? text : undefined),
    text: (value) => labels.get(value) ?? value,
    show: (value) => badges.get(value) ?? value,
    input: String,
    parse,
    choices: () => choices,
  }
}
