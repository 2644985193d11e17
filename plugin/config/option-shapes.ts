import { iconNames } from '../base/icons.js'
import { messageIds } from '../language/language.js'
import { baseOperations } from './access.js'
import { hostShapes } from './host.js'
import { importShape } from './import.js'
import { lookShapes } from './look.js'
import {
  anything,
  arrayOf,
  callback,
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
  type Shape,
} from './shape.js'

const off = oneOf(false)
const names = arrayOf(text)
const nameOrNames = either(text, names)
const where = either(instance, flag)
const choiceList = arrayOf(either(text, object({ value: text, label: text }, ['value', 'label'])))

const display = {
  label: text,
  help: text,
  align: oneOf('start', 'center', 'end'),
  format: callback,
  tooltip: either(callback, object({ needs: names, value: callback }, ['value'])),
  sortBy: either(nameOrNames, off),
}

const field = object({
  ...display,
  readable: rule,
  writable: rule,
  options: either(oneOf('all'), object({ where, dependsOn: names, sort: nameOrNames })),
  view: text,
  searchable: flag,
  secret: flag,
  transform: callback,
  widget: either(text, recordOf(text)),
  currency: text,
  initial: anything,
  upload: object({ maxBytes: positive, types: names, storage: instance }),
})

const filter = either(
  text,
  object(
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
  object(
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

const list = object({
  columns: names,
  optional: names,
  exclude: names,
  links: names,
  sort: nameOrNames,
  pageSize: dynamic(positive),
  pageParameter: text,
  search: either(names, off),
  filters: either(arrayOf(filter), off),
  presets: arrayOf(object({ name: text, label: text, where }, ['name', 'where'])),
  drilldown: text,
  totals: recordOf(either(total, arrayOf(total))),
  inline: names,
  expand: text,
  countUpTo: positive,
  slowAfter: whole,
  count: flag,
  chooser: flag,
})

const layout: Shape = { ...names, inside: (entries, place) => arrayOf(layoutEntry).inside!(entries, place) }
const layoutEntry = either(
  text,
  layout,
  object({ field: text, disabled: flag }, [], 'field'),
  object({ show: text }, [], 'show'),
  object({ html: dynamic(content) }, [], 'html'),
  object({ section: text, help: text, columns: oneOf(1, 2, 3, 4), fields: layout }, ['fields']),
)

const input = object({
  type: oneOf('text', 'integer', 'decimal', 'float', 'boolean', 'date', 'time', 'timestamp', 'json'),
  label: text,
  help: text,
  widget: text,
  currency: text,
  initial: anything,
  secret: flag,
  choices: choiceList,
  required: flag,
})

const form = object({
  fields: either(callback, layout, object({ create: layout, update: layout })),
  exclude: names,
  virtual: recordOf(input),
  children: recordOf(object({ style: oneOf('table', 'stacked'), fields: names })),
  schema: {
    expected: 'a Standard Schema, such as one of Zod or Valibot',
    fits: (value) => '~standard' in Object(value),
  },
  redirect: dynamic(text),
  cancel: flag,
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
}

const action = {
  ...link,
  url: dynamic(text),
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

const bulkAction = object(
  { ...link, target: text, handler: callback, confirm: text, inputs: recordOf(input), fields: names, background: flag },
  ['handler'],
)

const bulk = object({
  edit: either(flag, names),
  delete: flag,
  actions: arrayOf(bulkAction),
  backgroundAbove: either(off, whole),
  selectAll: flag,
})

const operation = object({ ...link, path: text, methods: arrayOf(oneOf('GET', 'POST')), handler: callback }, [
  'name',
  'handler',
])

const message = either(
  text,
  object({ zero: text, one: text, two: text, few: text, many: text, other: text }, ['other']),
)

export const sharedShapes = {
  ...hostShapes,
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
  htmx: flag,
  bulk: either(flag, bulk),
  selection: flag,
  export: flag,
  import: importShape,
  history: flag,
  savedViews: flag,
  jobs: { expected: 'a job queue', fits: (value: unknown) => 'held' in Object(value) },
  modal: either(flag, text),
  searchable: flag,
  // Fastify's own options for `register`.
  prefix: text,
  logLevel: text,
  logSerializers: instance,
}

export const viewShape = object(
  {
    ...sharedShapes,
    model: text,
    path: text,
    operations: arrayOf(either(oneOf(...baseOperations, '...'), operation)),
    parent: text,
    softDelete: text,
    findRow: callback,
    rowActions: arrayOf(object(action)),
    buttons: arrayOf(
      object({
        ...action,
        selection: object({ min: positive, enforce: flag }),
        on: arrayOf(oneOf('list', 'detail', 'form')),
      }),
    ),
    links: object({ row: names, list: names, detail: names, form: names, bulk: names }),
    name: either(text, object({ one: text, many: text }, ['one'])),
    singleton: flag,
    title: text,
    instructions: dynamic(content),
    label: nameOrNames,
    lookup: text,
    exclude: names,
    fields: recordOf(field),
    computed: recordOf(object({ ...display, readable: rule, needs: names, value: callback }, ['value'])),
    list,
    detail: object({ fields: either(oneOf('all', 'columns'), layout), exclude: names, related: names }),
    form,
    scope: where,
    assign: recordOf(anything),
    hooks: object({
      beforeSave: callback,
      persist: callback,
      persistBulk: callback,
      afterSave: callback,
      beforeDelete: callback,
      afterDelete: callback,
    }),
  },
  ['model'],
)
