import { isPlainObject, listOf } from '../../base/collections.js'
import { actionsIn } from '../operations/actions.js'
import type { CrudOptions } from '../options/view.js'

/* The fields that a view's options name, as paths from that view. Start-up would stop if one of them were hidden. */

/** Every string in an option, at any depth, but for those under `exclude`. */
function textsIn(option: unknown): string[] {
  if (typeof option === 'string') return [option.replace(/^-/, '')]
  if (!Array.isArray(option) && !isPlainObject(option)) return []
  return Object.entries(option).flatMap(([name, inner]) => (name === 'exclude' ? [] : textsIn(inner)))
}

/** The values of all options of one name, at any depth. */
function optionsNamed(wanted: string, option: unknown): unknown[] {
  if (!Array.isArray(option) && !isPlainObject(option)) return []
  return Object.entries(option).flatMap(([name, inner]) => (name === wanted ? [inner] : optionsNamed(wanted, inner)))
}

const under = (relation: string, option: unknown): string[] => textsIn(option).map((name) => `${relation}.${name}`)

/** The fields of related rows by which choices are sorted. */
function choiceSorts({ fields = {}, list }: CrudOptions): string[] {
  const filters = (list?.filters || []).filter((filter) => typeof filter === 'object' && 'field' in filter)
  return [
    ...Object.entries(fields).flatMap(([name, field]) => under(name, optionsNamed('sort', field?.options))),
    ...filters.flatMap((filter) => under(filter.field, optionsNamed('sort', filter.options))),
  ]
}

/** The fields of bulk edits and imports, neither of which takes a secret. */
const massInputs = ({ bulk, import: imports }: CrudOptions): string[] =>
  textsIn([typeof bulk === 'object' && bulk.edit, typeof imports === 'object' && imports.fields])

/** The fields that are named in an option which reads their values. */
export function namedForReading(options: CrudOptions): string[] {
  const { label, lookup, fields = {}, computed, list, detail, form, operations } = options
  const conditions = optionsNamed('visibleWhen', [fields, form]).filter(isPlainObject)
  const paths = textsIn(optionsNamed('path', operations))
  return [
    ...textsIn([label, lookup, computed, list, detail]),
    ...textsIn(
      ['needs', 'sortBy', 'show'].map((name) => optionsNamed(name, [fields, form, operations, actionsIn(options)])),
    ),
    ...Object.keys(fields).filter((name) => name.includes('.')),
    ...Object.keys(list?.totals ?? {}),
    ...conditions.flatMap((condition) => Object.keys(condition)),
    ...paths.flatMap((path) => path.match(/(?<=:)\w+/g) ?? []),
    ...choiceSorts(options),
    ...massInputs(options),
  ]
}

/** The fields that are named anywhere else: as inputs, or to be given settings. */
export function namedOtherwise(options: CrudOptions): string[] {
  const { fields = {}, form, rowActions, buttons } = options
  return [
    ...Object.keys(fields),
    ...textsIn([fields, form, rowActions, buttons, optionsNamed('fields', actionsIn(options))]),
    ...Object.entries(form?.children ?? {}).flatMap(([name, children]) => under(name, children?.fields)),
  ]
}

/** The relations that are named where a row is chosen by its key, forms aside. */
export function namedForChoosing(options: CrudOptions): string[] {
  const { parent, list } = options
  return [
    ...listOf(parent),
    ...textsIn([list?.filters, list?.inline, list?.group, optionsNamed('fields', actionsIn(options))]),
    ...massInputs(options),
  ]
}

/** The fields that rows are searched or sorted by. A relation among them stands for its rows' labels. */
export const namedForLabels = (options: CrudOptions): string[] => [
  ...textsIn([options.list?.search, options.list?.sort, optionsNamed('sortBy', [options.fields, options.computed])]),
  ...choiceSorts(options),
]

/** The relations and columns that a form's layouts name. Undefined where a form has the default inputs, or any. */
export function namedInForms({ form: { fields } = {} }: CrudOptions): string[] | undefined {
  if (fields === undefined || typeof fields === 'function') return undefined
  if ('length' in fields || (fields.create && fields.update)) return textsIn(fields)
  return undefined
}

/** The fields that a card or a badge filters or groups its model by. */
export function namedByCard(card: { query?: string; by?: string; over?: string }): string[] {
  const parameters = [...new URLSearchParams(card.query).keys()]
  const filtered = parameters.flatMap((parameter) => /(?<=\b(?:f|in)\.).+/.exec(parameter) ?? [])
  return [...filtered, ...textsIn([card.by, card.over])]
}
