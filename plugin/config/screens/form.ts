import { cached, once, unique } from '../../base/collections.js'
import { misconfigured } from '../../base/errors.js'
import { resolveChoices } from '../model/choices.js'
import { memberNamed } from '../model/fields.js'
import { isDerivedField } from '../model/formulas.js'
import { defaultInputs, inputNamed } from '../model/inputs.js'
import { mainRelations } from '../model/label-guess.js'
import { fieldNamed } from '../model/path.js'
import {
  placeIn,
  setting,
  type Block,
  type ChoiceSource,
  type Field,
  type FormPlan,
  type RelationField,
  type Resource,
} from '../model/resource.js'
import { virtualField } from '../model/virtual.js'
import type { FormOptions, Layout } from '../options/form.js'
import type { CrudOptions } from '../options/view.js'
import { resolveChildForm } from './children.js'
import { blocksOf, fieldsOf, resolveLayout } from './layout.js'

/** The layout that the options give for an operation. Undefined where it is a function, or the default. */
function fixedLayout({ fields }: FormOptions, operation: 'create' | 'update'): Layout | undefined {
  return typeof fields === 'function' ? undefined : fields && 'length' in fields ? fields : fields?.[operation]
}

const namesIn = (layout: Layout): string[] =>
  layout.flatMap((entry) =>
    typeof entry === 'string'
      ? entry
      : 'field' in entry
        ? entry.disabled
          ? []
          : entry.field
        : 'fields' in entry
          ? namesIn(entry.fields)
          : 'tabs' in entry
            ? entry.tabs.flatMap(({ fields }) => namesIn(fields))
            : 'length' in entry
              ? namesIn(entry)
              : [],
  )

/** The inputs of the create form, as far as they are known before other views are. */
export function createInputs(resource: Resource, { form = {} }: CrudOptions): Field[] {
  const layout = fixedLayout(form, 'create')
  const fields = layout ? namesIn(layout).flatMap((name) => resource.fields.get(name) ?? []) : defaultInputs(resource)
  return fields.filter((field) => !form.exclude?.includes(field.name))
}

/** The relations that a row belongs to, what it is called, and then the rest. */
function usualOrder(resource: Resource): string[] {
  const inputs = defaultInputs(resource)
  const shown = [...resource.fields.values()].filter((field) => inputs.includes(field) || isDerivedField(field))
  const names = shown.map(({ name }) => name)
  const naming = resource.label.alternatives[0]?.parts ?? []
  const isUnnamed = !naming.some(({ path }) => path?.field.column)
  const relations = isUnnamed
    ? [...resource.fields.values()].filter(({ relation }) => relation?.from.length)
    : mainRelations(resource)
  return unique([...[...relations, ...naming].map(({ name }) => name), ...names]).filter((name) => names.includes(name))
}

export function resolveForm(resource: Resource, { form: options = {} }: CrudOptions): FormPlan {
  for (const name of options.exclude ?? []) memberNamed(resource.model, name, 'form.exclude')
  const sources = new Map<Field, ChoiceSource>()
  const choices = (field: RelationField) =>
    cached(sources, field, () =>
      resolveChoices(resource, { owner: resource, field }, field.settings.options, `fields.${field.name}.options`),
    )
  const virtual = new Map(
    Object.entries(options.virtual ?? {}).map(([name, given]) => {
      const place = placeIn(resource, `form.virtual.${name}`)
      if (resource.model.members.has(name)) throw misconfigured(place, 'the model has a field of this name.')
      return [name, virtualField(name, given, place)]
    }),
  )
  const childNames = Object.keys(options.children ?? {})

  function resolve(
    layout: Layout = [...usualOrder(resource), ...virtual.keys()],
    elsewhere: readonly string[] = [],
  ): Block[] {
    const blocks = resolveLayout(resource, layout, 'form.fields', (name, isDisabled) => {
      if (options.exclude?.includes(name)) return undefined
      if (childNames.includes(name)) return { is: 'children', name }
      const disabled = isDisabled || resource.fields.get(name)?.settings.derive !== undefined
      const field = virtual.get(name) ?? (disabled ? fieldNamed : inputNamed)(resource, name, 'form.fields')
      if (field.relation && !disabled) choices(field)
      return { is: 'field', field, disabled }
    })
    const placed = blocksOf(blocks, 'children').map(({ name }) => name)
    return [
      ...blocks,
      ...childNames
        .filter((name) => !placed.includes(name) && !elsewhere.includes(name))
        .map((name) => ({ is: 'children' as const, name })),
    ]
  }

  const { fields: given, schema } = options
  // Children that only one of the two layouts names are in that one alone.
  const placedAnywhere = (['create', 'update'] as const).flatMap((operation) =>
    namesIn(fixedLayout(options, operation) ?? []),
  )
  const [create = [], update = []] = (['create', 'update'] as const).map((operation) =>
    resource.operations.has(operation) && typeof given !== 'function'
      ? resolve(fixedLayout(options, operation), placedAnywhere)
      : undefined,
  )
  // A child's view may have this one as a child in turn.
  const children = once(() =>
    childNames.map((name) => resolveChildForm(resource, name, options.children?.[name] ?? {})),
  )
  return {
    fields:
      typeof given === 'function'
        ? defaultInputs(resource).filter((field) => !options.exclude?.includes(field.name))
        : unique(fieldsOf([...update, ...create])),
    editable: fieldsOf(update),
    virtual,
    layout: async (context) =>
      typeof given === 'function' ? resolve(await given(context)) : context.row ? update : create,
    varies: typeof given === 'function',
    get children() {
      return children()
    },
    choices,
    schema: schema && ('~standard' in schema ? () => schema : schema),
    flows: given === undefined,
    redirect: setting(options.redirect),
    optionNames: Object.entries(options).flatMap(([name, value]) => (value === undefined ? [] : name)),
    cancel: options.cancel ?? true,
    addAnother: options.addAnother ?? true,
  }
}
