import { baseOperations, derivedOperations } from './access.js'
import { actionName, actionsIn } from './actions.js'
import { hasSavedViews } from './bookkeeping.js'
import { createInputs } from './form.js'
import { unfilled } from './inputs.js'
import type { CrudOptions } from './options/view.js'
import type { Resource } from './resource.js'

/** Fills in the names of all that a view can do, and says why it cannot do more. */
export function addOperations(
  resource: Resource,
  options: CrudOptions,
  operations: Set<string>,
  warnings: string[],
): void {
  const { model, keyed } = resource
  const named: readonly unknown[] = options.operations ?? baseOperations
  for (const name of baseOperations.filter((each) => named.includes(each) || named.includes('...'))) {
    if (options.singleton && name !== 'create' && name !== 'update') continue
    if (name === 'list' || (keyed && (name === 'detail' || !model.isView))) operations.add(name)
  }
  if (!keyed && model.key.length > 0)
    warnings.push(`${model.name} is a read-only list, because its key is a secret that must not be put in a URL.`)
  const missing = operations.has('create') ? unfilled(resource, createInputs(resource, options)) : []
  if (missing.length > 0) {
    operations.delete('create')
    warnings.push(
      `${model.name} has no create operation, because nothing fills the required ${missing.map((name) => `"${name}"`).join(', ')}. Give it a default, an input, "assign" or a beforeSave hook.`,
    )
  }
  for (const { name } of resource.custom) operations.add(name)
  const selects = keyed && operations.has('list') && options.selection !== false
  const bulk = selects && options.bulk !== false && (typeof options.bulk === 'object' ? options.bulk : {})
  const wanted: Record<string, unknown> = {
    inline: options.list?.inline?.length,
    restore: resource.softDelete,
    selection: selects,
    jobs: !model.isView && (selects || options.import || options.history),
    export: options.export !== false,
    history: resource.history,
    undo: resource.history,
    savedViews: hasSavedViews(resource.schema, options.savedViews),
    bulkEdit: bulk && bulk.edit !== false,
    bulkDelete: bulk && bulk.delete !== false,
  }
  for (const [name, base] of Object.entries(derivedOperations))
    if (operations.has(base) && wanted[name]) operations.add(name)
  if (options.import && !options.singleton && (operations.has('create') || operations.has('update')))
    operations.add('import')
  for (const action of actionsIn(options)) operations.add('action').add(actionName(action))
}
