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
  count: flag,
  chooser: flag,
})

const form = object({ fields: names, exclude: names })

export const sharedShapes = {
  prisma: instance,
  schema: text,
  session: object({ secret: nameOrNames, store: instance }),
  access: either(rule, recordOf(rule)),
  user: callback,
  loginUrl: dynamic(text),
  locale: dynamic(text),
  timeZone: dynamic(text),
  htmx: flag,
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
    operations: arrayOf(oneOf('list', 'detail', 'create', 'update', 'delete')),
    name: either(text, object({ one: text, many: text }, ['one'])),
    title: text,
    instructions: dynamic(content),
    label: nameOrNames,
    lookup: text,
    exclude: names,
    fields: recordOf(field),
    computed: recordOf(object({ ...display, readable: rule, needs: names, value: callback }, ['value'])),
    list,
    detail: object({ fields: either(oneOf('all', 'columns'), names), exclude: names }),
    form,
    scope: where,
    assign: recordOf(anything),
    hooks: object({
      beforeSave: callback,
      persist: callback,
      afterSave: callback,
      beforeDelete: callback,
      afterDelete: callback,
    }),
  },
  ['model'],
)
