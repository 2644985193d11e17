import { once, remembered, unique } from '../base/collections.js'
import { misconfigured } from '../base/errors.js'
import { words } from '../base/names.js'
import { columnsOf, hasDefault, isManyToMany, relationsOf, type Column } from '../schema/model.js'
import { resolveChoices, type ChoiceSource } from './choices.js'
import { memberNamed } from './fields.js'
import type { CrudOptions } from './options/view.js'
import { fieldNamed } from './path.js'
import { placeIn, setting, type Field, type Resource, type Setting } from './resource.js'
import type { AnyRow } from '../access/context.js'
import { resolveChildForm, type ChildForm } from './children.js'
import { virtualField } from './inputs.js'
import { blocksOf, fieldsOf, resolveLayout, type Block } from './layout.js'
import type { FormOptions, Layout } from './options/form.js'

export interface FormPlan {
  /** Every field that may have an input. */
  fields: readonly Field[]
  /** The inputs of the edit form, where those are the same for everyone. */
  editable: readonly Field[]
  virtual: ReadonlyMap<string, Field>
  /** The form that creates a row or, given one, edits it. */
  layout: Setting<readonly Block[], { row?: AnyRow }>
  /** Whether the layout is a function, and so may differ from `fields`. */
  varies: boolean
  readonly children: readonly ChildForm[]
  /** The choices of a relation of this view. */
  choices(field: Field): ChoiceSource
  schema: FormOptions['schema']
  redirect: Setting<string | undefined, { row: AnyRow }>
  cancel: boolean
  addAnother: boolean
}

/** The columns that an input for this field writes. */
export const storedIn = (field: Field): Column[] => (field.column ? [field.column] : field.relation!.from)

/** Other rows, URLs and the selection refer to a row by its key, so that is set only once. */
export const isKey = ({ model }: Resource, field: Field): boolean =>
  storedIn(field).length > 0 && storedIn(field).every((column) => model.key.includes(column))

/** Why a field can have no input, or undefined where it can. */
export function whyNoInput({ model, assign, softDelete }: Resource, field: Field): string | undefined {
  const { column, relation } = field
  const columns = storedIn(field)
  if (columns.length > 0 && columns.every((each) => assign.has(each.name))) return 'it is set by "assign" or "parent".'
  if (field === softDelete) return 'it is set by Delete.'
  if (relation)
    return columns.length > 0 || isManyToMany(relation)
      ? undefined
      : `it is stored on ${relation.target.name}. Use "form.children".`
  if (column!.foreign)
    return `name its relation, "${relationsOf(model).find((each) => each.from.includes(column!))!.name}".`
  return column!.generator === 'updatedAt' ? 'Prisma sets it on every write.' : undefined
}

function fillsItself({ model }: Resource, { column }: Field): boolean {
  if (!column?.generator) return false
  return (
    model.key.includes(column) ||
    column.generator !== 'now' ||
    words(column.name).some((word) => /^(created|inserted|updated|modified)$/.test(word))
  )
}

export const defaultInputs = (resource: Resource): Field[] =>
  [...resource.fields.values()].filter((field) => !whyNoInput(resource, field) && !fillsItself(resource, field))

export function inputNamed(resource: Resource, name: string, option: string): Field {
  const field = fieldNamed(resource, name, option)
  const reason = whyNoInput(resource, field)
  if (reason) throw misconfigured(placeIn(resource, option), `"${name}" can have no input: ${reason}`)
  return field
}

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

/** The required columns that nothing would fill on create. A hook is trusted to fill any. */
export function unfilled(resource: Resource, fields: readonly Field[]): string[] {
  const { model, hooks, assign } = resource
  if (hooks.persist) return []
  const filled = new Set(fields.flatMap(storedIn))
  const open = columnsOf(model).filter(
    (column) =>
      !column.nullable && !column.list && !hasDefault(column) && !filled.has(column) && !assign.has(column.name),
  )
  return [...model.unfillable, ...(hooks.beforeSave ? [] : open.map((column) => column.name))]
}

export function resolveForm(resource: Resource, { form: options = {} }: CrudOptions): FormPlan {
  for (const name of options.exclude ?? []) memberNamed(resource.model, name, 'form.exclude')
  const sources = new Map<Field, ChoiceSource>()
  const choices = (field: Field) =>
    remembered(sources, field, () =>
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
    layout: Layout = [...defaultInputs(resource).map((field) => field.name), ...virtual.keys()],
  ): Block[] {
    const blocks = resolveLayout(resource, layout, 'form.fields', (name, disabled) => {
      if (options.exclude?.includes(name)) return undefined
      if (childNames.includes(name)) return { is: 'children', name }
      const field = virtual.get(name) ?? (disabled ? fieldNamed : inputNamed)(resource, name, 'form.fields')
      if (field.relation && !disabled) choices(field)
      return { is: 'field', field, disabled }
    })
    const placed = blocksOf(blocks, 'children').map(({ name }) => name)
    return [
      ...blocks,
      ...childNames.filter((name) => !placed.includes(name)).map((name) => ({ is: 'children' as const, name })),
    ]
  }

  const { fields: given } = options
  const [create = [], update = []] = (['create', 'update'] as const).map((operation) =>
    resource.operations.has(operation) && typeof given !== 'function'
      ? resolve(fixedLayout(options, operation))
      : undefined,
  )
  // A child's view may have this one as a child in turn.
  const children = once(() => childNames.map((name) => resolveChildForm(resource, name, options.children![name]!)))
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
    schema: options.schema,
    redirect: setting(options.redirect),
    cancel: options.cancel ?? true,
    addAnother: options.addAnother ?? true,
  }
}
