import { misconfigured, noSuch, type Place } from '../base/errors.js'
import { limits } from '../base/limits.js'
import { own } from '../base/collections.js'
import { labelFor } from '../base/names.js'
import { diskStorage, imageTypes } from '../base/storage.js'
import { kindOf } from '../fields/index.js'
import type { Kind } from '../fields/kind.js'
import { widgets } from '../fields/widgets.js'
import type { Column } from '../schema/model.js'
import { toChoices } from './filters.js'
import type { FieldOptions } from './options/field.js'
import type { InputOptions } from './options/form.js'
import type { Field } from './resource.js'

/** The widget that a field names for all contexts. */
export const usualWidget = ({ widget }: Pick<FieldOptions, 'widget'> = {}): string | undefined =>
  typeof widget === 'object' ? widget.default : widget

/** A kind as a field's `widget` refines it. One of the app's own, named in `custom`, leaves it as it is. */
export function withWidget(
  kind: Kind,
  settings: Pick<FieldOptions, 'widget' | 'currency'> | undefined,
  place: Place,
  custom: readonly string[] = [],
): Kind {
  const name = usualWidget(settings)
  const currency = settings?.currency
  if (name === undefined || custom.includes(name)) return kind
  const refuse = (problem: string) => misconfigured({ ...place, option: `${place.option}.widget` }, problem)
  const widget = own(widgets, name)
  if (!widget) throw refuse(noSuch('widget', name, [...Object.keys(widgets), ...custom]))
  const fits =
    widget.kinds.includes(kind.name) && (name === 'checkboxes' ? kind.multiple : name !== 'radio' || !kind.multiple)
  if (!fits) throw refuse(`"${name}" does not fit this ${kind.name} field.`)
  if (name === 'money' && !/^[A-Z]{3}$/.test(currency ?? '')) throw refuse('"money" needs a "currency", such as "EUR".')
  return widget.refine(kind, { currency })
}

export function uploadRules(kind: Kind, settings: FieldOptions = {}): Field['upload'] {
  if (kind.widget !== 'file') return undefined
  const { upload } = settings
  const widget = usualWidget(settings)
  return {
    image: widget === 'image',
    maxBytes: upload?.maxBytes ?? limits.fileBytes,
    types: upload?.types ?? (widget === 'image' ? imageTypes : undefined),
    storage: kind.name === 'bytes' ? undefined : (upload?.storage ?? diskStorage()),
  }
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

/** A field that no column stores. It has a column all the same, to describe its kind. */
export function virtualField(name: string, given: InputOptions, place: Place): Field {
  if (!/^\p{L}[\p{L}\d_]*$/u.test(name)) throw misconfigured(place, 'it needs a plain name.')
  const choices = given.choices && toChoices(given.choices)
  const [type, native] = choices ? (['Enum'] as const) : columnTypes[given.type ?? 'text']
  const column: Column = {
    is: 'column',
    name,
    dbName: name,
    provider: 'postgresql',
    type,
    native,
    nativeArguments: [],
    values: new Map(choices?.map(({ value }) => [value, value])),
    list: false,
    nullable: !given.required && type !== 'Boolean',
    default: undefined,
    generator: undefined,
    foreign: false,
    omitted: false,
    doc: undefined,
  }
  const kind = withWidget(choices ? { ...kindOf(column), choices: () => choices } : kindOf(column), given, place)
  if (kind.widget === 'file') throw misconfigured(place, 'only a column can hold a file.')
  const { label = labelFor(name), help, secret = false, initial } = given
  return {
    name,
    label,
    help,
    kind,
    nullable: column.nullable,
    column,
    virtual: true,
    secret,
    readable: undefined,
    writable: undefined,
    settings: { initial },
  }
}
