import { iconNames } from '../../base/icons.js'
import { tones, type FieldChoice } from '../../fields/choices.js'
import { messageIds } from '../../language/language.js'
import type { ActionOptions, ButtonOptions, LinkOrder, OperationOptions } from './action.js'
import type { BulkActionOptions, BulkOptions } from './bulk.js'
import { cardAboveListShape } from './card-shapes.js'
import type {
  ChoiceOptions,
  ComputedOptions,
  DisplayOptions,
  FieldOptions,
  FormulaOptions,
  UploadOptions,
} from './field.js'
import { dateStyles } from './field.js'
import type { ChildrenOptions, DetailOptions, FormOptions, Hooks, InputOptions, TabOptions } from './form.js'
import type { ImportOptions } from './import.js'
import type { CustomFilterOptions, FieldFilterOptions, ListOptions, PresetOptions } from './list.js'
import { filePath, lookShapes } from './look-shapes.js'
import {
  anything,
  arrayOf,
  callback,
  check,
  content,
  dynamic,
  either,
  flag,
  instance,
  object,
  oneOf,
  positive,
  recordOf,
  rule,
  text,
  whole,
  type Members,
  type Shape,
} from './shape.js'
import { baseOperations, type CrudOptions, type SharedOptions } from './view.js'

const off = oneOf(false)
const names = arrayOf(text)
const nameOrNames = either(text, names)
const where = either(instance, flag)
const choiceList = arrayOf(either(text, object({ value: text, label: text }, ['value', 'label'])))

const derived = either(callback, object({ needs: names, value: callback }, ['value']))

const display: Members<DisplayOptions> = {
  label: text,
  help: text,
  align: oneOf('start', 'center', 'end'),
  width: positive,
  dateFormat: either(oneOf(...dateStyles), instance),
  url: derived,
  format: callback,
  tooltip: derived,
  sortBy: either(nameOrNames, off),
}

const tab = object<TabOptions>({ view: text, label: text, name: text, where: callback, assign: callback }, [
  'view',
  'where',
])

const formula = object<FormulaOptions>({ from: names, value: callback }, ['from', 'value'])

const field = object<FieldOptions>({
  ...display,
  readable: rule,
  writable: rule,
  options: either(oneOf('all'), object<ChoiceOptions>({ where, dependsOn: names, sort: nameOrNames })),
  view: text,
  searchable: flag,
  secret: flag,
  transform: callback,
  widget: either(text, recordOf(text)),
  currency: either(text, object({ field: text }, ['field'])),
  initial: anything,
  derive: formula,
  suggest: formula,
  choices: arrayOf(
    either(
      text,
      object<FieldChoice>({ value: text, label: dynamic(either(text, recordOf(text))), tone: oneOf(...tones) }, [
        'value',
      ]),
    ),
  ),
  visibleWhen: recordOf(anything),
  required: flag,
  placeholder: text,
  acyclic: flag,
  upload: object<UploadOptions>({ maxBytes: positive, types: names, storage: instance }),
})

const filter = either(
  text,
  object<CustomFilterOptions>(
    {
      name: text,
      label: text,
      control: oneOf('text', 'number', 'date', 'checkbox', 'select', 'multiselect'),
      choices: dynamic(choiceList),
      where: callback,
    },
    ['where'],
    'name',
  ),
  object<FieldFilterOptions>(
    {
      field: text,
      label: text,
      match: oneOf('contains', 'exact', 'startsWith', 'any', 'all'),
      empty: flag,
      searchable: flag,
      options: either(oneOf('all'), object({ where, sort: nameOrNames })),
      choices: choiceList,
    },
    ['field'],
  ),
)

const total = oneOf('sum', 'avg', 'min', 'max')

const pageSize = either(positive, oneOf('all'))

const list = object<ListOptions>({
  columns: names,
  optional: names,
  exclude: names,
  links: names,
  sort: nameOrNames,
  pageSize: dynamic(pageSize),
  pageSizes: arrayOf(pageSize),
  orphans: whole,
  allowEmpty: flag,
  strictPages: flag,
  pageParameter: text,
  search: either(names, off),
  filters: either(arrayOf(filter), off),
  presets: arrayOf(object<PresetOptions>({ name: text, label: text, where, count: flag }, ['name', 'where'])),
  cards: arrayOf(cardAboveListShape),
  drilldown: text,
  group: text,
  board: text,
  refresh: positive,
  order: text,
  totals: recordOf(either(total, arrayOf(total))),
  inline: names,
  expand: text,
  countUpTo: positive,
  slowAfter: whole,
  count: either(flag, oneOf('matching')),
  rowMenu: flag,
  chooser: flag,
})

const layout: Shape<'array'> = { ...names, inside: (entries, place) => check(arrayOf(layoutEntry), entries, place) }
const layoutEntry = either(
  text,
  layout,
  object({ field: text, disabled: flag }, [], 'field'),
  object({ show: text }, [], 'show'),
  object({ html: dynamic(content) }, [], 'html'),
  object({ tabs: arrayOf(object({ label: text, fields: layout }, ['label', 'fields'])) }, [], 'tabs'),
  object(
    { steps: arrayOf(object({ label: text, help: text, fields: layout }, ['label', 'fields'])) },
    ['steps'],
    'steps',
  ),
  object({ aside: layout }, ['aside'], 'aside'),
  object({ section: text, help: text, columns: oneOf(1, 2, 3, 4), collapsed: flag, fields: layout }, ['fields']),
)

const input = object<InputOptions>({
  type: oneOf('text', 'integer', 'decimal', 'float', 'boolean', 'date', 'time', 'timestamp', 'json'),
  label: text,
  help: text,
  widget: either(text, recordOf(text)),
  currency: text,
  initial: anything,
  secret: flag,
  choices: choiceList,
  required: flag,
  placeholder: text,
  visibleWhen: recordOf(anything),
})

const form = object<FormOptions>({
  fields: either(callback, layout, object({ create: layout, update: layout })),
  exclude: names,
  virtual: recordOf(input),
  children: recordOf(
    object<ChildrenOptions>({
      style: oneOf('table', 'stacked', 'gallery'),
      totals: names,
      fields: either(names, object({ create: names, update: names })),
      min: whole,
      max: positive,
      required: flag,
      order: text,
      owned: flag,
    }),
  ),
  schema: {
    expected: 'a Standard Schema, such as one of Zod or Valibot, or a function that gives one',
    fits: (value) => typeof value === 'function' || '~standard' in Object(value),
  },
  redirect: dynamic(text),
  cancel: flag,
  size: oneOf('small', 'medium', 'large', 'full'),
  addAnother: flag,
})

const link = {
  label: text,
  icon: either(oneOf(...iconNames), content),
  style: oneOf('primary', 'danger'),
  attributes: instance,
  menu: flag,
  name: text,
  access: rule,
  template: filePath,
}

const action: Members<ActionOptions> = {
  ...link,
  label: dynamic(text),
  url: dynamic(text),
  method: oneOf('GET', 'POST', 'DELETE'),
  modal: flag,
  target: text,
  handler: callback,
  confirm: dynamic(either(flag, text)),
  inputs: recordOf(input),
  fields: names,
  visible: callback,
  disabled: callback,
  needs: names,
  lockSensitive: flag,
}

const bulkAction = object<BulkActionOptions>(
  { ...link, target: text, handler: callback, confirm: text, inputs: recordOf(input), fields: names, background: flag },
  ['handler'],
)

const bulk = object<BulkOptions>({
  edit: either(flag, names),
  delete: flag,
  actions: arrayOf(bulkAction),
  backgroundAbove: either(off, whole),
  selectAll: flag,
})

const operation = object<OperationOptions>(
  {
    ...link,
    path: text,
    methods: arrayOf(oneOf('GET', 'POST')),
    handler: callback,
    visible: callback,
    disabled: callback,
    needs: names,
  },
  ['name'],
)

const message = either(
  text,
  object({ zero: text, one: text, two: text, few: text, many: text, other: text }, ['other']),
)

/** Fastify's own options for `register`. */
export interface RegisterOptions {
  prefix?: string
  logLevel?: string
  logSerializers?: object
}

export const sharedShapes: Members<SharedOptions & RegisterOptions> = {
  layout: either(text, callback),
  routeConfig: instance,
  basePath: dynamic(text),
  ...lookShapes,
  prisma: either(callback, instance),
  onTransaction: callback,
  schema: text,
  session: object({ secret: nameOrNames, store: instance }),
  access: either(rule, recordOf(rule)),
  user: callback,
  loginUrl: dynamic(text),
  locale: dynamic(text),
  messages: recordOf(object(Object.fromEntries(messageIds.map((id) => [id, message])))),
  timeZone: dynamic(text),
  dateFormat: oneOf(...dateStyles),
  htmx: flag,
  bulk: either(flag, bulk),
  selection: flag,
  export: flag,
  import: either(flag, object<ImportOptions>({ fields: names })),
  history: flag,
  savedViews: flag,
  jobs: { expected: 'a job queue', fits: (value: unknown) => 'held' in Object(value) },
  modal: either(flag, text),
  searchable: flag,
  prefix: text,
  logLevel: text,
  logSerializers: instance,
}

export const viewShape = object<CrudOptions & RegisterOptions>(
  {
    ...sharedShapes,
    model: text,
    path: text,
    operations: arrayOf(either(oneOf(...baseOperations, '...'), operation)),
    parent: text,
    softDelete: text,
    deleteRedirect: dynamic(text),
    findRow: callback,
    rowActions: arrayOf(object(action)),
    buttons: arrayOf(
      object<ButtonOptions>({
        ...action,
        selection: object({ min: positive, enforce: flag, message: text }),
        on: arrayOf(oneOf('list', 'detail', 'form')),
      }),
    ),
    links: object<LinkOrder>({ row: names, list: names, detail: names, form: names, bulk: names }),
    name: either(text, object({ one: text, many: text }, ['one'])),
    singleton: flag,
    title: text,
    instructions: dynamic(content),
    label: nameOrNames,
    lookup: text,
    exclude: names,
    fields: recordOf(field),
    computed: recordOf(
      object<ComputedOptions>({ ...display, readable: rule, needs: names, value: callback }, ['value']),
    ),
    list,
    detail: object<DetailOptions>({
      fields: either(oneOf('all', 'columns'), layout),
      exclude: names,
      related: names,
      tabs: arrayOf(either(text, tab)),
    }),
    form,
    scope: where,
    assign: recordOf(anything),
    hooks: object<Hooks>({
      beforeSave: callback,
      persist: callback,
      persistBulk: callback,
      beforeCommit: callback,
      afterSave: callback,
      beforeDelete: callback,
      afterDelete: callback,
    }),
  },
  ['model'],
)
