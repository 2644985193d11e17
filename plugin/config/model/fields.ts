import { and, type Rule } from '../../access/rules.js'
import { once, own } from '../../base/collections.js'
import { misconfigured, noSuch, type Place } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { imageTypes } from '../../base/media-types.js'
import { diskStorage } from '../../base/storage.js'
import { choiceKind } from '../../fields/choices.js'
import { kindOf } from '../../fields/index.js'
import { anyText, jsonListKind } from '../../fields/json-list.js'
import type { Kind } from '../../fields/kind.js'
import { listKind } from '../../fields/list.js'
import { isCurrencyCode } from '../../fields/money.js'
import { tolerant } from '../../fields/odd.js'
import { relationKind } from '../../fields/relation.js'
import { widgets } from '../../fields/widgets.js'
import { relationsOf, type Column, type Model, type Relation } from '../../schema/model.js'
import type { FieldOptions } from '../options/field.js'
import type { WidgetOptions } from '../options/look.js'
import { optionIn } from '../options/shape.js'
import type { CrudOptions } from '../options/view.js'
import { checkCurrency } from './currency.js'
import { sourceRules } from './derived-rules.js'
import { headingOf } from './headings.js'
import { needsValue, storedIn } from './inputs.js'
import { mirroredRule } from './link-rules.js'
import { placeIn, type Field, type Resource, type Use } from './resource.js'
import { isSecret } from './secrets.js'

type Member = Column | Relation

export function memberNamed(model: Model, name: string, option: string): Member {
  const member = model.members.get(name)
  if (member) return member
  throw misconfigured(placeIn({ model }, option), noSuch('field', name, model.members.keys()), 'CRUD_UNKNOWN_FIELD')
}

/** A relation and its foreign key tell the same thing, so what excludes or guards one does so for the other. */
function aliasesOf(model: Model, member: Member): Member[] {
  const relationsUsing = (column: Column) => relationsOf(model).filter((relation) => relation.from.includes(column))
  const isUnshared = (column: Column) => relationsUsing(column).length === 1
  if (member.is === 'relation') return member.from.filter(isUnshared)
  return isUnshared(member) ? relationsUsing(member) : []
}

/** A rule that passes where all of these do. Undefined where there are none. */
export function allRules(rules: readonly (Rule | undefined)[]): Rule | undefined {
  const given = rules.filter((rule) => rule !== undefined)
  return given.length > 1 ? and(...given) : given[0]
}

/** The fields of a view. `view` gives that view, once it has been made. */
export function resolveFields(model: Model, options: CrudOptions, view: () => Resource): Map<string, Field> {
  const excluded = new Set(options.exclude?.map((name) => memberNamed(model, name, 'exclude')))
  const fields = new Map<string, Field>()
  for (const member of model.members.values()) {
    const isExcluded = [member, ...aliasesOf(model, member)].some((each) => excluded.has(each))
    if (isExcluded || isHiddenByDefault(member, options)) continue
    fields.set(member.name, resolveField(model, member, options, view))
  }
  for (const field of fields.values()) {
    checkRelationSettings(model, field)
    checkCurrency(model, field, fields)
    checkVisibleWhen(model, field, fields, options)
  }
  checkFieldNames(model, options)
  return fields
}

/** A secret, or a column that the client omits, is a field only where `fields` names it. */
function isHiddenByDefault(member: Member, options: CrudOptions): boolean {
  if (member.is !== 'column' || own(options.fields, member.name)) return false
  return isSecret(member, options) || member.omitted
}

function resolveField(model: Model, member: Member, options: CrudOptions, view: () => Resource): Field {
  const settings: FieldOptions = own(options.fields, member.name) ?? {}
  const place = placeIn({ model }, `fields.${member.name}`)
  const secret = member.is === 'column' && isSecret(member, options)
  if (secret && !settings.transform) {
    const problem =
      'a secret is write-only and needs a "transform" that hashes it. If it is no secret, set "secret: false".'
    throw misconfigured(place, problem)
  }

  const withAliases = [member, ...aliasesOf(model, member)]
  const ownRule = (use: Use) => allRules(withAliases.map(({ name }) => own(options.fields, name)?.[use]))
  const ownRules = { readable: ownRule('readable'), writable: ownRule('writable') }
  const mirrored = (use: Use) =>
    withAliases.filter((each) => each.is === 'relation').map((relation) => mirroredRule(view(), relation, use))
  const ofSources = () => (settings.derive ? sourceRules(view(), field) : [])
  const readable = once(() => allRules([ownRules.readable, ...mirrored('readable'), ...ofSources()]))
  const writable = once(() => allRules([ownRules.writable, ...mirrored('writable')]))

  const customWidgets = { ...options.pack?.widgets, ...options.widgets }
  const kind = withWidget(kindOfMember(member, settings, place), settings, place, customWidgets)
  const field: Field = {
    name: member.name,
    label: settings.label ?? headingOf(member),
    help: settings.help ?? member.doc,
    nullable: member.nullable,
    ...(member.is === 'column' ? { column: member } : { relation: member }),
    kind,
    upload: uploadRules(kind, settings),
    secret,
    ownRules,
    get readable() {
      return readable()
    },
    get writable() {
      return writable()
    },
    settings: Object.freeze({ ...settings }),
  }
  return field
}

/** Each key of `fields` must be a field, a path or a computed value. Paths are checked once all views are known. */
function checkFieldNames(model: Model, { fields = {}, computed }: CrudOptions): void {
  for (const [name, settings] of Object.entries(fields)) {
    if (name.includes('.') || own(computed, name)) continue
    const member = memberNamed(model, name, 'fields')
    const relationOnly = (['options', 'view'] as const).find((option) => settings?.[option])
    if (relationOnly && member.is === 'column')
      throw misconfigured(placeIn({ model }, `fields.${name}.${relationOnly}`), 'only a relation takes it.')
  }
}

function kindOfMember(member: Member, { choices }: FieldOptions, place: Place): Kind {
  if (member.is === 'relation') return relationKind(member)
  if (!choices) return kindOf(member)
  return kindWithChoices(member, choices, optionIn(place, 'choices'))
}

function kindWithChoices(column: Column, choices: NonNullable<FieldOptions['choices']>, place: Place): Kind {
  if (!['Enum', 'String', 'Json'].includes(column.type) || (column.type === 'Json' && column.list))
    throw misconfigured(place, 'only an enum, a text, a list of those or a Json column takes them.')
  const given = choices.map((choice) => (typeof choice === 'string' ? { value: choice } : choice))
  const stray = given.find(({ value }) => column.type === 'Enum' && !column.values.has(value))
  if (stray) throw misconfigured(place, noSuch('value', stray.value, column.values.keys()))
  const withChoices = (base: Kind) => choiceKind(base, given, column.values)
  if (column.type === 'Json') return tolerant(jsonListKind(kindOf(column), withChoices(anyText)))
  if (column.list) return tolerant(listKind(withChoices(kindOf({ ...column, list: false }))))
  return tolerant(withChoices(kindOf(column)))
}

function checkRelationSettings(model: Model, { name, relation, settings }: Field): void {
  const at = (option: string) => placeIn({ model }, `fields.${name}.${option}`)
  if (relation && settings.choices) throw misconfigured(at('choices'), 'a relation takes "options".')
  const leadsToOwnParent = relation?.target === model && relation.from.length > 0
  if (settings.acyclic && !leadsToOwnParent)
    throw misconfigured(at('acyclic'), `it is for a relation from ${model.name} to one ${model.name}.`)
}

function checkVisibleWhen(model: Model, field: Field, fields: ReadonlyMap<string, Field>, { form }: CrudOptions): void {
  const { visibleWhen } = field.settings
  if (!visibleWhen) return
  const refuse = (problem: string) => misconfigured(placeIn({ model }, `fields.${field.name}.visibleWhen`), problem)
  for (const name of Object.keys(visibleWhen)) {
    const other = fields.get(name)
    if (!other && !own(form?.virtual, name)) throw refuse(noSuch('field', name, fields.keys()))
    const isStoredElsewhere = other?.relation?.from.length === 0
    if (other === field || other?.secret || isStoredElsewhere) throw refuse(`it cannot depend on "${name}".`)
  }
  if (storedIn(field).some(needsValue)) throw refuse('a field that may be hidden must be optional, or have a default.')
}

/** Makes a secret of a column after all: write-only where it has a `transform`, and otherwise left out. */
export function hideColumn(fields: Map<string, Field>, { name }: Column): void {
  const field = fields.get(name)
  if (field?.settings.transform) field.secret = true
  else fields.delete(name)
}

/** The fields that screens show by default: no secrets, and no foreign keys, since their relations are shown. */
export const plainFields = (fields: ReadonlyMap<string, Field>): Field[] =>
  [...fields.values()].filter((field) => !field.secret && !field.column?.foreign)

/** The columns and the relations that a row's key is made of. */
export function keyFields(resource: Resource): Field[] {
  const { model, fields } = resource
  const inKey = (column: Column) => model.key.includes(column)
  return [...fields.values()].filter(({ column, relation, secret }) => {
    if (!relation) return !secret && !column.foreign && inKey(column)
    const isStoredInKey = relation.from.length > 0 && relation.from.every(inKey)
    return isStoredInKey && relation.target !== model && resource.hasOneView(relation)
  })
}

/** The widget that a field names for all contexts. */
export const usualWidget = ({ widget }: Pick<FieldOptions, 'widget'> = {}): string | undefined =>
  typeof widget === 'object' ? widget.default : widget

/** A widget of the app's own only draws, unless it says how a text is cleaned or read. */
function withCustomWidget(kind: Kind, name: string, { clean, text }: WidgetOptions, place: Place): Kind {
  if (!clean && !text) return kind
  if (kind.name !== 'text' || kind.choices)
    throw misconfigured(optionIn(place, 'widget'), `"${name}" does not fit this ${kind.name} field.`)
  if (!text) return { ...kind, clean }
  // Such a text is markup of some sort, which is too long for a line or a default column.
  return tolerant({
    ...kind,
    clean,
    widget: 'textarea',
    compact: false,
    show: undefined,
    text: (value) => text(value as string),
  })
}

/** A kind as its field's `widget` changes it. `custom` has the app's own widgets. */
export function withWidget(
  kind: Kind,
  settings: Pick<FieldOptions, 'widget' | 'currency'> | undefined,
  place: Place,
  custom: Readonly<Record<string, WidgetOptions>> = {},
): Kind {
  const name = usualWidget(settings)
  const currency = settings?.currency
  if (name === undefined) return kind
  const appsOwn = own(custom, name)
  if (appsOwn) return withCustomWidget(kind, name, appsOwn, place)
  const refuse = (problem: string) => misconfigured(optionIn(place, 'widget'), problem)
  const widget = own(widgets, name)
  if (!widget) throw refuse(noSuch('widget', name, Object.keys({ ...widgets, ...custom })))
  if (!widget.kinds.includes(kind.name) || widget.fits?.(kind) === false)
    throw refuse(`"${name}" does not fit this ${kind.name} field.`)
  const hasCurrency = typeof currency === 'object' || isCurrencyCode(currency ?? '')
  if (name === 'money' && !hasCurrency) throw refuse('"money" needs a "currency", such as "EUR".')
  return tolerant(widget.refine(kind, { currency }))
}

function uploadRules(kind: Kind, settings: FieldOptions): Field['upload'] {
  if (!kind.holdsFile) return undefined
  const { upload } = settings
  const image = usualWidget(settings) === 'image'
  return {
    image,
    maxBytes: upload?.maxBytes ?? limits.fileBytes,
    types: upload?.types ?? (image ? imageTypes : undefined),
    storage: kind.binary ? undefined : (upload?.storage ?? diskStorage()),
  }
}
