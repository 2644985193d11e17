import { misconfigured, type Place } from '../../base/errors.js'
import { labelFor } from '../../base/names.js'
import { kindOf } from '../../fields/index.js'
import type { Column, Model } from '../../schema/model.js'
import type { InputOptions } from '../options/form.js'
import { toChoices } from './choices.js'
import { withWidget } from './fields.js'
import type { Field } from './resource.js'

/** Every column has a model, so a virtual field's has this empty one. */
const noModel: Model = {
  name: '',
  delegate: '',
  table: '',
  namespace: undefined,
  isView: false,
  members: new Map(),
  key: [],
  keyName: '',
  indexes: [],
  unfillable: [],
}

const columnTypes: Record<NonNullable<InputOptions['type']>, [Column['type'], string?]> = {
  text: ['String'],
  integer: ['Int'],
  decimal: ['Decimal'],
  float: ['Float'],
  boolean: ['Boolean'],
  date: ['DateTime', 'Date'],
  time: ['DateTime', 'Time'],
  timestamp: ['DateTime'],
  json: ['Json'],
}

/** Whether a name is fit for a computed value or a virtual field: a letter, then letters, digits and underscores. */
export const isPlainName = (name: string): boolean => /^\p{L}[\p{L}\d_]*$/u.test(name)

/** A field that no column stores. It gets a made-up column, since a kind is chosen by column. */
export function virtualField(name: string, given: InputOptions, place: Place): Field {
  if (!isPlainName(name)) throw misconfigured(place, 'it needs a plain name.')
  const choices = given.choices && toChoices(given.choices)
  const [type, native] = choices ? (['Enum'] as const) : columnTypes[given.type ?? 'text']
  const column: Column = {
    is: 'column',
    model: noModel,
    facts: {},
    name,
    dbName: name,
    provider: 'postgresql',
    type,
    native,
    nativeArguments: [],
    values: new Map(choices?.map(({ value }) => [value, value])),
    list: false,
    nullable: type !== 'Boolean' && (!given.required || given.visibleWhen !== undefined),
    default: undefined,
    generator: undefined,
    foreign: false,
    omitted: false,
    doc: undefined,
  }
  const kind = withWidget(choices ? { ...kindOf(column), choices: () => choices } : kindOf(column), given, place)
  if (kind.holdsFile) throw misconfigured(place, 'only a column can hold a file.')
  const { label = labelFor(name), help, secret = false, initial, placeholder, visibleWhen } = given
  return {
    name,
    label,
    help,
    kind,
    nullable: column.nullable,
    column,
    virtual: true,
    secret,
    ownRules: {},
    readable: undefined,
    writable: undefined,
    settings: { initial, placeholder, visibleWhen, required: visibleWhen && given.required },
  }
}
