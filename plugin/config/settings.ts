// The options that a `Resource` takes as they are, or with a default.

import { rows, Rule } from '../access/rules.js'
import { capitalise, nounsFor, pluralOf } from '../base/names.js'
import type { Model } from '../schema/model.js'
import { setting, type Resource } from './model/resource.js'
import type { CrudOptions } from './options/view.js'

function namesOf(model: Model, { name }: CrudOptions): Resource['name'] {
  if (name === undefined) return nounsFor(model.name)
  if (typeof name === 'string') return { one: name, many: pluralOf(name) }
  return { one: name.one, many: name.many ?? pluralOf(name.one) }
}

function pathRulesOf({ fields = {} }: CrudOptions): Map<string, Rule> {
  const rules = new Map<string, Rule>()
  for (const [name, settings] of Object.entries(fields))
    if (name.includes('.') && settings?.readable) rules.set(name, settings.readable)
  return rules
}

export function plainSettings(model: Model, options: CrudOptions) {
  const name = namesOf(model, options)
  return {
    name,
    title: options.title ?? capitalise(options.singleton ? name.one : name.many),
    instructions: setting(options.instructions),
    onTransaction: options.onTransaction,
    routeConfig: options.routeConfig,
    computed: new Map(Object.entries(options.computed ?? {})),
    pathRules: pathRulesOf(options),
    localOnly: !options.access,
    scope: options.scope === undefined ? undefined : rows(setting(options.scope)),
    deleteRedirect: setting(options.deleteRedirect),
    findRow: options.findRow,
    hooks: Object.freeze({ ...options.hooks }),
    user: options.user,
    loginUrl: options.loginUrl,
    locale: setting(options.locale ?? 'en'),
    timeZone: setting(options.timeZone ?? 'UTC'),
    jobs: options.jobs,
    history: options.history === true && !model.isView,
    messages: options.messages,
    htmx: options.htmx ?? true,
    modal: options.htmx !== false && (options.modal ?? true),
    singleton: options.singleton ?? false,
    searchable: options.searchable ?? true,
  } satisfies Partial<Resource>
}
