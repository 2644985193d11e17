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
import { blocksOf, fieldsOf, resolveLayout, withAppended } from './layout.js'

/** The layout that the options give for an operation. Undefined where it is a function, or the default. */
function fixedLayout({ fields }: FormOptions, operation: 'create' | 'update'): Layout | undefined {
  if (!fields || typeof fields === 'function') return undefined
  return 'length' in fields ? fields : fields[operation]
}

/** The names of the inputs in a layout, at any depth, but for disabled ones. */
function namesIn(layout: Layout): string[] {
  return layout.flatMap((entry) => {
    if (typeof entry === 'string') return [entry]
    if ('field' in entry) return entry.disabled ? [] : [entry.field]
    if ('fields' in entry) return namesIn(entry.fields)
    if ('tabs' in entry) return entry.tabs.flatMap(({ fields }) => namesIn(fields))
    if ('steps' in entry) return entry.steps.flatMap(({ fields }) => namesIn(fields))
    if ('aside' in entry) return namesIn(entry.aside)
    if ('length' in entry) return namesIn(entry)
    return []
  })
}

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

function resolveVirtual(resource: Resource, { virtual = {} }: FormOptions): Map<string, Field> {
  const fields = new Map<string, Field>()
  for (const [name, given] of Object.entries(virtual)) {
    const place = placeIn(resource, `form.virtual.${name}`)
    if (resource.model.members.has(name)) throw misconfigured(place, 'the model has a field of this name.')
    fields.set(name, virtualField(name, given, place))
  }
  return fields
}

/** What the names in a form's layout are looked up in. */
interface FormParts extends Pick<FormPlan, 'virtual' | 'choices'> {
  resource: Resource
  options: FormOptions
}

function blockFor(
  { resource, options, virtual, choices }: FormParts,
  name: string,
  isDisabled: boolean,
): Block | undefined {
  if (options.exclude?.includes(name)) return undefined
  if (Object.hasOwn(options.children ?? {}, name)) return { is: 'children', name }
  const disabled = isDisabled || resource.fields.get(name)?.settings.derive !== undefined
  if (disabled) return { is: 'field', field: virtual.get(name) ?? fieldNamed(resource, name, 'form.fields'), disabled }
  const field = virtual.get(name) ?? inputNamed(resource, name, 'form.fields')
  // Resolved now, so that a mistake in them stops start-up.
  if (field.relation) choices(field)
  return { is: 'field', field, disabled }
}

/** The blocks of one form. Children that neither it nor `placedElsewhere` names go at its end. */
function resolveBlocks(parts: FormParts, given: Layout | undefined, placedElsewhere: readonly string[] = []): Block[] {
  const { resource, options, virtual } = parts
  const layout = given ?? [...usualOrder(resource), ...virtual.keys()]
  const blocks = resolveLayout(resource, layout, 'form.fields', (name, disabled) => blockFor(parts, name, disabled))
  const placed = [...blocksOf(blocks, 'children').map(({ name }) => name), ...placedElsewhere]
  const unplaced = Object.keys(options.children ?? {}).filter((name) => !placed.includes(name))
  const added = unplaced.map((name): Block => ({ is: 'children', name }))
  return withAppended(blocks, added)
}

function resolveLayouts(parts: FormParts): Pick<FormPlan, 'fields' | 'editable' | 'layout' | 'varies'> {
  const { resource, options } = parts
  const { fields: given, exclude } = options
  if (typeof given === 'function') {
    const fields = defaultInputs(resource).filter(({ name }) => !exclude?.includes(name))
    return { fields, editable: [], layout: async (context) => resolveBlocks(parts, await given(context)), varies: true }
  }
  // Children that only one of the two layouts names are in that one alone.
  const named = namesIn([fixedLayout(options, 'create') ?? [], fixedLayout(options, 'update') ?? []])
  function blocksFor(operation: 'create' | 'update'): Block[] {
    if (!resource.operations.has(operation)) return []
    return resolveBlocks(parts, fixedLayout(options, operation), named)
  }
  const create = blocksFor('create')
  const update = blocksFor('update')
  return {
    fields: unique(fieldsOf([...update, ...create])),
    editable: fieldsOf(update),
    layout: async ({ row }) => (row ? update : create),
    varies: false,
  }
}

/** A schema may itself be a function, as ArkType's are, so it is known by its `~standard` member. */
function resolveSchema({ schema }: FormOptions): FormPlan['schema'] {
  if (schema && '~standard' in schema) return () => schema
  return schema
}

export function resolveForm(resource: Resource, { form: options = {} }: CrudOptions): FormPlan {
  for (const name of options.exclude ?? []) memberNamed(resource.model, name, 'form.exclude')
  const sources = new Map<Field, ChoiceSource>()
  const choices = (field: RelationField) =>
    cached(sources, field, () =>
      resolveChoices(resource, { owner: resource, field }, field.settings.options, `fields.${field.name}.options`),
    )
  const virtual = resolveVirtual(resource, options)
  // Resolved when first read, since a child's view may have this one as a child in turn.
  const children = once(() =>
    Object.entries(options.children ?? {}).map(([name, given]) => resolveChildForm(resource, name, given ?? {})),
  )
  return {
    ...resolveLayouts({ resource, options, virtual, choices }),
    virtual,
    get children() {
      return children()
    },
    choices,
    schema: resolveSchema(options),
    flows: options.fields === undefined,
    size: options.size ?? 'auto',
    redirect: setting(options.redirect),
    optionNames: Object.entries(options)
      .filter(([, value]) => value !== undefined)
      .map(([name]) => name),
    cancel: options.cancel ?? true,
    addAnother: options.addAnother ?? true,
  }
}
