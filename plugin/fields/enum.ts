import { Invalid } from '../base/errors.js'
import type { Language } from '../language/language.js'
import type { Column } from '../schema/model.js'
import { badge } from './choices.js'
import { labellerFor } from './codes.js'
import type { Kind } from './kind.js'

export function enumKind(column: Column): Kind<string> {
  const labelOf = labellerFor([...column.values.keys()])
  const choices = [...column.values].map(([value, stored]) => ({ value, label: labelOf(value, stored) }))
  const labels = new Map(choices.map(({ value, label }) => [value, label]))
  const badges = new Map(choices.map(({ value, label }) => [value, badge(value, label)]))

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
