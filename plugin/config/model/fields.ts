import { and, type Rule } from '../../access/rules.js'
import { once, own } from '../../base/collections.js'
import { misconfigured, noSuch, type Place } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { imageTypes } from '../../base/media-types.js'
import { diskStorage } from '../../base/storage.js'
import { choiceKind } from '../../fields/choices.js'
import { kindOf } from '../../fields/index.js'
import type { Kind } from '../../fields/kind.js'
import { tolerant } from '../../fields/odd.js'
import { relationKind } from '../../fields/relation.js'
import { widgets } from '../../fields/widgets.js'
import { hasDefault, relationsOf, type Column, type Model, type Relation } from '../../schema/model.js'
import type { FieldOptions } from '../options/field.js'
import type { CrudOptions } from '../options/view.js'
import { sourceRules } from './derived-rules.js'
import { headingOf } from './headings.js'
import { mirroredRule } from './link-rules.js'
import { placeIn, type Field, type Resource, type Use } from './resource.js'
import { isSecret } from './secrets.js'

export function memberNamed(model: Model, name: string, option: string): Column | Relation {
  const member = model.members.get(name)
  if (member) return member
  throw misconfigured(placeIn({ model }, option), noSuch('field', name, model.members.keys()), 'CRUD_UNKNOWN_FIELD')
}

/** A relation and its foreign key tell the same thing, so what hides or guards one does the same for the other. */
function twins(model: Model, member: Column | Relation): (Column | Relation)[] {
  const holders = (column: Column) => relationsOf(model).filter((relation) => relation.from.includes(column))
  if (member.is === 'relation') return member.from.filter((column) => holders(column).length === 1)
  return holders(member).length === 1 ? holders(member) : []
}

const allRules = (rules: readonly Rule[]): Rule | undefined => (rules.length > 1 ? and(...rules) : rules[0])

/** `view` gives the view that they belong to, once it has been made. */
export function resolveFields(model: Model, options: CrudOptions, view: () => Resource): Map<string, Field> {
  const excluded = new Set(options.exclude?.map((name) => memberNamed(model, name, 'exclude')))
  const settingsOf = (member: { name: string }): FieldOptions | undefined => own(options.fields, member.name)
  const fields = new Map<string, Field>()
  const customWidgets = Object.keys({ ...options.pack?.widgets, ...options.widgets })

  for (const member of model.members.values()) {
    const group = [member, ...twins(model, member)]
    const settings = settingsOf(member)
    const secret = member.is === 'column' && isSecret(member, options)
    const hidden = member.is === 'column' && (secret || member.omitted) && !settings
    if (hidden || group.some((each) => excluded.has(each))) continue
    if (secret && !settings?.transform) {
      throw misconfigured(
        placeIn({ model }, `fields.${member.name}`),
        'a secret is write-only and needs a "transform" that hashes it. If it is no secret, set "secret: false".',
      )
    }
    const ownRule = (use: Use) => allRules(group.flatMap((each) => settingsOf(each)?.[use] ?? []))
    const ownRules = { readable: ownRule('readable'), writable: ownRule('writable') }
    function withMirrored(use: Use): Rule | undefined {
      const mirrored = group.map((each) => (each.is === 'relation' ? mirroredRule(view(), each, use) : undefined))
      const ofSources = use === 'readable' && settings?.derive ? sourceRules(view(), field) : []
      return allRules([ownRules[use], ...mirrored, ...ofSources].filter((rule) => rule !== undefined))
    }
    const [readable, writable] = [once(() => withMirrored('readable')), once(() => withMirrored('writable'))]
    const kind = withWidget(
      member.is === 'column'
        ? withChoices(member, settings, placeIn({ model }, `fields.${member.name}.choices`))
        : relationKind(member),
      settings,
      placeIn({ model }, `fields.${member.name}`),
      customWidgets,
    )
    const field: Field = {
      name: member.name,
      label: settings?.label ?? headingOf(member),
      help: settings?.help ?? member.doc,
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
    fields.set(member.name, field)
  }
  for (const field of fields.values()) checkSettings(model, field, fields, options)
  for (const name of Object.keys(options.fields ?? {})) {
    if (name.includes('.') || own(options.computed, name)) continue
    const member = memberNamed(model, name, 'fields')
    const relationOnly = (['options', 'view'] as const).find((each) => settingsOf(member)?.[each])
    if (relationOnly && member.is === 'column')
      throw misconfigured(placeIn({ model }, `fields.${name}.${relationOnly}`), 'only a relation takes it.')
  }
  return fields
}

function withChoices(column: Column, { choices }: FieldOptions = {}, place: Place): Kind {
  const kind = kindOf(column)
  if (!choices) return kind
  if (column.list || (column.type !== 'Enum' && column.type !== 'String'))
    throw misconfigured(place, 'only an enum or a text takes them.')
  const given = choices.map((choice) => (typeof choice === 'string' ? { value: choice } : choice))
  const stray = given.find(({ value }) => column.type === 'Enum' && !column.values.has(value))
  if (stray) throw misconfigured(place, noSuch('value', stray.value, column.values.keys()))
  return tolerant(choiceKind(kind, given, column.values))
}

function checkSettings(model: Model, field: Field, fields: ReadonlyMap<string, Field>, { form }: CrudOptions): void {
  const { name, relation, column, settings } = field
  const refuse = (option: string, problem: string) =>
    misconfigured(placeIn({ model }, `fields.${name}.${option}`), problem)
  if (relation && settings.choices) throw refuse('choices', 'a relation takes "options".')
  if (settings.acyclic && (relation?.target !== model || relation.from.length === 0))
    throw refuse('acyclic', `it is for a relation from ${model.name} to one ${model.name}.`)
  for (const other of Object.keys(settings.visibleWhen ?? {})) {
    const found = fields.get(other)
    if (!found && !own(form?.virtual, other)) throw refuse('visibleWhen', noSuch('field', other, fields.keys()))
    if (found === field || found?.secret || found?.relation?.from.length === 0)
      throw refuse('visibleWhen', `it cannot depend on "${other}".`)
  }
  const mustBeFilled = (column ? [column] : relation.from).some(
    (each) => !each.nullable && !each.list && !hasDefault(each),
  )
  if (settings.visibleWhen && mustBeFilled)
    throw refuse('visibleWhen', 'a field that may be hidden must be optional, or have a default.')
}

/** Makes a secret of a column after all: write-only where it has a `transform`, and otherwise left out. */
export function hideColumn(fields: Map<string, Field>, { name }: Column): void {
  const field = fields.get(name)
  if (field?.settings.transform) field.secret = true
  else fields.delete(name)
}

/** The fields that stand for themselves on a screen: no secret, and no foreign key, which its relation shows. */
export const plainFields = (fields: ReadonlyMap<string, Field>): Field[] =>
  [...fields.values()].filter((field) => !field.secret && !field.column?.foreign)

/** The columns and the relations that a row's key is made of. */
export function keyFields(resource: Resource): Field[] {
  const { model, fields } = resource
  return [...fields.values()].filter(({ column, relation, secret }) =>
    relation
      ? relation.from.length > 0 &&
        relation.target !== model &&
        relation.from.every((each) => model.key.includes(each)) &&
        resource.settles(relation)
      : !secret && !column.foreign && model.key.includes(column),
  )
}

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
  return tolerant(widget.refine(kind, { currency }))
}

function uploadRules(kind: Kind, settings: FieldOptions = {}): Field['upload'] {
  if (!kind.holdsFile) return undefined
  const { upload } = settings
  const widget = usualWidget(settings)
  return {
    image: widget === 'image',
    maxBytes: upload?.maxBytes ?? limits.fileBytes,
    types: upload?.types ?? (widget === 'image' ? imageTypes : undefined),
    storage: kind.binary ? undefined : (upload?.storage ?? diskStorage()),
  }
}
